import { append } from '../../../base/collections.js';
import type { Range, Splice } from '../../../base/text.js';
import { freeName } from '../../../base/text.js';
import { Num } from '../../../base/value/number.js';
import { keysOf, nearestName } from '../../../base/value/path.js';
import { toText } from '../../../base/value/value.js';
import type { CredentialNames } from '../../../golden/secrets/names.js';
import { distinctiveLength } from '../../../record/detect/known.js';
import { nameForId } from '../../../record/detect/names.js';
import { isEqualByChance } from '../../../record/detect/rules/times.js';
import type { CaptureCandidate } from './capture-candidates.js';
import { type ClientValues, isPrecise } from './client-values.js';
import { originTemplates, type RequestLocation } from './draft.js';
import type { CapturedExchange } from './exchange.js';
import { runsIn, valueRole } from './handed-out.js';
import { mailCapture, maySendMail } from './mailed.js';

interface Given extends CaptureCandidate {
  exchange: CapturedExchange;
  name?: string;
}

/** A capture candidate that a later request took, and the variable that carries it there. */
export interface Link extends CaptureCandidate {
  name: string;
}

/** Goes through a scenario in order, and finds where a request holds what an earlier response gave. */
export class Linker {
  readonly links = new Map<CapturedExchange, Link[]>();
  /** Doubts about the request that was last looked at. */
  readonly notes = new Set<string>();
  readonly #candidates = new Map<string, Given[]>();
  readonly #urls = new Map<string, Given>();
  /** What the client sent before any response gave it is its own. A short value counts together with its role. */
  readonly #sent = new Set<string>();
  readonly #names = new Set<string>();
  readonly #base: { origin: string; path: string };
  readonly #credentials: CredentialNames;
  readonly #isTaken: (name: string) => boolean;
  readonly #client: ClientValues;
  /** The last exchange that may have sent a mail. */
  #sender: CapturedExchange | undefined;

  constructor(
    base: { origin: string; path: string },
    names: CredentialNames,
    isTaken: (name: string) => boolean,
    client: ClientValues,
  ) {
    this.#client = client;
    this.#base = base;
    this.#credentials = names;
    this.#isTaken = isTaken;
  }

  isTaken(name: string): boolean {
    return this.#names.has(name) || this.#isTaken(name);
  }

  /** Takes a name for a variable. */
  name(hint: string): string {
    const name = freeName(hint, '', (each) => this.isTaken(each));
    this.#names.add(name);
    return name;
  }

  receive(exchange: CapturedExchange, candidates: readonly CaptureCandidate[]): void {
    if (maySendMail(exchange)) this.#sender = exchange;
    for (const candidate of candidates) {
      const text = toText(candidate.value);
      const given = { ...candidate, exchange };
      if (candidate.varying) {
        this.#urls.set(text.startsWith('/') ? this.#base.origin + text : text, given);
        continue;
      }
      const isShort = text.length < distinctiveLength;
      const earlier = this.#candidates.get(text) ?? [];
      const same = earlier.findIndex(({ role }) => !isShort || role === candidate.role);
      // An id comes from where it first showed. Two equal JWTs or ETags may come from different places: take the later.
      const isRenewed =
        isEqualByChance(candidate.value, exchange.time) || /^(?:etag|cursor)$/.test(candidate.role ?? '');
      if (same < 0) {
        if (!this.#sent.has(isShort ? `${candidate.role} ${text}` : text)) append(this.#candidates, text, given);
      } else if (isRenewed && earlier[same].exchange !== exchange) earlier[same] = given;
    }
  }

  /** The template for a whole request target that a response gave as a link. */
  target(path: string): string | undefined {
    const given = this.#urls.get(this.#base.origin + this.#base.path + path);
    return given && this.#reference(given);
  }

  /** The templates for a value of a request. */
  find(value: string, place: RequestLocation): Splice[] {
    const own = this.#client.find(value, place, this.#candidates.has(value));
    if (own[0]?.end - own[0]?.start === value.length) {
      // A time of its own that it sends again later is taken from the server's echo.
      if (!isPrecise(value)) this.#sent.add(value);
      return own;
    }
    const whole = this.#mailed(value, place) ?? this.#whole(value, place);
    if (whole) return [{ start: 0, end: value.length, text: this.#reference(whole) }];
    if (place.isNumber) return [];
    const found = [...own];
    const isFree = ({ start, end }: Range): boolean => found.every((each) => each.end <= start || each.start >= end);
    for (const range of this.#rangesIn(value, place)) {
      const run = value.slice(range.start, range.end);
      const given = run.length >= distinctiveLength ? this.#candidates.get(run)?.[0] : undefined;
      if (!given) this.#sent.add(run);
      else if (isFree(range)) found.push({ ...range, text: this.#reference(given) });
    }
    for (const origin of originTemplates(value, this.#base.origin))
      if (isFree(origin) && !this.#isCredential(place)) found.push(origin);
    return found.sort((a, b) => a.start - b.start);
  }

  #mailed(value: string, place: RequestLocation): Given | undefined {
    const known = this.#candidates.get(value);
    if (known || this.#sent.has(value) || !this.#sender) return known?.find(({ isMailed }) => isMailed);
    const from = place.isNumber ? undefined : mailCapture(value, place, this.#sender.time);
    if (!from) return undefined;
    const given = { value, role: undefined, hint: 'mailedToken', from, isMailed: true, exchange: this.#sender };
    append(this.#candidates, value, given);
    this.notes.add(
      `no response gave its token, so it is captured from a mail of ${this.#sender.place}; a run needs an smtp: upstream for that, and -u records the mail`,
    );
    return given;
  }

  /** A credential is linked whole or not at all, since the rest of it would stay in the file. */
  #rangesIn(value: string, place: RequestLocation): Range[] {
    if (!this.#isCredential(place)) return runsIn(value);
    const pattern = /^cookie$/i.test(nearestName(place.path) ?? '') ? /(?<==)[^;]+/g : /(?<=^\w+ )\S+$/g;
    return Array.from(value.matchAll(pattern), ({ index, 0: run }) => ({ start: index, end: index + run.length }));
  }

  #isCredential({ path }: RequestLocation): boolean {
    return keysOf(path).some((key) => typeof key === 'string' && this.#credentials.has(key));
  }

  #whole(value: string, place: RequestLocation): Given | undefined {
    // A variable that holds text cannot be sent as a JSON number.
    const candidates = (this.#candidates.get(value) ?? []).filter(
      (candidate) => !place.isNumber || candidate.value instanceof Num || typeof candidate.from !== 'string',
    );
    if (value.length >= distinctiveLength) {
      if (candidates.length === 0) this.#sent.add(value);
      return candidates[0];
    }
    const role = this.#roleAt(place);
    if (!role) return undefined;
    const given = candidates.find((candidate) => candidate.role === role) ?? this.#madeId(candidates, role, value);
    if (!given) this.#sent.add(`${role} ${value}`);
    return given;
  }

  #roleAt({ section, path, resource }: RequestLocation): string | undefined {
    if (section === 'path')
      return /(?:^|\/(?:api|v|versions?|pages?))\/$/i.test(resource) ? undefined : nameForId(undefined, resource);
    const name = nearestName(path) ?? '';
    return (
      valueRole(path, resource, this.#credentials) ?? (/code$/i.test(name) ? nameForId(path, resource) : undefined)
    );
  }

  /** Where the names do not agree, as with `/signup` and `/users/7`, the one thing that was made with this id. */
  #madeId(candidates: Given[], role: string, value: string): Given | undefined {
    const isId = (name = ''): boolean => /(?:^i|I)d$/.test(name);
    if (!isId(role) || !/\d/.test(value) || this.#sent.has(`${role} ${value}`)) return undefined;
    const made = candidates.filter((candidate) => isId(candidate.role) && candidate.exchange.request.method !== 'GET');
    if (made.length > 1)
      this.notes.add(`${value} stays as it is, since it could be ${made.map(({ hint }) => hint).join(' or ')}`);
    return made.length === 1 ? made[0] : undefined;
  }

  #reference(given: Given): string {
    if (!given.name) {
      given.name = this.name(given.hint);
      append(this.links, given.exchange, given as Link);
    }
    return `{{ .${given.name} }}`;
  }
}
