import { dataOf, type Node } from '../../../base/syntax/node.js';
import { keysOf, type Path } from '../../../base/value/path.js';
import type { Value, ValueMap } from '../../../base/value/value.js';
import { isAttributeKey } from '../../../golden/body/markup/print.js';

const plainName = /^[a-z_][\w-]*$/i;

/**
 * A place in HTML or XML, as in `body > ul#menu > li:nth-of-type(2) > a @href`.
 * `missing` is the expected node, where the path ends at one that `root` lacks.
 */
export function markupPath(root: Value, path: Path, missing?: Node): string {
  const keys = keysOf(path);
  const names: string[] = [];
  let value: Value | undefined = root;
  for (const [depth, key] of keys.entries()) {
    if (typeof key === 'string' && isAttributeKey(key)) return `${names.join(' > ')} ${key}`;
    if (typeof key === 'string') {
      value = value instanceof Map ? value.get(key) : undefined;
      continue;
    }
    const isMissing = missing && depth === keys.length - 1;
    const siblings: Value[] = Array.isArray(value) && !isMissing ? value : [];
    value = isMissing ? dataOf(missing) : siblings[key];
    if (value instanceof Map) names.push(elementName(value, siblings));
    // The root element says nothing once a child of it is named.
    if (names.length === 2 && names[0] === 'html') names.shift();
  }
  return names.join(' > ') || 'body';
}

function tagOf(element: Value): string | undefined {
  return element instanceof Map ? [...element.keys()].find((key) => !isAttributeKey(key)) : undefined;
}

function elementName(element: ValueMap, siblings: Value[]): string {
  const tag = tagOf(element) ?? '*';
  const [id, firstClass] = [element.get('@id'), String(element.get('@class') ?? '').split(' ')[0]];
  if (typeof id === 'string' && plainName.test(id)) return `${tag}#${id}`;
  const alike = siblings.filter((sibling) => tagOf(sibling) === tag);
  const name = plainName.test(firstClass) ? `${tag}.${firstClass}` : tag;
  return alike.length > 1 ? `${name}:nth-of-type(${alike.indexOf(element) + 1})` : name;
}
