import { append } from '../../base/collections.js';
import { freeName } from '../../base/text.js';
import type { IdScope } from '../detect/context.js';
import { type MatcherCall, type Reference, reference } from '../detect/finding.js';
import type { Written } from './print.js';

interface Id {
  scope: IdScope;
  hint(): string;
  fixedName?: string;
  /** It must have a name: it occurs again, or later steps need it. */
  isWanted: boolean;
  /** It occurs in another message than its first. */
  isShared: boolean;
  isString: boolean;
  isNumber: boolean;
  spelling: Mention['spelling'];
  name?: string;
  isBound?: boolean;
}

export interface Mention {
  identity: string;
  matcher: MatcherCall;
  scope: IdScope;
  hint(): string;
  /** Used as it is. With `always`, it is bound even if the id does not occur again. */
  fixedName?: string;
  always?: boolean;
  /** A JSON number cannot equal what was bound as a string. */
  isNumber: boolean;
  /** It is all of a string, which what was bound as a number equals only as a text. */
  needsText: boolean;
  /** The case of a UUID. A mention in the other case goes through this function. */
  spelling?: 'lower' | 'upper';
}

/** More would fill the heap. A later one is checked by its matcher alone. */
const maxIds = 50_000;

/**
 * Names the ids that a recording holds more than once. Whether an id will occur again is only known at the end, so a
 * recording that repeats one is made twice: `withIds` rehearses it, names the ids, and records it again.
 */
export class IdTable {
  readonly #ids = new Map<string, Id[]>();
  readonly #all: Id[] = [];
  readonly #referred: [string, IdScope][] = [];

  /** What is written for one mention of an id: the matcher, the matcher with `as`, or a reference. */
  mention({ identity, matcher, scope, hint, fixedName, always, isNumber, needsText, spelling }: Mention): Written {
    let id = this.#find(identity, scope);
    if (!id && !fixedName && this.#all.length >= maxIds) return matcher;
    if (!id) {
      const isString =
        ['anyDigits', 'anyHex', 'regex'].includes(matcher.name) || String(matcher.args[0]).endsWith('String');
      id = { scope, hint, fixedName, isWanted: always === true, isShared: false, isString, isNumber, spelling };
      append(this.#ids, identity, id);
      this.#all.push(id);
    }
    if (!id.isBound) {
      id.isBound = true;
      return { ...matcher, bind: id.name };
    }
    const used = isNumber && id.isString ? undefined : this.#use(id, scope);
    const through = needsText && id.isNumber ? 'json' : spelling === id.spelling ? undefined : spelling;
    return used ? { ...used, through } : matcher;
  }

  /** A reference from a place that cannot bind, such as a claim of a JWT. The id may first stand later in that message. */
  refer(identity: string, scope: IdScope): Reference | undefined {
    const id = this.#find(identity, scope);
    if (!id) this.#referred.push([identity, scope]);
    return id && (id.isBound || id.scope === scope) ? this.#use(id, scope) : undefined;
  }

  /** Whether a mention of this id would be a reference. */
  isBound(identity: string, scope: IdScope): boolean {
    return this.#find(identity, scope)?.isBound === true;
  }

  /** Ends the rehearsal. False if no id needs a name. */
  giveNames(isTaken: (name: string) => boolean): boolean {
    for (const [identity, scope] of this.#referred.splice(0))
      if (this.#find(identity, scope)?.scope === scope) this.refer(identity, scope);
    const wanted = this.#all.filter((id) => id.isWanted);
    const shared = new Set<string>();
    // A name that one message keeps to itself, such as a nonce, is free again in the next.
    const local = new Map<IdScope, Set<string>>();
    for (const id of [...wanted.filter((each) => each.isShared), ...wanted.filter((each) => !each.isShared)]) {
      const given = id.isShared ? shared : (local.get(id.scope) ?? new Set());
      if (!id.isShared) local.set(id.scope, given);
      id.name = id.fixedName ?? freeName(id.hint(), '', (name) => isTaken(name) || shared.has(name) || given.has(name));
      given.add(id.name);
    }
    for (const id of this.#all) id.isBound = false;
    return wanted.length > 0;
  }

  #find(identity: string, scope: IdScope): Id | undefined {
    return this.#ids.get(identity)?.find((id) => scope.canSee(id.scope));
  }

  #use(id: Id, scope: IdScope): Reference | undefined {
    id.isWanted = true;
    id.isShared ||= id.scope !== scope;
    return id.name ? reference({ name: id.name }) : undefined;
  }
}

/** Runs `write`, and runs it again if any of its ids needs a name. */
export function withIds<T>(isTaken: (name: string) => boolean, write: (ids: IdTable) => T): T {
  const ids = new IdTable();
  const rehearsal = write(ids);
  return ids.giveNames(isTaken) ? write(ids) : rehearsal;
}
