import { groupBy } from '../../base/collections.js';
import type { Difference } from '../difference.js';
import type { Bindings } from './bindings.js';
import { Comparer } from './comparer.js';

export type Gone = Difference & { kind: 'missing' };
type Appeared = Difference & { kind: 'extra' };

/** Each key that goes is tried against this many that appear beside it. */
const maxCandidates = 20;

/** For each key that appears, the key that went from the same object and whose value it has. */
export function renamesIn(differences: readonly Difference[], bindings: Bindings): Map<Difference, Gone> {
  const isKey = (each: Difference): boolean =>
    each.section === 'body' && each.kind !== 'changed' && each.parent.kind === 'map';
  const comparer = new Comparer(bindings, { section: 'body' }, []);
  const formers = new Map<Difference, Gone>();
  for (const siblings of groupBy(differences.filter(isKey), ({ path }) => path?.parent).values()) {
    const appeared = siblings.filter((each) => each.kind === 'extra').slice(0, maxCandidates);
    for (const gone of siblings.filter((each) => each.kind === 'missing')) {
      const index = appeared.findIndex(({ actual }) => comparer.fits(gone.node, actual));
      if (index >= 0) formers.set(appeared.splice(index, 1)[0], gone);
    }
  }
  return formers;
}

/**
 * When `"id": "{{ anyUUID as id }}"` is now `uid`, the step fails, but `.id` takes the value of `uid`. So later steps can
 * run, and an update moves the name along.
 */
export function bindRenamed(differences: readonly Difference[], bindings: Bindings): void {
  if (differences.some(({ section }) => section === 'status')) return;
  const comparer = new Comparer(bindings, { section: 'body' }, []);
  for (const [appeared, gone] of renamesIn(differences, bindings))
    comparer.compare(gone.node, (appeared as Appeared).actual);
}
