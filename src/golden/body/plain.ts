import { isUtf8 } from 'node:buffer';
import { type Node, type Scalar, scalar } from '../../base/syntax/node.js';
import { errorAt, type Origin } from '../../base/syntax/origin.js';
import { toText } from '../../base/value/value.js';
import { decodeText } from '../../http/charset.js';
import { essenceOf } from '../../http/media-type.js';
import { decodeBase64, fileTypeOf, gunzipped, gzipped } from '../template/file-types.js';
import { renderText } from '../template/scope.js';
import type { BodyType, Payload } from './type.js';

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

export { decodeBase64 };

/** A download such as `export.csv.gz`, as the text that it holds. No Content-Type selects it: the recorder names it. */
export const gzip: BodyType = {
  ...text,
  name: 'gzip',
  contentType: 'application/gzip',
  claims: () => false,
  parse({ bytes }) {
    const content = gunzipped(bytes);
    if (!content || !isUtf8(content)) throw new Error('the bytes are no gzip file that holds text');
    return content.toString();
  },
  print: (value) => gzipped(toText(value)),
};

/** The type to record a download in, if it can be read: a gzip file of text, or text that is sent as plain bytes. */
export function readableType({ bytes, contentType }: Payload): BodyType | undefined {
  const content = gunzipped(bytes);
  if (content) return fileTypeOf(content) === 'text' ? gzip : undefined;
  return essenceOf(contentType) === binary.contentType && fileTypeOf(bytes) === 'text' ? text : undefined;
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
  // The header of a gzip file holds a time, and each version of zlib compresses in its own way.
  equal(expected, actual) {
    const [ours, theirs] = [expected, actual].map((value) => gunzipped(Buffer.from(toText(value), 'base64')));
    return ours !== undefined && theirs !== undefined && ours.equals(theirs);
  },
  render: (node, scope) => renderText(node, scope),
  textual: true,
};
