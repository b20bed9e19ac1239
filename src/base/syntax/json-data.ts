import type { Value, ValueMap } from '../value/value.js';
import { JsonScanner } from './json-scanner.js';
import { largeText } from './lazy-node.js';
import { looseOrigin } from './origin.js';

/** Parses JSON with exact numbers and ordered keys. As in `JSON.parse`, the last of a repeated key wins. */
export function parseJson(text: string, maxDepth: number): Value {
  return new DataParser(looseOrigin(text), maxDepth).document();
}

const maxShared = 4096;

class DataParser extends JsonScanner {
  /** In a large text, equal keys and words are one string. */
  readonly #shared = this.text.length > largeText ? new Map<string, string>() : undefined;

  document(): Value {
    const value = this.#value();
    this.finish();
    return value;
  }

  #value(): Value {
    const char = this.peek();
    if (char === '"') return this.#string();
    if (char === '{') {
      const object: ValueMap = new Map();
      for (let more = this.open('}'); more; more = this.more('}')) {
        const key = this.#string();
        this.expect(':');
        object.set(key, this.#value());
      }
      return object;
    }
    if (char !== '[') return this.numberOrWord();
    const array: Value[] = [];
    for (let more = this.open(']'); more; more = this.more(']')) array.push(this.#value());
    // An array that has grown holds room for a dozen more.
    return array.slice();
  }

  #string(): string {
    this.expect('"');
    const content = this.stringContent(false);
    this.at++;
    if (!this.#shared || content.length > 20) return content;
    const known = this.#shared.get(content);
    if (known === undefined && this.#shared.size >= maxShared) this.#shared.clear();
    if (known === undefined) this.#shared.set(content, content);
    return known ?? content;
  }
}
