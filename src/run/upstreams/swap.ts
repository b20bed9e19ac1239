import { escapeRegExp, longestWord, percentDecoded } from '../../base/text.js';
import { type HttpRequest, type Message, textOf } from '../../http/message.js';
import { urlEncode } from '../../http/path.js';
import { rewriteMessage } from '../../match/calls/checksums.js';

/** Beyond this many, it pays to leave out of the pattern those that a message cannot hold. */
const fewSwaps = 20;

/** Replaces whole values in a message, also where they are percent-encoded. */
export function swapValues<M extends Message>(message: M, given: ReadonlyMap<string, string>): M {
  const all = given.size > fewSwaps ? textOf(message) : undefined;
  const swaps = new Map([...given].filter(([from]) => all?.includes(longestWord(from)) ?? true));
  if (swaps.size === 0) return message;
  const encoded = Array.from(swaps, ([from, to]): [string, string] => [urlEncode(from), urlEncode(to)]);
  const [plain, inUrl] = [new Map([...encoded, ...swaps]), new Map(encoded)];
  const values = [...plain.keys()].sort((a, b) => b.length - a.length).map(escapeRegExp);
  const pattern = new RegExp(`(?<=^|[^A-Za-z0-9]|%[0-9A-F]{2})(?:${values.join('|')})(?![A-Za-z0-9])`, 'g');
  return rewriteMessage(message, (text) =>
    text.replace(pattern, (found, at: number) => {
      const isParameter = /(?:^|[?&])[\w.%[\]-]+=$/.test(text.slice(Math.max(0, at - 80), at)) && !/[\s;]/.test(text);
      return (isParameter ? inUrl.get(found) : undefined) ?? (plain.get(found) as string);
    }),
  );
}

const valuesRead = new WeakMap<HttpRequest, string[]>();

function valuesIn(request: HttpRequest): string[] {
  if (!valuesRead.has(request)) valuesRead.set(request, readValues(request));
  return valuesRead.get(request) as string[];
}

function readValues(request: HttpRequest): string[] {
  const headers = request.headers.filter(([name]) => !/^(?:host|content-length)$/i.test(name));
  const text = textOf({ ...request, headers });
  return text.split(/[\s"'&?,;<>{}[\]()\\]+/).map((each) => percentDecoded(each.replace(/^:|^[^=]+=(?=[^=])/, '')));
}

/** How many of its values a request does not share with another. */
export function distance(a: HttpRequest, b: HttpRequest): number {
  const others = new Set(valuesIn(b));
  return valuesIn(a).filter((value) => !others.has(value)).length;
}

/** For each value that differs between two runs of a call, the first run's and the second's. */
export function changedValues(first: HttpRequest, second: HttpRequest): [string, string][] {
  const changed = (a: string[], b: string[]): [string, string][] =>
    a.length === b.length
      ? a.flatMap((value, at) => (value === b[at] ? [] : [[value, b[at]] as [string, string]]))
      : [];
  const whole = changed(valuesIn(first), valuesIn(second));
  // An id may be one part of a path or a sentence. A short value would be found by chance.
  const parts = whole.flatMap(([a, b]) => changed(a.split(/[^\w-]/), b.split(/[^\w-]/)));
  return [...parts, ...whole].filter(([value]) => value.length >= 4);
}
