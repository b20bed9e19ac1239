import type { Collection, Entry, Node, Scalar } from '../../base/syntax/node.js';
import {
  isPrintable,
  printAfterIndicator,
  printEntry,
  printFlow,
  printFlowEntry,
  printItem,
  printYaml,
} from '../../base/syntax/yaml-print.js';
import {
  applySplices,
  changedLines,
  indentAt,
  indentRest,
  LineIndex,
  lineEnd,
  lineStart,
  type Splice,
} from '../../base/text.js';
import type { Insertion } from './edits.js';
import { type Member, type NodePosition, reshapeSeparated, type Syntax } from './patch.js';

/** Edits YAML text by splicing it, since printing a parsed document again would reflow it. */
export class YamlSyntax implements Syntax {
  readonly #text: string;
  readonly #lines: LineIndex;
  /** One level of indent, as the text has it. */
  readonly #step: string;

  constructor(text: string) {
    this.#text = text;
    this.#lines = new LineIndex(text);
    this.#step = /^( *)[\w-]+:[ \t]*(?:#.*)?\r?\n(?:[ \t]*(?:#.*)?\r?\n)*\1( +)[^\s#]/m.exec(text)?.[2] ?? '  ';
  }

  replace(node: Node, fresh: Node, position: NodePosition): Splice[] | undefined {
    const { start, end } = node;
    const isOneLine = lineEnd(this.#text, start) >= end;
    const style = node.kind === 'scalar' && isOneLine && !node.alias ? node.style : undefined;
    if (!position)
      return node.decorated
        ? undefined
        : [{ start, end, text: indentRest(printYaml(fresh, this.#step), ' '.repeat(this.#column(start))) }];
    const { parent, index } = position;
    if (parent.flow)
      return node.decorated || start === end ? undefined : [{ start, end, text: printFlow(fresh, style) }];

    const owner = this.#memberStart(parent, index);
    const staysFlow = node.kind !== 'scalar' && node.flow && !node.alias && end - start > 2 && fresh.kind !== 'scalar';
    let printed = printAfterIndicator(fresh, this.#step, style);
    if (staysFlow) printed = ` ${printFlow(fresh)}`;
    else if (parent.kind === 'list' && fresh.kind !== 'scalar') printed = printItem(fresh, this.#step).slice(1);
    printed = indentRest(printed, ' '.repeat(this.#column(owner)));
    const lineBreak = printed.indexOf('\n');
    const isInline = node.kind === 'scalar' || node.flow || node.alias;
    const isBlock = node.kind === 'scalar' && !node.alias && (node.style === 'literal' || node.style === 'folded');
    if (lineBreak < 0 && isInline && !isBlock && !node.decorated && end > start)
      return [{ start, end, text: printed.slice(1) }];

    const indicator = parent.kind === 'map' ? this.#text.indexOf(':', parent.entries[index].key.end) : owner;
    if (indicator < 0 || indicator >= Math.max(start, owner + 1)) return undefined;
    // A comment beside the key, before a value on the lines below, belongs to the key.
    const head = this.#text.slice(indicator + 1, lineEnd(this.#text, indicator));
    const comment = isBlock || start > indicator + head.length ? (/[ \t]+#.*/.exec(head)?.[0] ?? '') : '';
    if (lineBreak < 0 || printed.startsWith(' "')) return [{ start: indicator + 1, end, text: printed + comment }];
    // A comment after the old value moves to the first line, where it cannot become part of a block.
    const last = this.#endOfComments(end, this.#column(owner));
    return [
      { start: indicator + 1, end, text: printed.slice(0, lineBreak) + comment },
      { start: last, end: last, text: printed.slice(lineBreak) },
    ];
  }

  reshape(parent: Collection, members: Member[], leading: Insertion[]): Splice[] | undefined {
    if (members.length === 0) return undefined;
    if (parent.flow) {
      const { start } = members[0].key ?? members[0].value;
      const separator = this.#text.slice(parent.start, start).includes('\n')
        ? `,\n${indentAt(this.#text, start)}`
        : ', ';
      return reshapeSeparated(members, leading, separator, (each) =>
        each.key ? printFlowEntry(each as Entry) : printFlow(each.value),
      );
    }
    if (leading.length === 0 && members.every(({ isRemoved, following }) => isRemoved && following.length === 0))
      return undefined;
    const first = this.#memberStart(parent, 0);
    const indent = ' '.repeat(this.#column(first));
    const print = (each: Insertion): string =>
      indentRest(each.key ? printEntry(each as Entry, this.#step) : printItem(each.value, this.#step), indent);
    const onNewLines = (insertions: Insertion[], at: number): Splice => ({
      start: at,
      end: at,
      text: insertions.map((each) => `\n${indent}${print(each)}`).join(''),
    });

    const splices: Splice[] = [];
    // The first member may share its line with the dash of an outer list, or be the first line of the text.
    const hasOwnLine =
      /^\s*$/.test(this.#text.slice(lineStart(this.#text, first), first)) && this.#lines.lineOf(first) > 0;
    if (!hasOwnLine && members[0].isRemoved) {
      if (members.length === 1 || members[1].isRemoved) return undefined;
      const text = [...leading, ...members[0].following].map((each) => `${print(each)}\n${indent}`).join('');
      const [end, next] = [lineEnd(this.#text, members[0].value.end), this.#memberStart(parent, 1)];
      // The comments above the next member stay on their lines.
      const hasComments = this.#text.slice(end, next).includes('#');
      const start = hasComments && text === '' && this.#text[first - 1] === ' ' ? first - 1 : first;
      splices.push(hasComments ? { start, end, text: text.trimEnd() } : { start, end: next, text });
    } else if (leading.length > 0) {
      const text = leading.map((each) => `${print(each)}\n${indent}`).join('');
      splices.push(hasOwnLine ? onNewLines(leading, this.#aboveComments(first)) : { start: first, end: first, text });
    }
    for (const [index, { value, isRemoved, following }] of members.entries()) {
      if (index === 0 && isRemoved && !hasOwnLine) continue;
      if (isRemoved)
        splices.push({
          start: this.#endOfLineBefore(this.#memberStart(parent, index)),
          end: lineEnd(this.#text, value.end),
          text: '',
        });
      if (following.length > 0) splices.push(onNewLines(following, this.#endOfComments(value.end, indent.length)));
    }
    return splices;
  }

  /** Changes lines of a literal block, whose lines are those of the source less the indent. */
  retext(node: Scalar, splices: Splice[]): Splice[] | undefined {
    if (node.style !== 'literal') return undefined;
    const updated = applySplices(node.text, splices);
    const edges = (text: string): string =>
      `${/^\s*/.exec(text)?.[0]}|${text.slice(text.trimEnd().length).replace(/^[ \t]+/, '')}`;
    const changes = changedLines(node.text, splices);
    const isUnfit =
      splices.some(({ text }) => !isPrintable(text)) ||
      changes.some(({ added }) => added.some((line) => line !== '' && line.trim() === ''));
    if (isUnfit || updated.trim() === '' || edges(updated) !== edges(node.text)) return undefined;

    const headerLine = this.#lines.lineOf(node.start);
    const startOf = (line: number): number => this.#lines.startOf(headerLine + 1 + line);
    const endOf = (line: number): number => lineEnd(this.#text, startOf(line));
    const firstText = node.text.search(/\S/);
    const firstLine = node.text.slice(0, firstText).split('\n').length - 1;
    const indent = ' '.repeat(indentAt(this.#text, startOf(firstLine)).length - indentAt(node.text, firstText).length);
    return changes.map(({ line, removed, added }) => {
      const text = added.map((each) => `\n${each && indent}${each}`).join('');
      const end = endOf(line + removed.length - 1);
      return removed.length > 0 && added.length > 0
        ? { start: startOf(line), end, text: text.slice(1) }
        : { start: endOf(line - 1), end, text };
    });
  }

  #column(offset: number): number {
    return offset - lineStart(this.#text, offset);
  }

  /** Where an entry's key or an item's dash stands. */
  #memberStart(parent: Collection, index: number): number {
    if (parent.kind === 'map') {
      const { start } = parent.entries[index].key;
      // An anchor, a tag or `?` before a key is part of the entry.
      return (
        start - (/(?:(?:[&!]\S*|\?) +)+$/.exec(this.#text.slice(lineStart(this.#text, start), start))?.[0].length ?? 0)
      );
    }
    const gap = /(?:\s|#.*)*/y;
    gap.lastIndex = index === 0 ? parent.start : parent.items[index - 1].end;
    gap.test(this.#text);
    return gap.lastIndex;
  }

  #endOfLineBefore(offset: number): number {
    const start = lineStart(this.#text, offset);
    return start - (this.#text[start - 2] === '\r' ? 2 : 1);
  }

  /** The end of the line before the comments that stand directly above a member, since they belong to it. */
  #aboveComments(offset: number): number {
    let end = this.#endOfLineBefore(offset);
    while (lineStart(this.#text, end) > 0 && /^\s*#/.test(this.#text.slice(lineStart(this.#text, end), end)))
      end = this.#endOfLineBefore(end);
    return end;
  }

  /** The end of this line, or of the comments after it that are indented past `column` and so belong to it. */
  #endOfComments(offset: number, column: number): number {
    const deeper = new RegExp(`(?:(?:\\r?\\n[ \\t]*)*?\\r?\\n {${column + 1},}#[^\\r\\n]*)*`, 'y');
    deeper.lastIndex = lineEnd(this.#text, offset);
    deeper.test(this.#text);
    return deeper.lastIndex;
  }
}
