import { type JsonLayout, printJson, quote } from '../../../base/syntax/json-print.js';
import { type Collection, childrenOf, type Node } from '../../../base/syntax/node.js';
import { indentAt } from '../../../base/text.js';
import { reshapeSeparated, type Syntax } from '../patch.js';

/** Edits JSON or NDJSON text, following the layout around each edit. */
export function jsonSyntax(text: string, isLines: boolean): Syntax {
  const step = /\n([ \t]+)\S/.exec(text)?.[1].slice(indentAt(text, text.search(/\S/)).length) || '  ';
  const spaced = !/"[:,]["\d[{tfn]/.test(text.slice(0, 200));
  const padded = text.includes('{ "');
  const firstStart = (node: Collection): number | undefined =>
    (node.kind === 'map' ? node.entries[0]?.key : node.items[0])?.start;
  const isMultiline = (node: Node): boolean =>
    node.kind !== 'scalar' && !isLines && text.slice(node.start, firstStart(node) ?? node.start).includes('\n');
  const layout = (multiline: boolean, at: number): JsonLayout =>
    multiline ? { step, indent: indentAt(text, at) } : { spaced, padded };

  return {
    replace(node, fresh, position) {
      if (isLines && !position) return undefined;
      const hasOwnLayout = node.kind !== 'scalar' && childrenOf(node).length > 0;
      const multiline = hasOwnLayout
        ? isMultiline(node)
        : position
          ? isMultiline(position.parent)
          : text.endsWith('\n');
      return [{ start: node.start, end: node.end, text: printJson(fresh, layout(multiline, node.start)) }];
    },
    reshape(parent, members, leading, position) {
      const start = firstStart(parent) ?? parent.start;
      const multiline = isMultiline(parent);
      // New members look like their neighbours: a list of one-line objects gets another one.
      const nested = members
        .map(({ value }) => value)
        .filter((value) => value.kind !== 'scalar' && childrenOf(value).length > 0);
      const inner = layout(multiline && (nested.length === 0 || nested.some(isMultiline)), start);
      const separator = isLines && !position ? '\n' : multiline ? `,\n${indentAt(text, start)}` : spaced ? ', ' : ',';
      return reshapeSeparated(
        members,
        leading,
        separator,
        ({ key, value }) => (key ? `${quote(key.text)}:${spaced ? ' ' : ''}` : '') + printJson(value, inner),
      );
    },
  };
}
