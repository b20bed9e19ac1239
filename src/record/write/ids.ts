import { append } from '../../base/collections.js';
import { freeName } from '../../base/text.js';
import { keysOf, type Path } from '../../base/value/path.js';

/** Tells whether a name that one response binds is in scope for another. */
export interface IdScope {
  canSee(binder: IdScope): boolean;
}

interface Id {
  scope: IdScope;
  name?: string;
  /** The place of its first mention among all first mentions. */
  serial: number;
}

/**
 * Names the ids that a recording holds more than once. Whether an id will occur again is only known at the end,
 * so a recording that repeats one is made twice, and the second table is given the first.
 */
export class IdTable {
  readonly #ids = new Map<string, Id[]>();
  readonly #repeated = new Set<number>();
  readonly #willRepeat: ReadonlySet<number>;
  readonly #isTaken: (name: string) => boolean;
  readonly #given = new Set<string>();

  #count = 0;

  constructor(isTaken: (name: string) => boolean, rehearsal?: IdTable) {
    this.#isTaken = isTaken;
    this.#willRepeat = rehearsal ? rehearsal.#repeated : new Set();
  }

  get hasRepeats(): boolean {
    return this.#repeated.size > 0;
  }

  /**
   * The template body for one mention of an id: the matcher, the matcher with `as`, or a reference.
   * A `fixedName` is used as it is, and with `always` it is bound even if the id does not occur again.
   */
  mention(
    text: string,
    matcher: string,
    scope: IdScope,
    naming: { hint(): string; fixedName?: string; always?: boolean },
  ): string {
    const earlier = this.#ids.get(text)?.find((id) => scope.canSee(id.scope));
    if (earlier) {
      this.#repeated.add(earlier.serial);
      return earlier.name ? `.${earlier.name}` : matcher;
    }
    const id: Id = { scope, serial: this.#count++ };
    append(this.#ids, text, id);
    if (naming.always || this.#willRepeat.has(id.serial)) id.name = naming.fixedName ?? this.#unique(naming.hint());
    return id.name ? `${matcher} as ${id.name}` : matcher;
  }

  #unique(hint: string): string {
    const name = freeName(hint, '', (each) => this.#isTaken(each) || this.#given.has(each));
    this.#given.add(name);
    return name;
  }
}

/** A name for the id at this place: `owner.id` gives `ownerId`, and a plain `id` from /users gives `userId`. */
export function nameForId(path: Path, requestPath: string): string {
  const words = (text: string): string[] => text.match(/[A-Za-z][A-Za-z0-9]*/g) ?? [];
  const own = words(namesOn(path).at(-1)?.replace(/^x-/, '') ?? 'id');
  if (!/^(?:id|uuid|location|url|href|self)$/i.test(own.join(''))) return camelCase(own);
  const parent = ownerOf(path);
  const resource = requestPath
    .split('?')[0]
    .split('/')
    .findLast((segment) => /^[A-Za-z][A-Za-z_-]{2,}$/.test(segment));
  return camelCase([...words((parent ?? resource ?? '').replace(/ies$/, 'y').replace(/(?<!s)s$/, '')), 'id']);
}

function namesOn(path: Path): string[] {
  return keysOf(path).filter((key): key is string => typeof key === 'string' && /^[@_]?[A-Za-z][\w-]{0,29}$/.test(key));
}

/** The named thing that a value stands in. A wrapper such as `data` is none. */
export function ownerOf(path: Path): string | undefined {
  return namesOn(path)
    .slice(0, -1)
    .findLast((key) => !/^(?:data|items|results?|nodes?|edges)$/.test(key));
}

function camelCase(words: string[]): string {
  return words.map((word, index) => word[0][index === 0 ? 'toLowerCase' : 'toUpperCase']() + word.slice(1)).join('');
}

/** Runs `write`, and runs it again if it repeated an id, this time knowing which ids to name. */
export function withIds<T>(isTaken: (name: string) => boolean, write: (ids: IdTable) => T): T {
  const rehearsal = new IdTable(isTaken);
  const first = write(rehearsal);
  return rehearsal.hasRepeats ? write(new IdTable(isTaken, rehearsal)) : first;
}
