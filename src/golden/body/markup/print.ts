import { mapTemplates } from '../../../base/syntax/delimiters.js';
import { field, type MapNode, type Node, type Scalar } from '../../../base/syntax/node.js';
import { verbatim } from '../../../base/text.js';
import { type Display, displayOf, hasSpace, type Side, spaceAttribute } from './spaces.js';

const voidElements = new Set('area base br col embed hr img input link meta param source track wbr'.split(' '));
export const rawTextElements = new Set('script style xmp iframe noembed noframes'.split(' '));
export const preformattedElements = new Set(['pre', 'textarea', 'listing']);
const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function escapeWith(text: string, special: RegExp): string {
  return text.replace(special, (char) => entities[char] ?? `&#${char.charCodeAt(0)};`);
}

/** Escapes a value so that it stays text anywhere in an element or a quoted attribute. */
export function escapeMarkup(text: string): string {
  return escapeWith(text, /[&<>"'\t\n\r]/g);
}

export function isAttributeKey(key: string): boolean {
  return key.startsWith('@');
}

export const spaceKey = `@${spaceAttribute}`;

function isSpaced(node: Node | undefined, side: Side): boolean {
  return node?.kind === 'map' && hasSpace((field(node, spaceKey) as Scalar | undefined)?.text, side);
}

function displayOfNode(node: Node): Display {
  const tag = node.kind === 'map' ? node.entries.find(({ key }) => !isAttributeKey(key.text)) : undefined;
  return tag ? displayOf(tag.key.text) : 'inline';
}

/** Whether one child can take the place of another with the same white space around it. */
export function isSpacedAlike(a: Node, b: Node): boolean {
  const sides = ['before', 'after'] as const;
  return displayOfNode(a) === displayOfNode(b) && sides.every((side) => isSpaced(a, side) === isSpaced(b, side));
}

export class MarkupPrinter {
  readonly #html: boolean;
  readonly #templates: boolean;
  readonly #strict: boolean;

  /**
   * With `templates`, the strings are template source, whose `{{ … }}` stay unescaped. With `strict`, lines
   * break only where white space does not count.
   */
  constructor(dialect: 'html' | 'xml', templates: boolean, strict = false) {
    this.#strict = strict;
    this.#html = dialect === 'html';
    this.#templates = templates;
  }

  document(root: Node): string {
    return this.#children(root.kind === 'list' ? root.items : [root], undefined, '', '').replace(/^\n/, '');
  }

  /**
   * For each place before, between and after these children, whether a line may break there without adding a space
   * that counts. `tag` is their parent's.
   */
  breaks(items: readonly Node[], tag: string | undefined): boolean[] {
    const all = (mayBreak: boolean): boolean[] => Array.from({ length: items.length + 1 }, () => mayBreak);
    if (!this.#strict) return all(true);
    if (!this.#html) return all(!items.some((item) => item.kind === 'scalar' || isSpaced(item, 'before')));
    // From one end: whether only what is not shown stands between a place and the edge of a block.
    const atEdge = (displays: Display[]): boolean[] => {
      const found = [tag === undefined || displayOf(tag) !== 'inline'];
      for (const [index, display] of displays.entries())
        found.push(display === 'block' || (display === 'none' && found[index]));
      return found;
    };
    const displays = items.map(displayOfNode);
    const fromEnd = atEdge(displays.toReversed()).reverse();
    return atEdge(displays).map((fromStart, index) => fromStart || fromEnd[index]);
  }

  #children(items: readonly Node[], tag: string | undefined, outer: string, inner: string): string {
    const pieces = this.breaks(items, tag).map((mayBreak, index) => {
      const [previous, item] = [items[index - 1], items[index]];
      const isApart = isSpaced(previous, 'after') || isSpaced(item, 'before');
      // A space between two elements of a page may as well be a line break, which keeps diffs small.
      const breaksLine = mayBreak || (isApart && this.#html && previous?.kind === 'map' && item?.kind === 'map');
      const gap = breaksLine ? `\n${item ? inner : outer}` : isApart ? ' ' : '';
      return item ? gap + this.child(item, inner) : gap;
    });
    return pieces.join('');
  }

  /** Prints a child that starts on a line with this indent. With no indent, no white space is added. */
  child(node: Node, indent: string | undefined): string {
    if (node.kind === 'scalar') return this.#escape(node.text, /[&<>\r\u00a0]/g);
    return node.kind === 'map'
      ? this.#element(node, indent)
      : node.items.map((item) => this.child(item, indent)).join('');
  }

  /** What follows an attribute's name. */
  attributeValue(node: Node): string {
    return `="${this.#escape(node.kind === 'scalar' ? node.text : '', /[&<"\t\n\r\u00a0]/g)}"`;
  }

  /** What stands between the tags of an element. */
  content(tag: string, node: Node, indent: string | undefined): string {
    if (this.#html && rawTextElements.has(tag) && node.kind === 'scalar') return node.text;
    if (this.#html && preformattedElements.has(tag)) {
      // The parser drops one line break after the opening tag.
      return this.child(node, undefined).replace(/^\n/, '\n\n');
    }
    if (node.kind !== 'list' || indent === undefined) return this.child(node, indent);
    return this.#children(node.items, tag, indent, `${indent}  `);
  }

  #element(node: MapNode, indent: string | undefined): string {
    const main = node.entries.find(({ key }) => !isAttributeKey(key.text));
    if (!main) return '';
    const tag = main.key.text;
    const text = main.value.kind === 'scalar' ? main.value.text : undefined;
    if (tag === '#comment') return `<!-- ${text} -->`;
    if (tag === '!doctype') return `<!DOCTYPE ${text}>`;
    if (tag.startsWith('?')) return `<${tag} ${text}?>`;
    const attributes = node.entries.filter((entry) => entry !== main && entry.key.text !== spaceKey);
    const opening = `<${tag}${attributes.map(({ key, value }) => ` ${key.text.slice(1)}${this.attributeValue(value)}`).join('')}`;
    const [start, end] = (['at its start', 'at its end'] as const).map((side) => (isSpaced(node, side) ? ' ' : ''));
    if (text === '' && !this.#html) return `${opening}/>`;
    if (text === '' && voidElements.has(tag)) return `${opening}>`;
    return `${opening}>${start}${this.content(tag, main.value, indent)}${end}</${tag}>`;
  }

  #escape(text: string, special: RegExp): string {
    const escapePart = (part: string): string => escapeWith(part, special);
    return this.#templates ? mapTemplates(text, verbatim, escapePart) : escapePart(text);
  }
}
