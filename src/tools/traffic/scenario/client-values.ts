import { type Node, scalar } from '../../../base/syntax/node.js';
import type { Splice } from '../../../base/text.js';
import { keysOf, nearestName } from '../../../base/value/path.js';
import { formats } from '../../../golden/template/formats.js';
import { day, readTime, timePatterns } from '../../../golden/template/times.js';
import { type HeaderList, splitTarget } from '../../../http/message.js';
import { offsetOf } from '../../../record/detect/rules/times.js';
import type { RequestLocation } from './draft.js';
import type { CapturedExchange } from './exchange.js';

const uuids = new RegExp(formats.uuid, 'g');
const stamps = new RegExp(`(?<!\\d)(?:${timePatterns.stamp})`, 'g');
/** Where a client names one request or message, as opposed to a thing that exists. */
const requestKey =
  /idempot|nonce$|^_$|(?:req(?:uest)?|correlation|trace|invocation|mutation|dedup[a-z]*|client[-_]?(?:message|event)?)[-_]?(?:id|uuid|key)$|^client[-_]?token$/i;
/** Where a client puts its own clock, though a response may have had the same second. */
const clockKey = /^(?:_t?|t|ts|now|(?:[\w-]+-)?date|(?:client|sent)[-_]?(?:time|at))$|timestamp$/i;
const signature = /(?:signature|hmac)[\w-]*"?[=:]|[?&]sig=/i;

/** The values that a client makes afresh for a request, which a run makes afresh too: UUIDs and the time. */
export class ClientValues {
  /** For each exchange, the variables that its step defines, with the UUIDs that they stand for. */
  readonly variables = new Map<CapturedExchange, Map<string, string>>();
  readonly #counts = new Map<string, number>();
  readonly #firstRequests = new Map<string, CapturedExchange | undefined>();
  readonly #templates = new Map<string, string>();
  #exchange!: CapturedExchange;
  #isSigned = false;

  constructor(exchanges: readonly CapturedExchange[]) {
    for (const exchange of exchanges) {
      for (const message of [exchange.request, exchange.response]) {
        for (const [uuid] of message ? textOf(message).matchAll(uuids) : []) {
          this.#counts.set(uuid, (this.#counts.get(uuid) ?? 0) + 1);
          if (!this.#firstRequests.has(uuid))
            this.#firstRequests.set(uuid, message === exchange.request ? exchange : undefined);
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
    const isNew = (uuid: string): boolean => this.#firstRequests.get(uuid) === exchange && !this.#templates.has(uuid);
    // A signature that covers them holds only for the values that were sent.
    if (this.#isSigned || !text.match(uuids)?.some(isNew)) return;
    const defined = new Map<string, string>();
    visit((value, place) => {
      for (const uuid of value.match(uuids) ?? []) {
        if (!isNew(uuid) || !(requestKey.test(nearestName(place.path) ?? '') || this.#creates(uuid, place))) continue;
        const name = this.#counts.get(uuid) === 1 ? undefined : nameFor(place);
        if (name) defined.set(name, uuid);
        this.#templates.set(uuid, name ? `{{ .${name} }}` : '{{ uuid }}');
      }
    });
    this.variables.set(exchange, defined);
  }

  /** The `vars` of a step. */
  varsOf(exchange: CapturedExchange): Map<string, Node> {
    return new Map(Array.from(this.variables.get(exchange)?.keys() ?? [], (name) => [name, scalar('{{ uuid }}')]));
  }

  /** The templates for a value of the request. With `isGiven`, an earlier response had the same value. */
  find(value: string, place: RequestLocation, isGiven: boolean): Splice[] {
    const key = nearestName(place.path) ?? '';
    const isOwn = !isGiven || key === '_' || (clockKey.test(key) && !isPrecise(value));
    const whole = isOwn && this.#now(value, key);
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

/** Whether a time counts milliseconds, so that no other equals it by chance. */
export function isPrecise(text: string): boolean {
  return /\.\d{3}|^\d{13}/.test(text);
}

function textOf({ path = '', headers, body }: { path?: string; headers: HeaderList; body: Buffer }): string {
  return [path, ...headers.map((header) => header.join(':')), body.toString('latin1')].join('\n');
}
