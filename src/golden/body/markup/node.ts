import type { Range } from '../../../base/text.js';

/** What the HTML and XML parsers have in common. A range is left out where the parser supplied the node. */
export type MarkupNode =
  | { kind: 'text'; text: string; range?: Range }
  | { kind: 'note'; name: string; text: string; range?: Range }
  | MarkupElement;

export interface MarkupElement {
  kind: 'element';
  name: string;
  attributes: [name: string, value: string][];
  children(): MarkupNode[];
  range?: Range;
}
