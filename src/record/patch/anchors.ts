import { printFlow } from '../../base/syntax/yaml-print.js';
import type { YamlTree } from '../../base/syntax/yaml-tree.js';
import type { Splice } from '../../base/text.js';
import type { Edits } from './edits.js';

/** Where an anchor changes, its other users must not: each of their aliases is replaced by the value it had. */
export function preserveAliases(aliases: YamlTree['aliases'], edits: Edits, splices: readonly Splice[]): Splice[] {
  const isRewritten = (offset: number): boolean => splices.some(({ start, end }) => start <= offset && offset < end);
  return aliases
    .filter(({ alias, anchor }) => !isRewritten(alias.start) && (edits.touches(anchor) || isRewritten(anchor.start)))
    .map(({ alias }) => ({ start: alias.start, end: alias.end, text: printFlow(alias) }));
}
