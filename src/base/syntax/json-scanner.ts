import { LimitError } from '../errors.js';
import { Num } from '../value/number.js';
import type { Primitive } from '../value/value.js';
import { errorAt, type Origin } from './origin.js';

const numberToken = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const escapeToken = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;

/** The tokens of JSON, shared by the parser for data and the parser for templates. */
export class JsonScanner {
  protected readonly origin: Origin;
  protected readonly text: string;
  protected at: number;
  readonly #end: number;
  readonly #maxDepth: number;
  #depth = 0;

  constructor(origin: Origin, maxDepth: number, start = 0, end = origin.text.length) {
    this.origin = origin;
    this.text = end === origin.text.length ? origin.text : origin.text.slice(0, end);
    this.at = start;
    this.#end = end;
    this.#maxDepth = maxDepth;
  }

  /** Skips white space and returns the next character. */
  protected peek(): string | undefined {
    let code = this.text.charCodeAt(this.at);
    while (code === 32 || code === 10 || code === 13 || code === 9) code = this.text.charCodeAt(++this.at);
    return this.text[this.at];
  }

  protected expect(char: string): void {
    if (this.peek() !== char) this.fail(char === '"' ? 'a key in double quotes' : `"${char}"`);
    this.at++;
  }

  /** Steps over an opening bracket; false if the collection is empty. */
  protected open(closer: string): boolean {
    if (++this.#depth > this.#maxDepth) throw new LimitError('JSON nesting', 'nesting', this.#maxDepth);
    this.at++;
    return this.peek() !== closer || this.more(closer);
  }

  /** Steps over a comma or the closing bracket; false at the bracket. */
  protected more(closer: string): boolean {
    const char = this.peek();
    if (char !== ',' && char !== closer) this.fail(`"," or "${closer}"`);
    this.at++;
    if (char === closer) this.#depth--;
    return char === ',';
  }

  protected finish(): void {
    this.peek();
    if (this.at < this.#end) this.fail('the end of the JSON');
  }

  /** Reads string content up to the closing quote or, with `untilTemplate`, up to a `{{`. */
  protected stringContent(untilTemplate: boolean): string {
    const { text, at: start } = this;
    let at = start;
    let escaped = false;
    for (let code = text.charCodeAt(at); code !== 34; code = text.charCodeAt(at)) {
      if (code === 123 && untilTemplate && text[at + 1] === '{' && text[at + 2] !== '{') break;
      if (code === 92) {
        escapeToken.lastIndex = at;
        if (!escapeToken.test(text)) this.fail('a valid escape', at);
        escaped = true;
        at = escapeToken.lastIndex;
      } else if (code >= 32) at++;
      else this.fail('a closing quote', at);
    }
    this.at = at;
    return escaped ? JSON.parse(`"${text.slice(start, at)}"`) : text.slice(start, at);
  }

  protected numberOrWord(): Primitive {
    const { text, at } = this;
    numberToken.lastIndex = at;
    if (numberToken.test(text)) {
      this.at = numberToken.lastIndex;
      return new Num(text.slice(at, this.at));
    }
    const value = text[at] === 't' ? true : text[at] === 'f' ? false : null;
    if (!text.startsWith(String(value), at)) this.fail('a value');
    this.at += String(value).length;
    return value;
  }

  protected fail(wanted: string, at = this.at): never {
    const found = at < this.#end ? JSON.stringify(this.text[at]) : 'the end';
    throw errorAt(this.origin, at, `invalid JSON: expected ${wanted}, found ${found}`);
  }
}
