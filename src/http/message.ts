import { isUtf8 } from 'node:buffer';

/** Header lines in order, with names as they were written. */
export type HeaderList = [name: string, value: string][];

export interface Message {
  headers: HeaderList;
  /** After any Content-Encoding is undone. */
  body: Buffer;
}

export interface HttpRequest extends Message {
  method: string;
  /** The request target: a path with its query, never a host. */
  path: string;
}

export interface HttpResponse extends Message {
  status: number;
  /** The URL that gave it, after any redirects. */
  url?: string;
  /** The Set-Cookie lines of the target's redirects that led to it. */
  redirectCookies?: string[];
}

export const noBytes = Buffer.alloc(0);

/** The methods that only read. */
export const safeMethods: ReadonlySet<string> = new Set(['GET', 'HEAD', 'OPTIONS']);

export function headerValues(headers: HeaderList, name: string): string[] {
  const wanted = name.toLowerCase();
  return headers
    .filter(([key]) => key.length === wanted.length && key.toLowerCase() === wanted)
    .map(([, value]) => value);
}

export function headerValue(headers: HeaderList, name: string): string | undefined {
  const wanted = name.toLowerCase();
  for (const line of headers) if (line[0].length === wanted.length && line[0].toLowerCase() === wanted) return line[1];
  return undefined;
}

export function withoutHeader(headers: HeaderList, name: string): HeaderList {
  return headers.filter(([key]) => key.toLowerCase() !== name.toLowerCase());
}

/** Headers by lower-case name. A repeated header, and Set-Cookie always, is a list. */
export function headerRecord(headers: HeaderList): Record<string, string | string[]> {
  const names = new Set(headers.map(([name]) => name.toLowerCase()));
  return Object.fromEntries(
    [...names].map((name) => {
      const values = headerValues(headers, name);
      return [name, values.length > 1 || name === 'set-cookie' ? values : values[0]];
    }),
  );
}

export function headerList(record: Record<string, unknown>): HeaderList {
  return Object.entries(record).flatMap(([name, values]) =>
    [values ?? []].flat().map((value): [string, string] => [name, String(value)]),
  );
}

/** Splits a request target into its path and its query, without the `?`. */
export function splitTarget(target: string): [path: string, query: string] {
  const at = target.indexOf('?');
  return at < 0 ? [target, ''] : [target.slice(0, at), target.slice(at + 1)];
}

/** Headers about the connection, not the API. They are not recorded, and `strictHeaders` does not count them. */
export const transportHeaders: ReadonlySet<string> = new Set([
  'date',
  'connection',
  'keep-alive',
  'transfer-encoding',
  'content-length',
  'content-encoding',
]);

/** The lines of Node's `rawHeaders`. */
export function pairsOf(raw: readonly string[]): HeaderList {
  return raw.flatMap((name, at): HeaderList => (at % 2 === 0 ? [[name, raw[at + 1]]] : []));
}

export const headerName = /^[!#$%&'*+.^`|~\w-]+$/;

/** `é` may have come as e9 or as c3 a9. These are the lines that came as UTF-8, with their bytes as Latin-1. */
const receivedBytes = new WeakMap<HeaderList[number], string>();

/** Raw header lines, which Node reads as Latin-1. */
export function decodeHeaders(raw: readonly (string | Buffer)[]): HeaderList {
  const headers: HeaderList = [];
  for (let at = 0; at < raw.length; at += 2)
    headers.push(decodeHeader(raw[at].toString('latin1'), raw[at + 1].toString('latin1').replace(/[ \t]+$/, '')));
  return headers;
}

/** A value that is valid UTF-8 is read as that. */
export function decodeHeader(name: string, bytes: string): HeaderList[number] {
  const text = /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
  if (text === bytes || text.includes('\ufffd')) return [name, bytes];
  const line: HeaderList[number] = [name, text];
  receivedBytes.set(line, bytes);
  return line;
}

/** The bytes of a line's value, as Latin-1. A line that was received keeps the bytes that it came with. */
export function headerBytes(line: HeaderList[number]): string {
  return receivedBytes.get(line) ?? encodeHeaderValue(line[1]);
}

/** A value that does not fit Latin-1 travels as UTF-8. */
export function encodeHeaderValue(value: string): string {
  return /[^\0-\xff]/.test(value) ? Buffer.from(value).toString('latin1') : value;
}

/** Collects a body up to a size. Past that, it keeps nothing. */
export class BodyBuffer {
  readonly #chunks: Buffer[] = [];
  #room: number;

  constructor(maxSize: number) {
    this.#room = maxSize;
  }

  get isTooLarge(): boolean {
    return this.#room < 0;
  }

  add(chunk: Buffer): void {
    this.#room -= chunk.length;
    if (this.isTooLarge) this.#chunks.length = 0;
    else this.#chunks.push(chunk);
  }

  bytes(): Buffer {
    return this.#chunks.length > 1 ? Buffer.concat(this.#chunks) : (this.#chunks[0] ?? noBytes);
  }
}

const setHeader = /^(?:allow|vary|access-control-(?:allow-methods|allow-headers|expose-headers))$/;

/** Whether a header, by its lower-case name, lists a set, and two values have the same members. */
export function isSameSet(name: string, a: string, b: string): boolean {
  const members = (value: string): string =>
    value
      .split(',')
      .map((each) => each.trim())
      .sort()
      .join();
  return setHeader.test(name) && members(a) === members(b);
}

/** All of a message as one text, to search it. */
export function textOf(message: Message | HttpRequest): string {
  const lines = message.headers.map(([, value]) => value);
  return ['path' in message ? message.path : '', ...lines, message.body.toString()].join('\n');
}

/** Rewrites a message's path, header values and body. */
export function mapText<M extends Message>(message: M, rewrite: (text: string) => string): M {
  const encoding = isUtf8(message.body) ? 'utf8' : 'latin1';
  return {
    ...message,
    ...('path' in message && { path: rewrite(message.path as string) }),
    headers: message.headers.map(([name, value]) => [name, rewrite(value)]),
    body: Buffer.from(rewrite(message.body.toString(encoding)), encoding),
  };
}
