import { toText } from '../value/value.js';
import { findClosing, neverClosed } from './delimiters.js';
import { JsonScanner } from './json-scanner.js';
import { LazyNode, type LazySource, largestLazyNode, largeText } from './lazy-node.js';
import { type Collection, type Entry, errorIn, type Node, type Scalar } from './node.js';
import { errorAt, type Origin } from './origin.js';

/** Parses JSON that may hold templates, inside its strings or bare in the place of a value or key. */
export function parseJsonTree(origin: Origin, maxDepth: number, start?: number, end?: number): Node {
  return new TreeParser(origin, maxDepth, start, end).document();
}

/** The same for a tree that is only read, so that in a large text its nodes may be lazy. */
export function parseLazyJsonTree(origin: Origin, maxDepth: number, start?: number, end?: number): Node {
  const parser = new TreeParser(origin, maxDepth, start, end);
  if (origin.text.length > largeText) parser.lazy = lazySource(origin, maxDepth);
  return parser.document();
}

// The lines of NDJSON are parsed one by one, and share one source.
const lazySources = new WeakMap<Origin, LazySource>();

function lazySource(origin: Origin, maxDepth: number): LazySource {
  const source = lazySources.get(origin) ?? {
    origin,
    parse: (start, end) => new TreeParser(origin, maxDepth, start, end).document() as Collection,
  };
  lazySources.set(origin, source);
  return source;
}

/** Parses JSON in which `{{` is only text. */
export function parsePlainJsonTree(origin: Origin, maxDepth: number): Node {
  const parser = new TreeParser(origin, maxDepth);
  parser.hasTemplates = false;
  return parser.document();
}

/** Undoes the JSON escapes in a template. Other backslashes stay, so a pattern may be written `\d` or `\\d`. */
export function unescapeJsonTemplate(source: string): string {
  return source.replace(/\\([\\"])/g, '$1');
}

/** Refuses a key that stands twice. Keys with a matcher may repeat, since each takes a key of its own. */
export function rejectDuplicateKeys(entries: readonly Entry[]): void {
  // A set costs more than comparing a few keys with each other does.
  if (entries.length < 8 && !entries.some(isRepeated)) return;
  const seen = new Set<string>();
  for (const { key } of entries) {
    if (seen.has(key.text) && !key.text.includes('{{')) throw errorIn(key, `duplicate key ${JSON.stringify(key.text)}`);
    seen.add(key.text);
  }
}

function isRepeated({ key }: Entry, index: number, entries: readonly Entry[]): boolean {
  for (let at = 0; at < index; at++) if (entries[at].key.text === key.text) return true;
  return false;
}

class TreeParser extends JsonScanner {
  hasTemplates = true;
  lazy: LazySource | undefined;

  document(): Node {
    const node = this.#value();
    this.finish();
    return node;
  }

  #value(): Node {
    const char = this.peek();
    const { origin, at: start } = this;
    if (char === '"' || this.#atTemplate()) return this.#string();
    if (char === '{') {
      const entries: Entry[] = [];
      for (let more = this.open('}'); more; more = this.more('}')) {
        const key = this.#string();
        this.expect(':');
        entries.push({ key, value: this.#value() });
      }
      rejectDuplicateKeys(entries);
      return this.#stored({ kind: 'map', origin, start, end: this.at, entries, flow: true });
    }
    if (char === '[') {
      const items: Node[] = [];
      for (let more = this.open(']'); more; more = this.more(']')) items.push(this.#value());
      return this.#stored({ kind: 'list', origin, start, end: this.at, items, flow: true });
    }
    const value = this.numberOrWord();
    return { kind: 'scalar', origin, start, end: this.at, value, text: toText(value), style: 'plain' };
  }

  /** None is exempt: if the first thousands lived on, V8 would allocate all the others in its old generation. */
  #stored(node: Collection): Collection {
    if (!this.lazy || node.end - node.start > largestLazyNode) return node;
    return new LazyNode(node, this.lazy) as Collection;
  }

  #string(): Scalar {
    const bare = this.peek() === '{' && this.#atTemplate();
    const { origin, at: start } = this;
    let text: string;
    if (bare) text = this.#template();
    else {
      this.expect('"');
      text = this.stringContent(this.hasTemplates);
      while (this.text[this.at] === '{') text += unescapeJsonTemplate(this.#template()) + this.stringContent(true);
      this.at++;
    }
    return { kind: 'scalar', origin, start, end: this.at, value: text, text, style: bare ? 'bare' : 'json' };
  }

  #atTemplate(): boolean {
    return this.hasTemplates && this.text.startsWith('{{', this.at) && this.text[this.at + 2] !== '{';
  }

  #template(): string {
    const start = this.at;
    this.at = findClosing(this.text, start);
    if (this.at < 0) throw errorAt(this.origin, start, neverClosed);
    return this.text.slice(start, this.at);
  }
}
