import type { Node } from '../../base/syntax/node.js';
import { sameValue, type Value } from '../../base/value/value.js';
import { range } from './align.js';
import type { Bindings } from './bindings.js';
import { idName } from './likeness.js';

/**
 * For an object under `{{ contains }}` that no item matches, the index of the item that it has most likely become,
 * or -1. That is the only item with its id or, if it fixes no id, the only one with some other value of it.
 */
export function findChangedItem(node: Node, items: Value[], used: ReadonlySet<number>, bindings: Bindings): number {
  if (node.kind !== 'map') return -1;
  const fields = node.entries.flatMap(({ key, value }) => {
    const fixed = value.kind === 'scalar' && !key.text.includes('{{') ? bindings.fixed(value) : undefined;
    return fixed && 'value' in fixed ? [{ name: key.text, value: fixed.value }] : [];
  });
  const fieldOf = (index: number, name: string): Value | undefined => {
    const item = items[index];
    return item instanceof Map ? item.get(name) : undefined;
  };
  const all = range(0, items.length);
  // An object of nothing but matchers describes any item with its keys.
  if (fields.length === 0)
    return all.findIndex((index) => !used.has(index) && node.entries.some(({ key }) => fieldOf(index, key.text)));
  const ids = fields.filter(({ name }) => idName.test(name));
  for (const { name, value } of ids.length > 0 ? ids : fields) {
    const holders = all.filter((index) => sameValue(value, fieldOf(index, name)));
    if (holders.length === 1 && !used.has(holders[0])) return holders[0];
  }
  return -1;
}
