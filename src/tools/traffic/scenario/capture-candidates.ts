import { type Range, splitLines } from '../../../base/text.js';
import { Num } from '../../../base/value/number.js';
import { formatPath, nearestName, type Path } from '../../../base/value/path.js';
import { isPrimitive, toText, type Value } from '../../../base/value/value.js';
import { binary, text as plainText } from '../../../golden/body/plain.js';
import { dataView, select } from '../../../golden/normalize/select.js';
import { parseSelector } from '../../../golden/normalize/selector.js';
import type { Secrets } from '../../../golden/secrets/secrets.js';
import type { Comparison } from '../../../match/message.js';
import { distinctiveLength } from '../../../record/detect/known.js';
import { nameForId } from '../../../record/detect/names.js';
import type { CapturedExchange } from './exchange.js';
import { isGenerated, runsIn, valueRole } from './handed-out.js';

/** A string of a response, and its place there. */
export interface Holder {
  section: 'header' | 'body';
  path: Path;
  text: string;
}

/** A part of a string. No capture can take it, so it is bound with `as` where it stands. */
export interface Substring extends Range {
  holder: Holder;
}

/** A value in a response that a later request may use. */
export interface CaptureCandidate {
  value: string | Num;
  /** What its name says that it is, such as `userId`. */
  role: string | undefined;
  /** What to call its variable. */
  hint: string;
  /** The capture that takes it, or else where it stands. */
  from: string | Substring;
  /** The capture reads the step's mails, and not its response. */
  isMailed?: boolean;
  /** For a URL: the parts of it that will differ in the next run. */
  varying?: Substring[];
}

const descriptiveHeader =
  /^(?:content-(?!location)|accept|access-control-|cache-control|vary|server|via|date|expires|alt-svc|nel|report|strict-|x-powered-by|set-cookie)/;

/** Finds the ids and tokens of a response, those that a capture can take first. */
export function captureCandidates(
  exchange: CapturedExchange,
  comparison: Comparison,
  secrets: Secrets,
): CaptureCandidate[] {
  const parsed = comparison.received.parsed();
  const finder = new CandidateFinder(exchange, parsed?.value ?? null, secrets);
  // A capture reads the body as it came, but only what the rules leave can be bound.
  if (parsed && parsed.type !== binary) finder.wholeValues(parsed.value, undefined);
  finder.headers(comparison);
  const { body } = comparison;
  if (body?.type === plainText) {
    for (const [key, text] of splitLines(body.value as string).entries())
      finder.pieces({ section: 'body', path: { parent: undefined, key }, text });
  } else if (body && body.type !== binary) finder.strings(body.value, undefined);
  return [...finder.whole, ...finder.parts];
}

class CandidateFinder {
  readonly whole: CaptureCandidate[] = [];
  readonly parts: CaptureCandidate[] = [];
  readonly #exchange: CapturedExchange;
  readonly #secrets: Secrets;

  readonly #body: Value;

  constructor(exchange: CapturedExchange, body: Value, secrets: Secrets) {
    this.#body = body;
    this.#exchange = exchange;
    this.#secrets = secrets;
  }

  /** `named` is the place that gives the value its name, if that is not its own. */
  wholeValues(value: Value, path: Path, named = path, capture = (): string => formatPath(path)): void {
    if (typeof value === 'string' || value instanceof Num) this.#addWhole(value, named, capture);
    else if (Array.isArray(value)) {
      for (const [key, item] of value.entries()) this.wholeValues(item, { parent: path, key });
    } else if (value instanceof Map) {
      // An HTML field or meta tag gives its name in one attribute and its value in another.
      const name = value.get('@name');
      for (const [key, item] of value) {
        const isField = typeof name === 'string' && (key === '@value' || key === '@content');
        const own = { parent: path, key };
        if (isField) this.wholeValues(item, own, { parent: path, key: name }, () => this.#byName(name, own, item));
        else if (!key.includes('{{')) this.wholeValues(item, own);
      }
    }
  }

  /** A field is found by its name, so that the capture outlives a change of the page's layout. */
  #byName(name: string, path: NonNullable<Path>, value: Value): string {
    const source = `$..[?(@.@name == ${JSON.stringify(name)})][${JSON.stringify(path.key)}]`;
    const isUsable =
      /^[\w.:-]+$/.test(name) &&
      select(parseSelector(source), this.#body, dataView).every(({ node }) => node === value);
    return isUsable ? source : formatPath(path);
  }

  headers({ headers, received }: Comparison): void {
    for (const [name, value] of received.message.headers) {
      const [, cookie, text] = (/^set-cookie$/i.test(name) && /^([^=;\s]+)=([^;]*)/.exec(value)) || [];
      if (cookie) this.#addWhole(text.trim(), { parent: undefined, key: cookie }, () => `cookie ${cookie}`);
    }
    for (const [key, { name, values }] of headers.groups) {
      if (descriptiveHeader.test(key)) continue;
      const named = { parent: undefined, key };
      const [first] = received.message.headers.filter(([each]) => each.toLowerCase() === key);
      this.#addWhole(first[1], named, () => `header ${name}`);
      for (const [index, text] of values.entries()) {
        const holder: Holder = { section: 'header', path: { parent: named, key: index }, text };
        this.pieces(holder);
        if (key === 'location') this.#addUrl(holder, { start: 0, end: text.length }, 'header Location', 'location');
        for (const link of key === 'link' ? text.matchAll(/<([^>]*)>[^<]*?\brel="?(\w+)/g) : []) {
          const start = link.index + 1;
          this.#addUrl(holder, { start, end: start + link[1].length }, `link ${link[2]}`, `${link[2]}Url`);
        }
      }
    }
  }

  strings(value: Value, path: Path): void {
    if (typeof value === 'string') {
      const holder: Holder = { section: 'body', path, text: value };
      this.pieces(holder);
      if (/^(?:https?:\/)?\/\S*\?\S*$/.test(value) && !formatPath(path).includes('{{'))
        this.#addUrl(holder, { start: 0, end: value.length }, formatPath(path), `${this.#hint(path)}Url`);
    } else if (!isPrimitive(value))
      for (const [key, item] of value.entries()) this.strings(item, { parent: path, key });
  }

  pieces(holder: Holder): void {
    const { text } = holder;
    // The id of what was just made may be as short as 7.
    const isLocation = holder.section === 'header' && nearestName(holder.path) === 'location';
    const made = isLocation ? /(?<=\/)[\w-]*\d[\w-]*(?=\/?$)/.exec(text) : null;
    const parameters = Array.from(text.matchAll(/(?<=[?&][\w.-]{1,64}=)[^&\s"'<>;#,]+/g), rangeOf);
    for (const range of [...(made ? [rangeOf(made)] : []), ...parameters, ...runsIn(text)]) {
      const candidate = this.#piece(holder, range, range.start === made?.index);
      if (candidate) this.parts.push(candidate);
    }
  }

  #piece(holder: Holder, { start, end }: Range, isId: boolean): CaptureCandidate | undefined {
    const { text } = holder;
    const value = text.slice(start, end);
    const before = text.slice(Math.max(0, start - 200), start);
    const key = /([\w.-]{1,64})(?:=|["']?: ?["']?)$/.exec(before)?.[1];
    const isSegment = before.endsWith('/');
    const named = key ? { parent: undefined, key } : isSegment ? undefined : holder.path;
    const hint = isSegment ? nameForId(undefined, before.replace(/^.*?\/\/[^/]*/, '')) : this.#hint(named);
    const role = isId ? hint : key ? this.#role(named) : undefined;
    if (value === text || (!role && !isGenerated(value, this.#exchange.time))) return undefined;
    // The rest of the string is recorded without this part, and what is left of a secret would not be known as one.
    const around = Math.max(0, start - 4000);
    const splitsSecret = this.#secrets
      .find(text.slice(around, end + 4000))
      .map((secret) => ({ from: around + secret.start, to: around + secret.end }))
      .some(({ from, to }) => from < end && to > start && (from < start || to > end));
    return splitsSecret ? undefined : { value, role, hint, from: { holder, start, end } };
  }

  /** An escaped token would be escaped again when it is sent, so a request for its URL takes the URL whole. */
  #addUrl(holder: Holder, { start, end }: Range, capture: string, hint: string): void {
    const varying = this.parts
      .slice(this.parts.findLastIndex(({ from }) => (from as Substring).holder !== holder) + 1)
      .map(({ from }) => from as Substring)
      .filter((piece) => piece.start >= start && piece.end <= end);
    if (!varying.some((piece) => /[%+]/.test(holder.text.slice(piece.start, piece.end)))) return;
    const value = holder.text.slice(start, end);
    this.whole.push({ value, role: undefined, hint: hint.replace(/(?:Id|Url)Url$/, 'Url'), from: capture, varying });
  }

  #addWhole(value: string | Num, named: Path, capture: () => string): void {
    const text = toText(value);
    const role = this.#role(named);
    const isCode = /code$/i.test(nearestName(named) ?? '') && /^\d{6,}$/.test(text);
    // A round sum is a long number too, so only a number's name can make it an id.
    const isLong = value instanceof Num ? /^1\d{9,}$/.test(text) : text.length >= distinctiveLength;
    const hint = this.#hint(named);
    if (text !== '' && (role || isCode || (isLong && isGenerated(text, this.#exchange.time))))
      this.whole.push({ value, role: role ?? (isCode ? hint : undefined), hint: role ?? hint, from: capture() });
  }

  #role(path: Path): string | undefined {
    return valueRole(path, this.#exchange.request.path, this.#secrets.names);
  }

  #hint(path: Path): string {
    return nearestName(path) === undefined ? 'token' : nameForId(path, this.#exchange.request.path);
  }
}

function rangeOf({ index, 0: text }: RegExpExecArray): Range {
  return { start: index, end: index + text.length };
}
