import { LimitError } from '../../../base/errors.js';
import { disguiseTemplates } from '../../../base/syntax/delimiters.js';
import {
  asText,
  type Entry,
  type ListNode,
  type MapNode,
  type Node,
  type Scalar,
  scalar,
} from '../../../base/syntax/node.js';
import type { Origin } from '../../../base/syntax/origin.js';
import { type Range, verbatim } from '../../../base/text.js';
import type { MarkupOptions } from '../type.js';
import type { MarkupElement, MarkupNode } from './node.js';
import { preformattedElements } from './print.js';
import { mixedGaps, spaceAttribute, spaceNotes, visibleGaps } from './spaces.js';

// As data, HTML and XML are a list of children. An element is a map: `@name` for each attribute, and its tag
// for its content, which is a text or another list. Comments are `#comment`, the doctype `!doctype`.

export interface MarkupDialect {
  name: 'html' | 'xml';
  parse(text: string, origin: Origin, maxDepth: number): MarkupNode[];
  /** Takes out of a text the white space that does not count. `alone` if it is its element's only child. */
  tidy(text: string, ancestors: string[], alone: boolean): string;
}

const elementSelector = /^([\w:-]+|\*)?((?:[.#][\w-]+|\[[\w:-]+(?:=(?:"[^"]*"|'[^']*'|[^\]"']*))?\])*)$/;

/** Compiles an entry of `ignoreElements`. Throws if it is not understood. */
export function compileElementSelector(source: string): (element: MarkupElement) => boolean {
  const [, tag = '*', conditions] = (source === '' ? null : elementSelector.exec(source)) ?? [];
  if (conditions === undefined)
    throw new Error(`"${source}" is no element selector; use tag, .class, #id and [name=value]`);
  const tests = Array.from(conditions.matchAll(/([.#])([\w-]+)|\[([\w:-]+)(?:=(["']?)(.*?)\4)?\]/g), (found) => {
    const [, sign, word, name, , value] = found;
    return ([key, text]: [string, string]): boolean => {
      if (sign === '.') return key === 'class' && text.split(/\s+/).includes(word);
      return sign ? key === 'id' && text === word : key === name && (value === undefined || text === value);
    };
  });
  return ({ name, attributes }) => (tag === '*' || tag === name) && tests.every((test) => attributes.some(test));
}

export function buildMarkupTree(
  origin: Origin,
  dialect: MarkupDialect,
  options: MarkupOptions & { templates: boolean; maxDepth: number; strict: boolean },
): ListNode {
  const { text, reveal } = options.templates
    ? disguiseTemplates(origin.text, /[<>&"' \t]/g)
    : { text: origin.text, reveal: verbatim };
  const ignored = (options.ignoreElements ?? []).map(compileElementSelector);
  const located = <T extends Node>(node: T, range: Range | undefined): T =>
    Object.assign(node, range && { origin, ...range });
  const leaf = (source: string, range: Range | undefined): Scalar =>
    located(asText(scalar(reveal(source), 'plain')), range);
  const map = (entries: Entry[], range: Range | undefined): MapNode =>
    located({ kind: 'map', start: -1, end: -1, entries, flow: true }, range);

  const childrenOf = new Map<MarkupNode, MarkupNode[]>();
  const document = keep(dialect.parse(text, origin, options.maxDepth), 0);
  const spaces = spaceNotes(options.strict ? gaps() : []);

  /** Takes out what the options ignore, at every depth. */
  function keep(children: MarkupNode[], depth: number): MarkupNode[] {
    if (depth > options.maxDepth) throw new LimitError('element nesting', 'nesting', options.maxDepth);
    const kept = joinTexts(children.filter(isKept));
    for (const child of kept) if (child.kind === 'element') childrenOf.set(child, keep(child.children(), depth + 1));
    return kept;
  }

  function gaps(): ReturnType<typeof visibleGaps> {
    const below = (node: MarkupNode): MarkupNode[] => childrenOf.get(node) ?? [];
    if (dialect.name === 'xml') return mixedGaps(document, below);
    return visibleGaps(document, (node) => ('name' in node && preformattedElements.has(node.name) ? [] : below(node)));
  }

  function spaceEntries(node: MarkupNode): Entry[] {
    const note = spaces.get(node);
    return note ? [{ key: leaf(`@${spaceAttribute}`, undefined), value: leaf(note, undefined) }] : [];
  }

  function list(kept: MarkupNode[], ancestors: string[], range: Range | undefined): ListNode {
    const items = kept.flatMap((child): Node[] => {
      if (child.kind === 'element') return [element(child, ancestors)];
      if (child.kind === 'note')
        return [
          map(
            [...spaceEntries(child), { key: scalar(child.name), value: leaf(child.text.trim(), undefined) }],
            child.range,
          ),
        ];
      const tidy = dialect.tidy(child.text, ancestors, kept.length === 1);
      return tidy === '' ? [] : [leaf(tidy, tidy === child.text ? child.range : trimmed(text, child.range))];
    });
    return located({ kind: 'list', start: -1, end: -1, items, flow: true }, range);
  }

  function isKept(child: MarkupNode): boolean {
    if (child.kind === 'element') return !ignored.some((matches) => matches(child));
    return !(child.kind === 'note' && child.name === '#comment' && options.ignoreComments);
  }

  function element(source: MarkupElement, ancestors: string[]): MapNode {
    const layout = source.range && scanElement(text, source.range);
    const attributes = source.attributes
      .filter(([name]) => !options.ignoreAttributes?.includes(name))
      .map(([name, value]): Entry => {
        const ranges = layout?.attributes.get(name.toLowerCase());
        return { key: leaf(`@${name}`, ranges?.name), value: leaf(value, ranges?.value) };
      });
    const children = list(childrenOf.get(source) ?? [], [...ancestors, source.name], layout?.content);
    const [first = leaf('', layout?.content)] = children.items;
    const content = children.items.length <= 1 && first.kind === 'scalar' ? first : children;
    return map(
      [...attributes, ...spaceEntries(source), { key: leaf(source.name, layout?.name), value: content }],
      source.range,
    );
  }

  return list(document, [], { start: 0, end: text.length });
}

function joinTexts(children: MarkupNode[]): MarkupNode[] {
  const joined: MarkupNode[] = [];
  for (const child of children) {
    const last = joined.at(-1);
    if (child.kind === 'text' && last?.kind === 'text') {
      const range = last.range && child.range && { start: last.range.start, end: child.range.end };
      joined[joined.length - 1] = { kind: 'text', text: last.text + child.text, range };
    } else joined.push(child);
  }
  return joined;
}

function trimmed(text: string, range: Range | undefined): Range | undefined {
  if (!range) return undefined;
  // Not `trim`, which would also take a no-break space.
  let { start, end } = range;
  while (start < end && ' \t\n\f\r'.includes(text[start])) start++;
  while (start < end && ' \t\n\f\r'.includes(text[end - 1])) end--;
  return { start, end };
}

interface ElementLayout {
  name: Range;
  attributes: Map<string, { name: Range; value: Range }>;
  content: Range | undefined;
}

/** Finds the parts of an element in its text. The range of a value runs from the end of its name. */
function scanElement(text: string, { start, end }: Range): ElementLayout {
  const token = /[\s/]*(?:>|([^\s/>=]+)(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s>]*))?)/y;
  const found: { text: string; name: Range; value: Range }[] = [];
  let at = start + 1;
  for (;;) {
    token.lastIndex = at;
    const match = token.exec(text);
    if (!match) break;
    const [all, name] = match;
    const nameStart = at + all.indexOf(name);
    at += all.length;
    if (name === undefined) break;
    const nameEnd = nameStart + name.length;
    found.push({
      text: name.toLowerCase(),
      name: { start: nameStart, end: nameEnd },
      value: { start: nameEnd, end: at },
    });
  }
  const [tag, ...attributes] = found;
  const closing = text.lastIndexOf('<', end - 1);
  const isClosed = closing >= at && text.slice(closing, end).toLowerCase().startsWith(`</${tag?.text}`);
  return {
    name: tag?.name ?? { start, end: start },
    attributes: new Map(attributes.toReversed().map((attribute) => [attribute.text, attribute])),
    content: isClosed ? { start: at, end: closing } : undefined,
  };
}
