import type { Limits } from '../../base/limits.js';
import type { Node, Scalar } from '../../base/syntax/node.js';
import type { Origin } from '../../base/syntax/origin.js';
import type { Value } from '../../base/value/value.js';
import { decodeText, withoutBom } from '../../http/charset.js';
import type { Scope } from '../template/scope.js';

export interface MarkupOptions {
  /** Elements to leave out: `script`, `.banner`, `#clock`, `meta[name=csrf]`. */
  ignoreElements?: string[];
  ignoreAttributes?: string[];
  ignoreComments?: boolean;
  ignoreChildOrder?: boolean;
}

export interface BodySettings {
  limits: Limits;
  html?: MarkupOptions;
  xml?: MarkupOptions;
  sse?: { events?: number };
}

export interface Payload {
  bytes: Buffer;
  contentType: string | undefined;
}

/** One kind of body: how it turns into data and back. */
export interface BodyType {
  name: string;
  /** What a request of this type is sent as, unless it has a Content-Type. */
  contentType: string;
  /** Whether a media type, without parameters, is of this kind. */
  claims(essence: string): boolean;
  /** Parses a body that was sent. Throws if it is not of this type. */
  parse(payload: Payload, settings: BodySettings): Value;
  /** Prints a body to send. */
  print(value: Value, contentType: string | undefined): string | Buffer;
  /** Parses a body that a golden file holds as text, templates and all. */
  parseTree(origin: Origin, settings: BodySettings): Node;
  /** Prints a tree as such text. A type without it is recorded as native YAML. */
  printTree?(node: Node): string;
  /** Puts values into a body that is written as text, escaped for their places. */
  render(node: Scalar, scope: Scope, settings: BodySettings): string;
  /** Renders a body that is written as native YAML, if its strings need more than their values put in. */
  renderTree?(node: Node, scope: Scope, settings: BodySettings): Value;
  /** Adjusts a body that is written as native YAML. */
  adopt?(node: Node): Node;
  /** The last word on whether two bodies that differ as data still mean the same. */
  equal?(expected: Value, actual: Value): boolean;
  /** The variant in which white space between inline elements counts, and whether this is one. */
  strict?: BodyType;
  isStrict?: boolean;
  /** Every value of this type is text. */
  textual?: boolean;
  /** How its text is edited in place. Without one, an update prints the body anew. */
  syntax?: 'json' | 'ndjson' | 'yaml' | 'form' | 'html' | 'xml' | 'text';
}

/** The text of a payload for a parser, without a byte-order mark. */
export function payloadText({ bytes, contentType }: Payload): string {
  const text = decodeText(bytes, contentType);
  if (text === undefined) throw new Error('the bytes are not valid in their charset');
  return withoutBom(text);
}

export function isMarkup(type: BodyType): type is BodyType & { syntax: 'html' | 'xml' } {
  return type.syntax === 'html' || type.syntax === 'xml';
}
