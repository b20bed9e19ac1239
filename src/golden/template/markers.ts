import { errorIn, type MapNode, type Node, type Scalar } from '../../base/syntax/node.js';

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

/** `absent` in a place that an option takes out would pass whatever stands there. */
export function refuseAbsent(removed: readonly Node[], option: string): void {
  const idle = removed.find((node) => node.kind === 'scalar' && /^\{\{\s*absent\s*\}\}$/.test(node.text));
  if (idle)
    throw errorIn(
      idle,
      `${option} takes this out, so absent would check nothing; an empty list in this step's options clears it`,
    );
}
