import { isUtf8 } from 'node:buffer';
import { asText, nodeOf } from '../../base/syntax/node.js';
import { errorAt } from '../../base/syntax/origin.js';
import { verbatim } from '../../base/text.js';
import { fromPairs, toPairs, toText, type Value, type ValueMap } from '../../base/value/value.js';
import { parameterOf } from '../../http/media-type.js';
import { type HeaderList, headerValue } from '../../http/message.js';
import { renderMultipartText, renderParts } from './multipart-render.js';
import { decodeBase64 } from './plain.js';
import type { BodyType } from './type.js';

// As data, a part is its text, or a map of these keys when it has more than a name and text.
const partKeys = ['filename', 'contentType', 'headers', 'content', 'base64'];

/** The boundary that a body starts with. */
export function leadingBoundary(body: Buffer): string | undefined {
  return /^\s*--([^\r\n]{1,200})\r?\n/.exec(body.toString('latin1', 0, 256))?.[1];
}

/** Part content as data: `content` if it is text, else `base64`. */
export function contentEntry(bytes: Buffer): [string, string] {
  return isUtf8(bytes) && !bytes.includes(0) ? ['content', bytes.toString()] : ['base64', bytes.toString('base64')];
}

function parseParts(body: Buffer, boundary: string | undefined): ValueMap {
  if (!boundary) throw new Error('no multipart boundary');
  // Latin-1 maps each byte to one character, so the content comes through unharmed.
  const [, ...sections] = `\n${body.toString('latin1')}`.split(`\n--${boundary}`);
  if (!sections.pop()?.startsWith('--')) throw new Error('the closing multipart boundary is missing');
  return fromPairs(sections.map(parsePart));
}

function parsePart(section: string): [string, Value] {
  const gap = /\r?\n\r?\n/.exec(section);
  if (!gap || !/^[ \t]*\r?\n/.test(section)) throw new Error('a multipart part is malformed');
  const lines = Buffer.from(section.slice(0, gap.index), 'latin1').toString().split(/\r?\n/).slice(1);
  const headers: HeaderList = lines.map((line) => {
    const [, name, value] = /^([^:]+):(.*)$/s.exec(line) ?? [];
    if (!name) throw new Error('a multipart header is malformed');
    return [name.toLowerCase(), value.trim()];
  });
  const content = section.slice(
    gap.index + gap[0].length,
    gap[0][0] === '\r' && section.endsWith('\r') ? -1 : undefined,
  );
  const disposition = headerValue(headers, 'content-disposition');
  const others = headers.filter(([name]) => !['content-disposition', 'content-type', 'content-length'].includes(name));
  const details: [string, Value | undefined][] = [
    ['filename', unescapeName(parameterOf(disposition, 'filename') ?? parameterOf(disposition, 'filename*'))],
    ['contentType', headerValue(headers, 'content-type')],
    ['headers', others.length > 0 ? fromPairs(others) : undefined],
    contentEntry(Buffer.from(content, 'latin1')),
  ];
  const part = new Map(details.filter((detail): detail is [string, Value] => detail[1] !== undefined));
  return [
    unescapeName(parameterOf(disposition, 'name')) ?? '',
    (part.size === 1 ? part.get('content') : undefined) ?? part,
  ];
}

// Browsers write these three characters of a name as percent escapes.
function escapeName(name: string): string {
  return name.replace(/["\r\n]/g, encodeURIComponent).replaceAll('\\', '\\\\');
}

function unescapeName(name: string | undefined): string | undefined {
  return name?.replace(/%22|%0D|%0A/g, decodeURIComponent);
}

function printPart(name: string, value: Value): Buffer {
  const part: ValueMap = value instanceof Map ? value : new Map([['content', value]]);
  const unknown = [...part.keys()].find((key) => !partKeys.includes(key));
  if (unknown !== undefined)
    throw new Error(`the part "${name}" has an unknown key "${unknown}"; it takes file, ${partKeys.join(', ')}`);
  const [filename, contentType, headers, content = '', base64] = partKeys.map((key) => part.get(key));
  const file = filename === undefined ? '' : `; filename="${escapeName(toText(filename))}"`;
  const lines = [`Content-Disposition: form-data; name="${escapeName(name)}"${file}`];
  if (contentType !== undefined) lines.push(`Content-Type: ${toText(contentType)}`);
  if (headers instanceof Map) lines.push(...toPairs(headers).map(([key, text]) => `${key}: ${toText(text)}`));
  if (lines.some((line) => /[\r\n]/.test(line))) throw new Error(`a header of the part "${name}" holds a line break`);
  const bytes = base64 === undefined ? Buffer.from(toText(content)) : decodeBase64(toText(base64));
  if (!bytes) throw new Error(`the part "${name}" holds invalid base64`);
  return Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`), bytes]);
}

function printParts(value: Value, contentType: string | undefined): Buffer {
  if (!(value instanceof Map)) throw new Error('a multipart body must be a map of parts');
  const parts = toPairs(value).map(([name, part]) => printPart(name, part));
  const given = parameterOf(contentType, 'boundary');
  let boundary = given ?? 'goldwire-boundary';
  for (let attempt = 1; parts.some((part) => part.includes(`--${boundary}`)); attempt++) {
    if (given) throw new Error(`a part holds the boundary "${given}"`);
    boundary = `goldwire-${attempt}-boundary`;
  }
  const framed = parts.flatMap((part) => [Buffer.from(`--${boundary}\r\n`), part, Buffer.from('\r\n')]);
  return Buffer.concat([...framed, Buffer.from(`--${boundary}--\r\n`)]);
}

export const multipart: BodyType = {
  name: 'multipart',
  contentType: 'multipart/form-data',
  claims: (essence) => essence.startsWith('multipart/'),
  parse: ({ bytes, contentType }) => parseParts(bytes, parameterOf(contentType, 'boundary')),
  print: printParts,
  parseTree(origin) {
    const bytes = Buffer.from(origin.text);
    try {
      return { ...asText(nodeOf(parseParts(bytes, leadingBoundary(bytes)), verbatim)), origin, start: 0, end: 0 };
    } catch (error) {
      throw errorAt(origin, 0, `invalid multipart body: ${(error as Error).message}`);
    }
  },
  render: renderMultipartText,
  renderTree: renderParts,
  adopt: asText,
  textual: true,
};
