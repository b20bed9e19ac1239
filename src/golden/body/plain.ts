import { type Node, type Scalar, scalar } from '../../base/syntax/node.js';
import { errorAt, type Origin } from '../../base/syntax/origin.js';
import { toText } from '../../base/value/value.js';
import { decodeText } from '../../http/charset.js';
import { renderText } from '../template/scope.js';
import type { BodyType } from './type.js';

function wholeText(origin: Origin, text: string): Scalar {
  return { ...scalar(text, 'plain'), origin, start: 0, end: origin.text.length, textual: true };
}

const sourceOf = (node: Node): string => (node as Scalar).text;

export const text: BodyType = {
  name: 'text',
  contentType: 'text/plain; charset=utf-8',
  claims: (essence) => /^text\/|\/(?:x-)?(?:javascript|ecmascript|graphql|sql|toml)$/.test(essence),
  parse({ bytes, contentType }) {
    const decoded = decodeText(bytes, contentType);
    if (decoded === undefined) throw new Error('the bytes are not valid in their charset');
    return decoded;
  },
  print: toText,
  parseTree: (origin) => wholeText(origin, origin.text),
  printTree: sourceOf,
  render: (node, scope) => renderText(node, scope),
  textual: true,
  syntax: 'text',
};

/** Base64 in either alphabet, with any white space. Node's own decoder would skip other characters in silence. */
export function decodeBase64(encoded: string): Buffer | undefined {
  const compact = encoded.replace(/\s+/g, '').replace(/={1,2}$/, '');
  return /[^\w+/-]/.test(compact) || compact.length % 4 === 1 ? undefined : Buffer.from(compact, 'base64');
}

/** As data, a binary body is its base64. */
export const binary: BodyType = {
  name: 'binary',
  contentType: 'application/octet-stream',
  claims: (essence) =>
    /^(?:image|audio|video|font)\/|\/(?:octet-stream|pdf|zip|gzip|wasm|(?:x-)?protobuf)$/.test(essence),
  parse: ({ bytes }) => bytes.toString('base64'),
  print(value) {
    const bytes = decodeBase64(toText(value));
    if (!bytes) throw new Error('a binary body must be base64');
    return bytes;
  },
  parseTree(origin) {
    if (origin.text.includes('{{')) return wholeText(origin, origin.text.trim());
    const bytes = decodeBase64(origin.text);
    if (!bytes) throw errorAt(origin, 0, 'a binary body must be base64');
    return wholeText(origin, bytes.toString('base64'));
  },
  printTree: (node) => sourceOf(node).replace(/.{1,76}/g, '$&\n'),
  render: (node, scope) => renderText(node, scope),
  textual: true,
};
