import { type Collection, childrenOf, type Entry, type Node, type Scalar } from '../../../base/syntax/node.js';
import {
  isPrintable,
  printAfterIndicator,
  printEntry,
  printFlow,
  printFlowEntry,
  printItem,
  printYaml,
} from '../../../base/syntax/yaml-print.js';
import {
  applySplices,
  changedLines,
  indentAt,
  indentRest,
  LineIndex,
  lineEnd,
  lineStart,
  type Range,
  type Splice,
} from '../../../base/text.js';
import type { Insertion } from '../edits.js';
import { type Member, type NodePosition, reshapeSeparated, type Syntax } from '../patch.js';
import { aboveComments, belowComments, columnOf, startsLine } from './yaml-comments.js';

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
    const { start } = node;
    let { end } = node;
    const isOneLine = lineEnd(this.#text, start) >= end;
    const style = node.kind === 'scalar' && isOneLine && !node.alias ? node.style : undefined;
    if (!position)
      return node.decorated
        ? undefined
        : [{ start, end, text: indentRest(printYaml(fresh, this.#step), ' '.repeat(columnOf(this.#text, start))) }];
    const { parent, index } = position;
    if (parent.flow) {
      // A key may stand with no value, as in `{ response: }`, and even with no colon.
      const lead = start < end ? '' : this.#text[start - 1] === ':' ? ' ' : ': ';
      return node.decorated ? undefined : [{ start, end, text: lead + printFlow(fresh, style) }];
    }

    const owner = this.#memberStart(parent, index);
    const staysFlow = node.kind !== 'scalar' && node.flow && !node.alias && end - start > 2 && fresh.kind !== 'scalar';
    let printed = printAfterIndicator(fresh, this.#step, style);
    if (staysFlow) printed = ` ${printFlow(fresh)}`;
    else if (parent.kind === 'list' && fresh.kind !== 'scalar') printed = printItem(fresh, this.#step).slice(1);
    printed = indentRest(printed, ' '.repeat(columnOf(this.#text, owner)));
    const lineBreak = printed.indexOf('\n');
    const isInline = node.kind === 'scalar' || node.flow || node.alias;
    const isBlock = node.kind === 'scalar' && !node.alias && (node.style === 'literal' || node.style === 'folded');
    if (lineBreak < 0 && isInline && !isBlock && !node.decorated && end > start)
      return [{ start, end, text: printed.slice(1) }];

    const indicator = parent.kind === 'map' ? this.#text.indexOf(':', parent.entries[index].key.end) : owner;
    if (indicator < 0 || indicator >= Math.max(start, owner + 1)) return undefined;
    // The comments of a nested value go with it, also those after its last member.
    if (!isInline && start > lineEnd(this.#text, indicator))
      end = belowComments(this.#text, end, columnOf(this.#text, owner));
    // A comment beside the key, before a value on the lines below, belongs to the key.
    const head = this.#text.slice(indicator + 1, lineEnd(this.#text, indicator));
    const comment = isBlock || start > indicator + head.length ? (/[ \t]+#.*/.exec(head)?.[0] ?? '') : '';
    if (lineBreak < 0 || printed.startsWith(' "')) return [{ start: indicator + 1, end, text: printed + comment }];
    // A comment after the old value moves to the first line, where it cannot become part of a block.
    const last = belowComments(this.#text, end, columnOf(this.#text, owner));
    return [
      { start: indicator + 1, end, text: printed.slice(0, lineBreak) + comment },
      { start: last, end: last, text: printed.slice(lineBreak) },
    ];
  }

  reshape(parent: Collection, members: Member[], leading: Insertion[], position: NodePosition): Splice[] | undefined {
    if (members.length === 0) return undefined;
    if (parent.flow)
      return (
        (position ? undefined : this.#unfoldRow(parent, members, leading)) ??
        this.#reshapeFlow(parent, members, leading)
      );
    if (leading.length === 0 && members.every(({ isRemoved, following }) => isRemoved && following.length === 0))
      return undefined;
    const first = this.#memberStart(parent, 0);
    const indent = ' '.repeat(columnOf(this.#text, first));
    const moved = new Map(members.flatMap(({ value, isRemoved }, index) => (isRemoved ? [[value, index]] : [])));
    const print = (each: Insertion): string => {
      const index = moved.get(each.value);
      // An alias may not come to stand before its anchor.
      if (index !== undefined && !holdsAlias(each.value)) {
        const { start, end } = this.#extent(parent, index);
        return this.#text.slice(start, end).trimStart();
      }
      return indentRest(each.key ? printEntry(each as Entry, this.#step) : printItem(each.value, this.#step), indent);
    };
    const onNewLines = (insertions: Insertion[], at: number): Splice => ({
      start: at,
      end: at,
      text: insertions.map((each) => `\n${indent}${print(each)}`).join(''),
    });

    const splices: Splice[] = [];
    // The first member may share its line with the dash of an outer list, or be the first line of the text.
    const hasOwnLine = startsLine(this.#text, first);
    if (!hasOwnLine && members[0].isRemoved) {
      if (members.length === 1 || members[1].isRemoved) return undefined;
      const text = [...leading, ...members[0].following].map((each) => `${print(each)}\n${indent}`).join('');
      const [end, next] = [this.#extent(parent, 0).end, this.#memberStart(parent, 1)];
      // The comments above the next member stay on their lines.
      const hasComments = this.#text.slice(end, next).includes('#');
      const start = hasComments && text === '' && this.#text[first - 1] === ' ' ? first - 1 : first;
      splices.push(hasComments ? { start, end, text: text.trimEnd() } : { start, end: next, text });
    } else if (leading.length > 0) {
      const text = leading.map((each) => `${print(each)}\n${indent}`).join('');
      splices.push(
        hasOwnLine ? onNewLines(leading, aboveComments(this.#text, first)) : { start: first, end: first, text },
      );
    }
    for (const [index, { value, isRemoved, following }] of members.entries()) {
      if (index === 0 && isRemoved && !hasOwnLine) continue;
      if (isRemoved) splices.push({ ...this.#extent(parent, index), text: '' });
      if (following.length > 0)
        splices.push(onNewLines(following, belowComments(this.#text, value.end, indent.length)));
    }
    return splices;
  }

  /** `- { name: one }` becomes a block when it gains a response, which would else fill one long line. */
  #unfoldRow(row: Collection, members: Member[], leading: Insertion[]): Splice[] | undefined {
    const text = this.#text;
    const [starts, ends] = [members.map(({ key }) => key?.start ?? 0), members.map(({ value }) => value.end)];
    const gaps = [row.start, ...ends].map((start, index) => ({ start, end: starts[index] ?? row.end }));
    const isPlainRow =
      /^ *- +$/.test(text.slice(lineStart(text, row.start), row.start)) &&
      gaps.every(({ start, end }) => /^[\s{},]+$/.test(text.slice(start, end))) &&
      members.every(
        ({ key, value, isRemoved }) =>
          key && !isRemoved && /^: +$/.test(text.slice(key.end, value.start)) && lineEnd(text, key.start) >= value.end,
      );
    const inserted = [leading, ...members.map(({ following }) => following)];
    if (!isPlainRow || inserted.flat().every(({ value }) => value.kind === 'scalar')) return undefined;

    const indent = ' '.repeat(columnOf(text, row.start));
    const lines = inserted.map((all) => all.map((each) => indentRest(printEntry(each as Entry, this.#step), indent)));
    const newLine = `\n${indent}`;
    // A comment after the row stays on its line, where it cannot become part of a block.
    const last = belowComments(text, row.end, indent.length);
    return [
      ...gaps.map((gap, index) => ({
        ...gap,
        text: index === members.length ? '' : [...(index > 0 ? [''] : []), ...lines[index], ''].join(newLine),
      })),
      { start: last, end: last, text: ['', ...lines[members.length]].join(newLine) },
    ];
  }

  #reshapeFlow(parent: Collection, members: Member[], leading: Insertion[]): Splice[] | undefined {
    const text = this.#text;
    // The map in `[a: 1]` has no braces, and so no room for another key.
    if (parent.kind === 'map' && parent.start === parent.entries[0].key.start) return undefined;
    const print = (each: Insertion): string => (each.key ? printFlowEntry(each as Entry) : printFlow(each.value));
    const starts = members.map(({ key, value }) => (key ?? value).start);
    const tails = members.map(({ value }) => text.slice(value.end, lineEnd(text, value.end)));
    const isByLines =
      /\s#/.test(text.slice(parent.start, parent.end)) &&
      starts.every((start) => startsLine(text, start)) &&
      tails.every((tail, index) => (index < tails.length - 1 ? /^,\s*(?:#|$)/ : /^,?\s*(?:#|$)/).test(tail));
    const newLine = `\n${indentAt(text, starts[0])}`;
    if (!isByLines)
      return reshapeSeparated(
        members,
        leading,
        text.slice(parent.start, starts[0]).includes('\n') ? `,${newLine}` : ', ',
        print,
      );

    // Each member has lines of its own, which are moved and removed with their comments.
    const lines = members.map(({ value }, index) => {
      const start = aboveComments(text, starts[index]);
      return { value, start, end: value.end + tails[index].length, comment: tails[index].replace(/^,/, '') };
    });
    const last = [...leading, ...members.flatMap((each) => [...(each.isRemoved ? [] : [each]), ...each.following])].at(
      -1,
    );
    const comma = (each: Insertion | Member): string => (each === last && tails.at(-1)?.[0] !== ',' ? '' : ',');
    const insert = (insertions: Insertion[], at: number): Splice => {
      const printed = insertions.map((each) => {
        const old = holdsAlias(each.value) ? undefined : lines.find(({ value }) => value === each.value);
        return old
          ? text.slice(old.start, old.value.end) + comma(each) + old.comment
          : newLine + print(each) + comma(each);
      });
      return { start: at, end: at, text: printed.join('') };
    };
    return [
      insert(leading, lines[0].start),
      ...members.flatMap((member, index) => {
        const { value, start, end, comment } = lines[index];
        const own = member.isRemoved
          ? { start, end, text: '' }
          : { start: value.end, end, text: comma(member) + comment };
        return [own, insert(member.following, end)];
      }),
    ];
  }

  /** The text of a member of a block collection with its comments, from the end of the line before. */
  #extent(parent: Collection, index: number): Range {
    const start = this.#memberStart(parent, index);
    const { end } = parent.kind === 'map' ? parent.entries[index].value : parent.items[index];
    return {
      start: startsLine(this.#text, start) ? aboveComments(this.#text, start) : start,
      end: belowComments(this.#text, end, columnOf(this.#text, start)),
    };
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
}

function holdsAlias(node: Node): boolean {
  return node.alias === true || (node.kind !== 'scalar' && childrenOf(node).some(holdsAlias));
}
