import { mapTemplates } from '../../base/syntax/delimiters.js';
import type { MapNode, Node } from '../../base/syntax/node.js';
import { verbatim } from '../../base/text.js';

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

export class MarkupPrinter {
  readonly #html: boolean;
  readonly #templates: boolean;

  /** With `templates`, the strings are template source, whose `{{ … }}` stay unescaped. */
  constructor(dialect: 'html' | 'xml', templates: boolean) {
    this.#html = dialect === 'html';
    this.#templates = templates;
  }

  document(root: Node): string {
    return `${(root.kind === 'list' ? root.items : [root]).map((child) => this.child(child, '')).join('\n')}\n`;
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
    const inner = `${indent}  `;
    return `${node.items.map((item) => `\n${inner}${this.child(item, inner)}`).join('')}\n${indent}`;
  }

  #element(node: MapNode, indent: string | undefined): string {
    const main = node.entries.find(({ key }) => !isAttributeKey(key.text));
    if (!main) return '';
    const tag = main.key.text;
    const text = main.value.kind === 'scalar' ? main.value.text : undefined;
    if (tag === '#comment') return `<!-- ${text} -->`;
    if (tag === '!doctype') return `<!DOCTYPE ${text}>`;
    if (tag.startsWith('?')) return `<${tag} ${text}?>`;
    const attributes = node.entries.filter((entry) => entry !== main);
    const opening = `<${tag}${attributes.map(({ key, value }) => ` ${key.text.slice(1)}${this.attributeValue(value)}`).join('')}`;
    if (text === '' && !this.#html) return `${opening}/>`;
    if (text === '' && voidElements.has(tag)) return `${opening}>`;
    return `${opening}>${this.content(tag, main.value, indent)}</${tag}>`;
  }

  #escape(text: string, special: RegExp): string {
    const escapePart = (part: string): string => escapeWith(part, special);
    return this.#templates ? mapTemplates(text, verbatim, escapePart) : escapePart(text);
  }
}
