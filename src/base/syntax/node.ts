import { GoldenInputError, type Position } from '../errors.js';
import { LineIndex, lineEnd } from '../text.js';
import { Num } from '../value/number.js';
import { isPrimitive, type Primitive, toText, type Value } from '../value/value.js';
import type { Origin } from './origin.js';

/** A syntax tree for every format in a golden file. Its strings are template source. */
export type Node = Scalar | MapNode | ListNode;

interface Located {
  /** Left out for a node that stands in no text, such as one just recorded. */
  origin?: Origin;
  start: number;
  end: number;
  /** A YAML alias: the range is the alias's, and the content is a copy of its anchor's. */
  alias?: boolean;
  /** A YAML anchor or tag stands before it. */
  decorated?: boolean;
  /** It is known to hold no template. */
  isLiteral?: boolean;
}

/** `json` is a quoted JSON string, in which a template gives a string. `bare` is a template outside JSON quotes. */
export type ScalarStyle = 'plain' | 'single' | 'double' | 'literal' | 'folded' | 'json' | 'bare';

export interface Scalar extends Located {
  kind: 'scalar';
  value: Primitive;
  /** As typed: `007` where the value is 7. For a string, the same as `value`. */
  text: string;
  style: ScalarStyle;
  /** It stands where every value is text (a header, a form field), so `anyInt` takes "5". */
  textual?: boolean;
  /** It is one line of a longer text, so even a lone matcher is only a piece of that text. */
  embedded?: boolean;
  /** A character that an embedded matcher does not reach past. */
  separator?: string;
}

export interface Entry {
  key: Scalar;
  value: Node;
  /** It came through a YAML merge key, so its text belongs to another map. */
  inherited?: boolean;
}

export interface MapNode extends Located {
  kind: 'map';
  entries: Entry[];
  /** Written between brackets. */
  flow: boolean;
}

export interface ListNode extends Located {
  kind: 'list';
  items: Node[];
  flow: boolean;
  /** It lists the values of a repeated field, so a list of one means the same as its item. */
  textual?: boolean;
}

export type Collection = MapNode | ListNode;

export function scalar(value: Primitive, style: ScalarStyle = 'json'): Scalar {
  return { kind: 'scalar', start: -1, end: -1, value, text: toText(value), style };
}

export function mapNode(entries: Iterable<readonly [string, Node]>): MapNode {
  const list = Array.from(entries, ([key, value]) => ({ key: scalar(key), value }));
  return { kind: 'map', start: -1, end: -1, entries: list, flow: false };
}

export function listNode(items: Node[]): ListNode {
  return { kind: 'list', start: -1, end: -1, items, flow: false };
}

export function childrenOf(node: Collection): Node[] {
  return node.kind === 'map' ? node.entries.map((entry) => entry.value) : node.items;
}

export function field(node: MapNode, key: string): Node | undefined {
  const { entries } = node;
  for (let at = 0; at < entries.length; at++) if (entries[at].key.text === key) return entries[at].value;
  return undefined;
}

/** True for a key with nothing after it, as opposed to a written `null`. */
export function isBlank(node: Node): boolean {
  return node.kind === 'scalar' && node.value === null && node.text === '';
}

/** Visits every scalar, keys too, but for those in a node that `isLiteral`. */
export function eachScalar(node: Node, visit: (scalar: Scalar, isKey: boolean) => void): void {
  if (node.isLiteral) return;
  if (node.kind === 'scalar') visit(node, false);
  else if (node.kind === 'list') for (const item of node.items) eachScalar(item, visit);
  else {
    for (const { key, value } of node.entries) {
      visit(key, true);
      eachScalar(value, visit);
    }
  }
}

/** The data of a tree, with templates left as source. */
export function dataOf(node: Node): Value {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(dataOf);
  return new Map(node.entries.map(({ key, value }) => [key.text, dataOf(value)]));
}

/** A tree for data. `source` turns each string into template source. */
export function nodeOf(value: Value, source: (text: string) => string): Node {
  if (isPrimitive(value)) return scalar(typeof value === 'string' ? source(value) : value, 'plain');
  if (Array.isArray(value)) return listNode(value.map((item) => nodeOf(item, source)));
  return mapNode([...value].map(([key, item]) => [source(key), nodeOf(item, source)]));
}

/** Makes every scalar count as the text that was typed. */
export function asText<T extends Node>(node: T): T {
  if (node.kind === 'scalar') return Object.assign(node, { value: node.text, textual: true });
  if (node.kind === 'list') node.textual = true;
  for (const child of childrenOf(node)) asText(child);
  return node;
}

export function numberNode(number: number): Scalar {
  return scalar(new Num(String(number)));
}

export function positionOf(node: Node): Position | undefined {
  return node.origin?.locate(node.start);
}

export function errorIn(node: Node, reason: string): GoldenInputError {
  return new GoldenInputError(reason, positionOf(node));
}

/** The origin of a scalar's own text, for parsing a body that is written in it. */
export function innerOrigin(node: Scalar): Origin {
  const { origin, text, start } = node;
  const lines = new LineIndex(text);
  let rawLines: LineIndex | undefined;
  return {
    text,
    locate(offset) {
      if (!origin) return undefined;
      if (node.style !== 'literal' || node.alias) {
        const textStart = node.style === 'plain' || node.style === 'bare' ? start : start + 1;
        return origin.locate(origin.text.startsWith(text.slice(0, offset), textStart) ? textStart + offset : start);
      }
      // A line of a literal block is its source line less the indent, so they are aligned by their ends.
      rawLines ??= new LineIndex(origin.text);
      const line = lines.lineOf(offset);
      const rawStart = rawLines.startOf(rawLines.lineOf(start) + 1 + line);
      const raw = lineEnd(origin.text, rawStart) - (lineEnd(text, offset) - offset);
      return origin.locate(Math.min(Math.max(raw, rawStart), node.end));
    },
  };
}

/** A copy that counts as text. It is spelled out, since V8 gives each spread copy that gains a key a shape of its own. */
export function textCopy({ origin, start, end, alias, decorated, style }: Scalar, text: string): Scalar {
  return {
    kind: 'scalar',
    origin,
    start,
    end,
    alias,
    decorated,
    value: text,
    text,
    style,
    textual: true,
    separator: undefined,
  };
}
