// One decision for a kind of change. It accepts whole steps, so what is written is exactly what was pending.

import { append } from '../../base/collections.js';
import type { Project } from '../../golden/project.js';
import { type Pending, readPending } from '../../record/store/pending.js';
import { kindKey } from '../../run/report/kinds/summary.js';
import { type PendingStep, pendingSteps } from './steps.js';

/** A pending step, with the keys of all its kinds. */
export interface ChangedStep {
  owner: string;
  step: PendingStep;
  keys: string[];
}

export interface PendingKind {
  key: string;
  label: string;
  risks: string[];
  steps: ChangedStep[];
}

export function isRisky({ steps }: Pending): boolean {
  return steps.some(({ kinds }) => kinds.some(({ risks }) => risks.length > 0));
}

/** The kinds that are pending for these golden files: the risky ones first, and then the most frequent. */
export function pendingKinds(owners: readonly string[], project: Project): PendingKind[] {
  const names = new Map<string, Pick<PendingKind, 'label' | 'risks'>>();
  const stepsOf = new Map<string, ChangedStep[]>();
  const seen = new Set<string>();
  for (const owner of owners) {
    const pending = readPending(owner);
    // Nothing tells what an edit has added.
    if (pending.conflict || pending.files.some(({ isEdited }) => isEdited)) continue;
    const noted = new Map(pending.steps.map(({ index, path, kinds }) => [`${index} ${path}`, kinds]));
    for (const step of noted.size > 0 ? pendingSteps(pending, project) : []) {
      const kinds = noted.get(step.id) ?? [];
      // A step that several files include is pending for each of them.
      if (seen.size === seen.add(step.id).size) continue;
      const keys = [...new Set(kinds.map(kindKey))];
      for (const kind of kinds) names.set(kindKey(kind), kind);
      for (const key of keys) append(stepsOf, key, { owner, step, keys });
    }
  }
  const rank = ({ risks }: PendingKind): number => Number(risks.length === 0);
  return Array.from(names, ([key, name]) => ({ key, ...name, steps: stepsOf.get(key) ?? [] })).sort(
    (a, b) => rank(a) - rank(b) || b.steps.length - a.steps.length,
  );
}

/** Whether a file's update has a kind that another step has too. */
export function sharesKind({ steps }: Pending, all: readonly Pending[]): boolean {
  const own = new Set(steps.flatMap(({ kinds }) => kinds.map(kindKey)));
  const places = new Set<string>();
  const counts = new Set<string>();
  for (const { path, index, kinds } of all.flatMap((pending) => pending.steps)) {
    if (places.size === places.add(`${index} ${path}`).size) continue;
    for (const key of new Set(kinds.map(kindKey)))
      if (own.has(key) && counts.size === counts.add(key).size) return true;
  }
  return false;
}
