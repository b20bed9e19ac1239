import type { Value, ValueMap } from '../value/value.js';
import { JsonScanner } from './json-scanner.js';
import { looseOrigin } from './origin.js';

/** Parses JSON with exact numbers and ordered keys. As in `JSON.parse`, the last of a repeated key wins. */
export function parseJson(text: string, maxDepth: number): Value {
  return new DataParser(looseOrigin(text), maxDepth).document();
}

class DataParser extends JsonScanner {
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
    return array;
  }

  #string(): string {
    this.expect('"');
    const content = this.stringContent(false);
    this.at++;
    return content;
  }
}
