import type { MapNode, Node, Scalar } from '../syntax/node.js';

// Two keys are no keys at all, but change the meaning of their object.

export const eachKey = '{{ each }}';

export function isEachKey(key: Scalar): boolean {
  return key.text[0] === '{' && /^\{\{\s*each\s*\}\}$/.test(key.text);
}

export function isOpenKey(key: Scalar): boolean {
  return key.text[0] === '{' && /^\{\{\s*\.\.\.\s*\}\}$/.test(key.text);
}

/** The shape of every item, if this object stands in the place of an array. */
export function itemShape(node: MapNode): Node | undefined {
  return node.entries.length === 1 && isEachKey(node.entries[0].key) ? node.entries[0].value : undefined;
}

/** Whether a whole body or header is left unchecked. */
export function isIgnoreTemplate(source: string): boolean {
  return /^\s*\{\{\s*ignore\s*\}\}\s*$/.test(source);
}
