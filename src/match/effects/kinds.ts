import { errorIn, field, type MapNode, type Node } from '../../base/syntax/node.js';
import type { Settings } from '../../golden/config/settings.js';
import type { ReadContext } from '../../golden/read/content.js';
import { type EffectKey, effectKeys } from '../../golden/read/effect-keys.js';
import type { RowForm } from '../../golden/read/row-form.js';
import { checkExpected, checkRendered, type Names } from '../../golden/template/check.js';
import { calls } from './calls.js';
import { changes } from './changes.js';
import type { EffectKind, ListedEffect } from './kind.js';
import { mails } from './mails.js';

export const effectKinds: Record<EffectKey, EffectKind> = { calls, changes, mails };

/** The effects that a step lists, of all kinds. */
export function readEffects(host: MapNode, context: ReadContext): ListedEffect[] {
  const effects: ListedEffect[] = [];
  for (const key of effectKeys) {
    const list = field(host, key);
    if (list?.kind === 'list')
      for (const node of list.items) effects.push(effectKinds[key].read(node as MapNode, context));
  }
  return effects;
}

/** Checks the templates of a step's effects, and gives their trees. */
export function checkEffectNames(effects: readonly ListedEffect[], names: Names): Set<Node> {
  for (const { expectedTrees, renderedTrees } of effects) {
    for (const tree of expectedTrees) checkExpected(tree, names);
    for (const tree of renderedTrees) checkRendered(tree, names);
  }
  return new Set(effects.flatMap(({ expectedTrees, renderedTrees }) => [...expectedTrees, ...renderedTrees]));
}

/** Throws for a listed effect that would go unchecked. Only a run needs this, so the mock serves any file. */
export function checkEffectSettings(
  steps: readonly { effects: ListedEffect[]; given: RowForm[] }[],
  settings: Settings,
  collected: readonly EffectKey[] = effectKeys,
): void {
  for (const { effects, given } of steps) {
    if (given.length > 0 && !settings.database) throw errorIn(given[0].node, 'given needs a database in the config');
    for (const listed of effects) listed.kind.checkSettings(listed, settings, collected.includes(listed.kind.key));
  }
}
