import type * as CssSelect from 'css-select';
import { lazy } from '../../../base/lazy.js';
import type { MarkupNode } from './node.js';

const cssSelect = lazy<typeof CssSelect>('css-select');

/** An element, a text, or the document. */
interface DomNode {
  name?: string;
  attributes?: Map<string, string>;
  text?: string;
  parent: DomNode | null;
  children: DomNode[];
}

export interface CssMatch {
  attributes: Map<string, string>;
  text: string;
}

const textOf = (node: DomNode): string => node.text ?? node.children.map(textOf).join('');

const adapter: CssSelect.Options<DomNode, DomNode>['adapter'] = {
  isTag: (node): node is DomNode => node.name !== undefined,
  getName: ({ name = '' }) => name,
  getAttributeValue: ({ attributes }, name) => attributes?.get(name),
  hasAttrib: ({ attributes }, name) => attributes?.has(name) === true,
  getChildren: ({ children }) => children,
  getParent: ({ parent }) => parent,
  getSiblings: (node) => node.parent?.children ?? [node],
  getText: textOf,
  // It is only ever given the document.
  removeSubsets: (nodes) => nodes,
};

/** Compiles a CSS selector into a search for its first element. Throws if it is invalid. */
export function compileCss(selector: string, isXml: boolean): (document: MarkupNode[]) => CssMatch | undefined {
  // The engine takes `a >` for `a > *`, and a browser refuses it.
  if (/(?:^|[^\\])[>+~]\s*$/.test(selector)) throw new Error('it ends in a combinator');
  const options = { adapter, xmlMode: isXml, relativeSelector: false };
  const query = cssSelect().compile(selector, options);
  const fold = (name: string): string => (isXml ? name : name.toLowerCase());
  const adopt = (parent: DomNode, children: MarkupNode[]): DomNode => {
    parent.children = children.flatMap((child): DomNode[] => {
      if (child.kind !== 'element') return child.kind === 'text' ? [{ text: child.text, parent, children: [] }] : [];
      const attributes = new Map(child.attributes.map(([name, value]) => [fold(name), value]));
      return [adopt({ name: fold(child.name), attributes, parent, children: [] }, child.children())];
    });
    return parent;
  };
  return (document) => {
    const found = cssSelect().selectOne(query, adopt({ parent: null, children: [] }, document), options);
    return found?.attributes && { attributes: found.attributes, text: textOf(found) };
  };
}

/** Escapes a value so that it stays one name or string in a selector. */
export function escapeCss(text: string): string {
  return text.replace(/[^\w-]/gu, (char) => `\\${char.codePointAt(0)?.toString(16).padStart(6, '0')} `);
}
