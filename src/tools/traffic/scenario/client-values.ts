import { type Node, scalar } from '../../../base/syntax/node.js';
import type { Splice } from '../../../base/text.js';
import { keysOf, nearestName } from '../../../base/value/path.js';
import { formats } from '../../../golden/template/formats.js';
import { day, readTime, timePatterns } from '../../../golden/template/time/times.js';
import { type HeaderList, splitTarget } from '../../../http/message.js';
import { offsetOf } from '../../../record/detect/rules/times.js';
import type { RequestLocation } from './draft.js';
import type { CapturedExchange } from './exchange.js';

const uuids = new RegExp(formats.uuid, 'g');
const stamps = new RegExp(`(?<!\\d)(?:${timePatterns.stamp})`, 'g');
/** Where a client names one request or message, as opposed to a thing that exists. */
const requestKey =
  /idempot|nonce$|^_$|(?:req(?:uest)?|correlation|trace|invocation|mutation|dedup[a-z]*|client[-_]?(?:message|event)?)[-_]?(?:id|uuid|key)$|^client[-_]?token$/i;
/** The names under which any generated text is the client's own. A body's `requestId` may name a thing that exists. */
const opaqueKey = /idempot|nonce$|dedup/i;
/** `V1StGXR8_Z5jdHi6B-myT` of nanoid, or the hex digits of `randomBytes`. */
const generated = /(?<![\w-])[\w-]{8,128}(?![\w-])/g;
/** Where a client puts its own clock, though a response may have had the same second. */
const clockKey = /^(?:_t?|t|ts|now|(?:[\w-]+-)?date|(?:client|sent)[-_]?(?:time|at))$|timestamp$/i;
const signature = /(?:signature|hmac)[\w-]*"?[=:]|[?&]sig=/i;

/** The values that a client makes afresh for a request, which a run makes afresh too: UUIDs, random keys and the time. */
export class ClientValues {
  /** For each exchange, the variables that its step defines, with the values that they stand for. */
  readonly variables = new Map<CapturedExchange, Map<string, string>>();
  readonly #counts = new Map<string, number>();
  readonly #firstRequests = new Map<string, CapturedExchange | undefined>();
  readonly #templates = new Map<string, string>();
  /** The function that makes each variable. */
  readonly #makers = new Map<string, string>();
  #exchange!: CapturedExchange;
  #isSigned = false;

  constructor(exchanges: readonly CapturedExchange[]) {
    for (const exchange of exchanges) {
      for (const message of [exchange.request, exchange.response]) {
        const text = message ? textOf(message) : '';
        const words = (text.match(generated) ?? []).filter((word) => word.search(uuids) < 0);
        for (const value of [...(text.match(uuids) ?? []), ...words]) {
          this.#counts.set(value, (this.#counts.get(value) ?? 0) + 1);
          if (!this.#firstRequests.has(value))
            this.#firstRequests.set(value, message === exchange.request ? exchange : undefined);
        }
      }
    }
  }

  /**
   * Goes on to the next request. `visit` shows each of its values. A UUID counts as fresh if no earlier message had it
   * and one of its places says so, since a seeded id looks the same.
   */
  enter(
    exchange: CapturedExchange,
    visit: (see: (value: string, place: RequestLocation) => undefined) => void,
    nameFor: (place: RequestLocation) => string,
  ): void {
    const text = textOf(exchange.request);
    this.#exchange = exchange;
    this.#isSigned = signature.test(text);
    const isNew = (value: string): boolean =>
      this.#firstRequests.get(value) === exchange && !this.#templates.has(value);
    // A signature that covers them holds only for the values that were sent.
    if (this.#isSigned) return;
    const defined = new Map<string, string>();
    const renew = (value: string, maker: string, place: RequestLocation): void => {
      const name = this.#counts.get(value) === 1 ? undefined : nameFor(place);
      if (name) {
        defined.set(name, value);
        this.#makers.set(name, maker);
      }
      this.#templates.set(value, name ? `{{ .${name} }}` : maker);
    };
    visit((value, place) => {
      const key = nearestName(place.path) ?? '';
      for (const uuid of value.match(uuids) ?? [])
        if (isNew(uuid) && (requestKey.test(key) || this.#creates(uuid, place))) renew(uuid, '{{ uuid }}', place);
      const isKey = opaqueKey.test(key) || (place.section === 'header' && requestKey.test(key));
      const maker = isKey && isNew(value) ? makerOfKey(value) : undefined;
      if (maker) renew(value, maker, place);
    });
    this.variables.set(exchange, defined);
  }

  /** The `vars` of a step. */
  varsOf(exchange: CapturedExchange): Map<string, Node> {
    return new Map(
      Array.from(this.variables.get(exchange)?.keys() ?? [], (name) => [
        name,
        scalar(this.#makers.get(name) as string),
      ]),
    );
  }

  /** The templates for a value of the request. With `isGiven`, an earlier response had the same value. */
  find(value: string, place: RequestLocation, isGiven: boolean): Splice[] {
    const key = nearestName(place.path) ?? '';
    const isOwn = !isGiven || key === '_' || (clockKey.test(key) && !isPrecise(value));
    const whole = this.#templates.get(value) ?? (isOwn && this.#now(value, key));
    if (whole) return [{ start: 0, end: value.length, text: whole }];
    const found = (pattern: RegExp, templateOf: (text: string) => string | undefined): Splice[] =>
      Array.from(value.length < 15 ? [] : value.matchAll(pattern)).flatMap(({ index, 0: part }) => {
        const text = templateOf(part);
        return text ? [{ start: index, end: index + part.length, text }] : [];
      });
    return [
      ...found(uuids, (uuid) => this.#templates.get(uuid)),
      ...(isOwn ? found(stamps, (stamp) => this.#now(stamp, key)) : []),
    ];
  }

  #now(text: string, key: string): string | undefined {
    const { time: now } = this.#exchange;
    const time = this.#isSigned ? undefined : readTime(text, now);
    if (!time || time.format === 'human' || time.format === 'time') return undefined;
    // jQuery counts up from when the page was loaded.
    const isBuster = key === '_' && Math.abs(time.instants[0] - now) < day;
    const offset = isBuster ? '' : offsetOf(time, { now, since: now, isConstant: false });
    const args = [time.format === 'iso' ? '' : time.format, offset].filter(Boolean).map((arg) => ` '${arg}'`);
    return offset === undefined ? undefined : `{{ now${args.join('')} }}`;
  }

  /** Whether the client chose the id of the thing that this request has made. */
  #creates(uuid: string, { section, path }: RequestLocation): boolean {
    const { request, response } = this.#exchange;
    if (response?.status !== 201) return false;
    if (section === 'path') return request.method === 'PUT' && splitTarget(request.path)[0].endsWith(uuid);
    const isOwnId = section === 'body' && /^(?:data\.)?(?:_?id|uuid)$/.test(keysOf(path).join('.'));
    return isOwnId && new RegExp(`(?:"(?:_?id|uuid)":\\s*"|^location:.*/)${uuid}`, 'im').test(textOf(response));
  }
}

/** `req_8f3k2m9x` gives `req_{{ randomString 8 }}`. Words and numbers, such as `first-try` or a time, give nothing. */
function makerOfKey(key: string): string | undefined {
  const [, prefix = '', rest] = /^([a-z]{2,12}[-_](?=.{8}))?(.*)$/.exec(key) as RegExpExecArray;
  const isRandom = /\d[A-Za-z]|[A-Za-z]\d|[a-z][A-Z].*[a-z][A-Z]/.test(rest);
  return isRandom && key.search(uuids) < 0 ? `${prefix}{{ randomString ${rest.length} }}` : undefined;
}

/** Whether a time counts milliseconds, so that no other equals it by chance. */
export function isPrecise(text: string): boolean {
  return /\.\d{3}|^\d{13}/.test(text);
}

function textOf({ path = '', headers, body }: { path?: string; headers: HeaderList; body: Buffer }): string {
  return [path, ...headers.map((header) => header.join(':')), body.toString('latin1')].join('\n');
}
