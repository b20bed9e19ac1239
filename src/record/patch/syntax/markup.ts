import { indentAt, type Splice } from '../../../base/text.js';
import {
  isAttributeKey,
  isSpacedAlike,
  MarkupPrinter,
  preformattedElements,
  rawTextElements,
  spaceKey,
} from '../../../golden/body/markup/print.js';
import type { Insertion } from '../edits.js';
import type { NodePosition, Syntax } from '../patch.js';

/** Edits HTML or XML text. */
export function markupSyntax(text: string, dialect: 'html' | 'xml', isStrict = false): Syntax {
  const printer = new MarkupPrinter(dialect, true, isStrict);
  const keyOf = (position: NodePosition): string | undefined =>
    position?.parent.kind === 'map' ? position.parent.entries[position.index].key.text : undefined;
  const isInside = (position: NodePosition, elements: Set<string>): boolean =>
    position !== undefined && (elements.has(keyOf(position) ?? '') || isInside(position.above, elements));
  const indentFor = (offset: number, position: NodePosition): string | undefined =>
    dialect === 'html' && isInside(position, preformattedElements) ? undefined : indentAt(text, offset);
  const spaceBefore = (offset: number): string => /\s*$/.exec(text.slice(Math.max(0, offset - 200), offset))?.[0] ?? '';

  return {
    replace(node, fresh, position) {
      if (!position) return undefined;
      const { start, end } = node;
      const key = keyOf(position);
      // Spaces are printed by the list that an element stands in, so that list is rewritten.
      if (isStrict && key === undefined && !isSpacedAlike(node, fresh)) return undefined;
      if (key === undefined) return [{ start, end, text: printer.child(fresh, indentFor(start, position)) }];
      if (isAttributeKey(key)) return [{ start, end, text: printer.attributeValue(fresh) }];
      const isText = node.kind === 'scalar' && fresh.kind === 'scalar' && !rawTextElements.has(key);
      return [
        {
          start,
          end,
          text:
            isText && indentFor(start, position) !== undefined
              ? printer.child(fresh, '')
              : printer.content(key, fresh, indentFor(position.parent.start, position)),
        },
      ];
    },

    reshape(parent, members, leading, position) {
      const insertions = [...leading, ...members.flatMap(({ following }) => following)];
      const removed = members.filter(({ isRemoved }) => isRemoved);
      if (members.length === 0 || removed.some(({ value }) => !value.origin)) return undefined;
      if (insertions.some(({ key }) => key?.text === spaceKey)) return undefined;
      const children = [...members, ...insertions].map(({ value }) => value);
      // Children are added and removed with a line of their own, which only blocks may have.
      if (
        parent.kind === 'list' &&
        children.some((child) => printer.breaks([child], 'span').includes(false)) &&
        !isInside(position, preformattedElements)
      )
        return undefined;
      const keepsSpace = parent.kind === 'list' && indentFor(parent.start, position) === undefined;
      const splices: Splice[] = removed.map(({ key, value }) => {
        const { start } = key ?? value;
        return { start: keepsSpace ? start : start - spaceBefore(start).length, end: value.end, text: '' };
      });
      if (parent.kind === 'map') {
        const tag = members.find(({ key }) => key && !isAttributeKey(key.text))?.key;
        if (!tag?.origin || [...insertions, ...removed].some(({ key }) => !key || !isAttributeKey(key.text)))
          return undefined;
        const at = members.reduce((last, { key, value }) => (key === tag ? last : Math.max(last, value.end)), tag.end);
        const added = insertions.map(({ key, value }) => ` ${key?.text.slice(1)}${printer.attributeValue(value)}`);
        return [...splices, { start: at, end: at, text: added.join('') }];
      }
      const print = (items: Insertion[], neighbour: number): string[] =>
        items.map(({ value }) => printer.child(value, indentFor(neighbour, position)));
      const gap = (neighbour: number): string =>
        keepsSpace ? '' : spaceBefore(neighbour).replace(/^[\s\S]*\n/, '\n') || (neighbour === 0 ? '\n' : '');
      for (const [index, { value, following }] of members.entries()) {
        const before = index === 0 ? leading : [];
        if (before.length + following.length === 0) continue;
        if (!value.origin) return undefined;
        const at = value.start - (keepsSpace ? 0 : spaceBefore(value.start).length);
        splices.push({
          start: at,
          end: at,
          text: print(before, value.start)
            .map((each) => (at === 0 ? each + gap(value.start) : gap(value.start) + each))
            .join(''),
        });
        splices.push({
          start: value.end,
          end: value.end,
          text: print(following, value.start)
            .map((each) => gap(value.start) + each)
            .join(''),
        });
      }
      return splices;
    },
  };
}
