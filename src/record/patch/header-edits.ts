import { groupBy } from '../../base/collections.js';
import {
  childrenOf,
  type Entry,
  field,
  listNode,
  type MapNode,
  mapNode,
  type Node,
  type Scalar,
  scalar,
} from '../../base/syntax/node.js';
import { headerPath, keysOf } from '../../base/value/path.js';
import { isStrictHeader } from '../../golden/normalize/rules.js';
import type { Expectation } from '../../golden/read/expectation.js';
import type { HeaderLine } from '../../golden/read/header-fields.js';
import { transportHeaders } from '../../http/message.js';
import { compareHeaders } from '../../match/compare/header-list.js';
import type { Difference } from '../../match/difference.js';
import type { Comparison } from '../../match/message.js';
import type { ValueLocation } from '../detect/context.js';
import type { Recorder } from '../write/recorder.js';
import type { ContentEditor } from './content.js';
import type { Edits } from './edits.js';

export const keysBeforeHeaders = ['statusCode', 'status', 'scheme', 'method', 'path', 'query'];

export interface HeaderTools {
  recorder: Recorder;
  editor: ContentEditor;
  base: Omit<ValueLocation, 'path'>;
}

export function oneOrList(values: Node[]): Node {
  return values.length === 1 ? values[0] : listNode(values);
}

export function absent(): Scalar {
  return scalar('{{ absent }}');
}

/** For a new recording: the common headers that the response has as they are, and the names of those that it lacks. */
export function againstCommonHeaders(comparison: Comparison): { same: Set<string>; lacking: string[] } {
  const { commonHeaders, headers, rules, bindings } = comparison;
  if (!commonHeaders) return { same: new Set(), lacking: [] };
  const differences: Difference[] = [];
  const expectation = { kind: 'response' as const, node: mapNode([]), headers: new Map(commonHeaders) };
  compareHeaders({ headers, rules, bindings, differences }, expectation);
  const departing = new Set(differences.map(({ path }) => keysOf(path)[0]));
  const all = [...commonHeaders];
  return {
    same: new Set(all.map(([key]) => key).filter((key) => !departing.has(key))),
    lacking: all.filter(([key]) => departing.has(key) && !headers.groups.has(key)).map(([, { name }]) => name),
  };
}

/**
 * The headers that a file lists were chosen for its old status. With a new one, such as a redirect, the others count
 * as differences too, so that they are recorded.
 */
export function withHeadersOfNewStatus(comparison: Comparison): Comparison {
  const { expectation, differences, headers, rules } = comparison;
  if (!expectation || !differences.some(({ section }) => section === 'status')) return comparison;
  const differing = new Set(differences.flatMap(({ section, path }) => (section === 'header' ? keysOf(path) : [])));
  // A strict header is a difference of its own, which `--only` may have left out.
  const isLeft = (key: string): boolean => differing.has(key) || isStrictHeader(rules, key);
  const unlisted = [...headers.groups]
    .filter(([key]) => !expectation.headers.has(key) && !transportHeaders.has(key) && !isLeft(key))
    .flatMap(([key, { values }]) =>
      values.map((actual, index): Difference => {
        const path = headerPath(key, index);
        return { kind: 'extra', section: 'header', path, parent: expectation.node, after: undefined, actual };
      }),
    );
  return { ...comparison, differences: [...differences, ...unlisted] };
}

/** One value of a header. Its path is the header's lower-case name, then the index of the value. */
export function recordHeader(recorder: Recorder, value: string, location: ValueLocation): Scalar {
  return { ...scalar((recorder.value(value, location) as Scalar).text), textual: true };
}

/** Edits the headers that differ, in whichever of the two forms the file has them. */
export function editHeaders(
  { differences, headers, commonHeaders }: Comparison,
  expectation: Expectation,
  { recorder, editor, base }: HeaderTools,
  edits: Edits,
): void {
  const unlisted: [string, Scalar[]][] = [];
  const byName = groupBy(
    differences.filter(({ section }) => section === 'header'),
    ({ path }) => keysOf(path)[0] as string,
  );
  for (const [key, found] of byName) {
    const { lines = [], isCommon } = expectation.headers.get(key) ?? {};
    const values = headers.groups.get(key)?.values ?? [];
    const name = lines[0]?.name ?? headers.groups.get(key)?.name ?? key;
    const fresh = (difference: Difference & { actual: unknown }): Scalar => {
      const previous = difference.kind === 'changed' ? (difference.node as Scalar).text : undefined;
      const location = { ...base, path: difference.path, previous };
      const actual = difference.actual as string;
      if (difference.kind !== 'changed') return recordHeader(recorder, actual, location);
      if (/^\{\{[^{}]* as [^{}]*\}\}$/.test((difference.node as Scalar).text))
        return editor.replacement(difference.node, actual, location) as Scalar;
      // Parts of a credential would be written out around the matchers that are kept.
      const source =
        key !== 'set-cookie' && recorder.context.secrets.names.has(key)
          ? undefined
          : editor.realigned(difference.node, actual, location);
      const keepsCookieHidden = key !== 'set-cookie' || /^[^=;]*=\{\{[^{}]*\}\}(?:;|$)/.test(source ?? '');
      return source !== undefined && keepsCookieHidden ? scalar(source) : recordHeader(recorder, actual, location);
    };
    if (isCommon) {
      // The step lists all values of a header that departs. A single one keeps the matchers that still hold.
      const [first] = found;
      const record = (value: string, index: number): Scalar =>
        first.kind === 'changed' && values.length === 1
          ? fresh(first)
          : recordHeader(recorder, value, { ...base, path: headerPath(key, index) });
      unlisted.push([name, values.length > 0 ? values.map(record) : [absent()]]);
    } else if (values.length === 0 && commonHeaders?.has(key)) {
      // Without a line of its own, the step would expect the common value.
      for (const { holder } of lines.slice(1)) edits.removed.add(holder);
      edits.replaced.set(
        lines[0].holder,
        lines[0].prefix ? scalar(lines[0].prefix + absent().text, 'single') : absent(),
      );
    } else if (lines.length === 0)
      unlisted.push([name, found.map((each) => fresh(each as Difference & { actual: unknown }))]);
    else editLines(lines, found, fresh, edits);
  }
  if (unlisted.length > 0) addHeaders(expectation.node, unlisted, edits, [...headers.groups.keys()]);
}

function editLines(
  lines: HeaderLine[],
  differences: Difference[],
  fresh: (difference: Difference & { actual: unknown }) => Scalar,
  edits: Edits,
): void {
  const lineOf = (node: Node | undefined): HeaderLine => lines.find(({ value }) => value === node) ?? lines[0];
  const written = ({ prefix }: HeaderLine, value: Scalar): Scalar =>
    prefix ? scalar(prefix + value.text, 'single') : value;
  // A lone value in a map has no list to grow in, so it is replaced by one.
  const grown = new Map<HeaderLine, { before: Scalar[]; after: Scalar[] }>();
  for (const difference of differences) {
    const line = lineOf(difference.kind === 'extra' ? difference.after : difference.node);
    if (difference.kind === 'changed') edits.replaced.set(line.holder, written(line, fresh(difference)));
    else if (difference.kind === 'missing') edits.removed.add(line.holder);
    else if (line.parent.kind === 'list')
      edits.insert(line.parent, { after: difference.after && line.holder, value: written(line, fresh(difference)) });
    else {
      const added = grown.get(line) ?? { before: [], after: [] };
      grown.set(line, added);
      added[difference.after ? 'after' : 'before'].push(fresh(difference));
    }
  }
  for (const [{ holder, value }, { before, after }] of grown) {
    const own = edits.removed.delete(holder) ? [] : [edits.replaced.get(holder) ?? value];
    edits.replaced.set(holder, oneOrList([...before, ...own, ...after]));
  }
}

/** `order` has the lower-case names as they were sent. A new header follows the listed one that it followed there. */
export function addHeaders(node: MapNode, headers: [string, Scalar[]][], edits: Edits, order: string[] = []): void {
  const container = field(node, 'headers');
  if (!container || container.kind === 'scalar') {
    edits.set(node, 'headers', mapNode(headers.map(([name, values]) => [name, oneOrList(values)])), keysBeforeHeaders);
    return;
  }
  const entryOf = (name: string): Entry | undefined =>
    container.kind === 'map'
      ? container.entries.find(({ key }) => key.text.toLowerCase() === name.toLowerCase())
      : undefined;
  for (const [name, values] of headers) {
    const index = container.kind === 'map' ? order.indexOf(name.toLowerCase()) : -1;
    const after =
      index < 0 ? childrenOf(container).at(-1) : order.slice(0, index).map(entryOf).findLast(Boolean)?.value;
    // `Name: []` says that there is no such header.
    const empty = entryOf(name);
    if (empty) edits.replaced.set(empty.value, oneOrList(values));
    else if (container.kind === 'map') edits.insert(container, { after, key: scalar(name), value: oneOrList(values) });
    else for (const { text } of values) edits.insert(container, { after, value: scalar(`${name}: ${text}`) });
  }
}
