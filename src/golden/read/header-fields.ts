import {
  asText,
  type Collection,
  errorIn,
  innerOrigin,
  type Node,
  type Scalar,
  scalar,
  textCopy,
} from '../../base/syntax/node.js';
import { headerName } from '../../http/message.js';

/** One header value as a file lists it. */
export interface HeaderLine {
  name: string;
  value: Scalar;
  /** The node that an update replaces or removes, and the collection that holds it. */
  holder: Node;
  parent: Collection;
  /** What stands before the value in the holder's text: `Name: ` in the list form. */
  prefix: string;
}

/** The values of one header, under the name as first written. */
export interface HeaderGroup {
  name: string;
  lines: HeaderLine[];
  /** It stands in the file of `commonHeaders`, and not in the step. */
  isCommon?: boolean;
}

/** Reads both forms of `headers`, by lower-case name. Values count as typed: `007` stays `007`. */
export function readHeaders(node: Node | undefined): Map<string, HeaderGroup> {
  const groups = new Map<string, HeaderGroup>();
  const group = (name: string, place: Node): HeaderGroup => {
    if (!headerName.test(name)) throw errorIn(place, `${JSON.stringify(name)} is no header name`);
    if (!groups.has(name.toLowerCase())) groups.set(name.toLowerCase(), { name, lines: [] });
    return groups.get(name.toLowerCase()) as HeaderGroup;
  };
  const readMap = (map: Collection & { kind: 'map' }): void => {
    for (const { key, value } of map.entries) {
      const { lines } = group(key.text, key);
      const parent = value.kind === 'list' ? value : map;
      for (const holder of value.kind === 'list' ? value.items : [value]) {
        lines.push({
          name: key.text,
          value: textCopy(holder as Scalar, (holder as Scalar).text),
          holder,
          parent,
          prefix: '',
        });
      }
    }
  };
  if (node?.kind === 'map') readMap(node);
  for (const item of node?.kind === 'list' ? node.items : []) {
    // Left unquoted, `- Name: value` is a map to YAML.
    if (item.kind === 'map') readMap(item);
    if (item.kind !== 'scalar') continue;
    const [prefix, name] = /^([^:]*):[ \t]*/.exec(item.text) ?? [];
    if (!prefix) throw errorIn(item, "a header in a list is written 'Name: value'");
    const value = {
      ...scalar(item.text.slice(prefix.length), 'plain'),
      origin: innerOrigin(item),
      start: prefix.length,
      end: item.text.length,
    };
    group(name.trim(), item).lines.push({
      name: name.trim(),
      value: asText(value),
      holder: item,
      parent: node as Collection,
      prefix,
    });
  }
  return groups;
}
