import { escapeRegExp, verbatim } from '../../base/text.js';
import { Num } from '../../base/value/number.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Action } from '../template/parse.js';
import { compileIRegexp } from './iregexp.js';

// JSONPath as in RFC 9535. The libraries for it read numbers as doubles, and know neither templates nor the forms
// that goldwire takes beside the standard: no leading `$`, `[]` for `[*]`, and names such as `.@id` or `.a-b`.

export interface Segment {
  /** It applies to every descendant too. */
  anyDepth: boolean;
  choices: SegmentSelector[];
}

/** What the RFC calls a selector. A key from a template may have both a name and an index. */
export type SegmentSelector =
  | { kind: 'key'; name?: string; index?: number }
  | { kind: 'wildcard' }
  | { kind: 'slice'; from: number | undefined; to: number | undefined; step: number }
  | { kind: 'filter'; condition: Condition };

export interface Query {
  kind: 'query';
  fromRoot: boolean;
  segments: Segment[];
}

export type Operand =
  Query | { kind: 'literal'; value: Value } | { kind: 'length'; of: Operand } | { kind: 'count' | 'value'; of: Query };

export type Condition =
  | Query
  | { kind: 'and' | 'or'; conditions: Condition[] }
  | { kind: 'not'; condition: Condition }
  | { kind: 'comparison'; operator: string; left: Operand; right: Operand }
  | PatternTest;

type PatternTest = { kind: 'match' | 'search'; left: Operand; right: Operand };

const blanks = /[ \t\n\r]*/y;
const nameCharacter = /[^\0- .[\]*'"(),?=!<>]/y;
// In a filter, `&` and `|` belong to a name only where they cannot be meant as an operator.
const filterNameCharacter = /[^\0- .[\]*'"(),?=!<>&|]|[&|](?=\w)/y;
const slice = /(-?\d+)?[ \t\n\r]*:[ \t\n\r]*(-?\d+)?(?:[ \t\n\r]*(:)[ \t\n\r]*(-?\d+)?)?/y;
const jsonLiteral = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|(?:true|false|null)\b/y;
const maxNesting = 100;

export class JsonPathParser {
  readonly #source: string;
  readonly #actions: Map<number, Action>;
  readonly #evaluate: (action: Action) => Value;
  #at = 0;
  /** How deep in filters, parentheses and calls it is. */
  #depth = 0;

  constructor(source: string, actions: readonly Action[], evaluate: (action: Action) => Value) {
    this.#source = source;
    this.#actions = new Map(actions.map((action) => [action.offset, action]));
    this.#evaluate = evaluate;
  }

  path(): Segment[] {
    this.#take(/\$/y);
    const segments = this.#segments();
    if (this.#at < this.#source.length) this.#expected('. or [');
    return segments;
  }

  /** The source as plain text, with the values of its templates. */
  wholeText(): string {
    return this.#text(() => this.#take(/./sy)?.[0]) ?? '';
  }

  fail(problem: string): never {
    throw new Error(`invalid selector ${JSON.stringify(this.#source)}: ${problem}`);
  }

  #segments(): Segment[] {
    const segments: Segment[] = [];
    for (;;) {
      const dots = this.#token(/\.\.?|(?=\[)/y);
      if (dots === undefined) return segments;
      segments.push({ anyDepth: dots === '..', choices: this.#take(/\[/y) ? this.#bracket() : [this.#shorthand()] });
    }
  }

  #shorthand(): SegmentSelector {
    if (this.#take(/\*/y)) return { kind: 'wildcard' };
    const name = this.#text(() => this.#take(this.#depth > 0 ? filterNameCharacter : nameCharacter)?.[0]);
    return { kind: 'key', name: name ?? this.#expected('a name, * or [') };
  }

  #bracket(): SegmentSelector[] {
    if (this.#token(/\]/y)) return [{ kind: 'wildcard' }];
    const choices = [this.#choice()];
    while (this.#token(/,/y)) choices.push(this.#choice());
    if (!this.#token(/\]/y)) this.#expected(']');
    return choices;
  }

  #choice(): SegmentSelector {
    this.#take(blanks);
    if (this.#take(/\*/y)) return { kind: 'wildcard' };
    if (this.#take(/\?/y)) return { kind: 'filter', condition: this.#nested(() => this.#either()) };
    const quoted = this.#string();
    if (quoted !== undefined) return { kind: 'key', name: quoted };
    const value = this.#template();
    if (value !== undefined) {
      const name = toText(value);
      return { kind: 'key', name, index: /^-?\d+$/.test(name) ? Number(name) : undefined };
    }
    const [range, from, to, hasStep, step] = this.#take(slice) ?? [];
    if (range) {
      const bound = (text: string | undefined): number | undefined =>
        text === undefined ? undefined : this.#integer(text, hasStep !== undefined);
      return { kind: 'slice', from: bound(from), to: bound(to), step: bound(step) ?? 1 };
    }
    const digits = this.#take(/-?\d+/y)?.[0] ?? this.#expected('an index, slice, quoted key, * or filter');
    return { kind: 'key', index: this.#integer(digits, !Number.isSafeInteger(Number(digits))) };
  }

  /** Where it is not `strict`, leading zeros and a bound past any list are accepted, as they always were. */
  #integer(text: string, strict: boolean): number {
    const number = Number(text);
    if (strict && !Number.isSafeInteger(number)) this.fail(`${text} is too large for an index`);
    if (strict && String(number) !== text) this.fail(`write ${text} as ${number}`);
    return number;
  }

  #either(): Condition {
    const conditions = [this.#both()];
    while (this.#token(/\|\|/y)) conditions.push(this.#both());
    return conditions.length > 1 ? { kind: 'or', conditions } : conditions[0];
  }

  #both(): Condition {
    const conditions = [this.#condition()];
    while (this.#token(/&&/y)) conditions.push(this.#condition());
    return conditions.length > 1 ? { kind: 'and', conditions } : conditions[0];
  }

  #condition(): Condition {
    if (this.#token(/!/y)) return { kind: 'not', condition: this.#group() ?? this.#asTest(this.#term()) };
    const group = this.#group();
    if (group) return group;
    const left = this.#term();
    const operator = this.#token(/[=!]=|[<>]=?/y);
    if (!operator) return this.#asTest(left);
    return { kind: 'comparison', operator, left: this.#asValue(left), right: this.#asValue(this.#term()) };
  }

  #group(): Condition | undefined {
    if (!this.#token(/\(/y)) return undefined;
    const condition = this.#nested(() => this.#either());
    if (!this.#token(/\)/y)) this.#expected(')');
    return condition;
  }

  #term(isPattern = false): Operand | PatternTest {
    this.#take(blanks);
    const start = this.#take(/[@$]/y)?.[0];
    if (start) return { kind: 'query', fromRoot: start === '$', segments: this.#segments() };
    const name = this.#take(/([a-z]\w*)\(/y)?.[1];
    if (name) {
      const call = this.#nested(() => this.#call(name));
      if (!this.#token(/\)/y)) this.#expected(')');
      return call;
    }
    const text = this.#take(jsonLiteral)?.[0];
    if (text) return { kind: 'literal', value: /\d/.test(text) ? new Num(text) : JSON.parse(text) };
    const value = this.#string(isPattern) ?? this.#template();
    return { kind: 'literal', value: value === undefined ? this.#expected('@, $, a value or a function') : value };
  }

  #call(kind: string): Operand | PatternTest {
    if (kind === 'length') return { kind, of: this.#asValue(this.#term()) };
    if (kind === 'count' || kind === 'value') {
      const of = this.#term();
      return of.kind === 'query' ? { kind, of } : this.fail(`${kind}() takes a path`);
    }
    if (kind !== 'match' && kind !== 'search')
      this.fail(`there is no function ${kind}; use length, count, match, search or value`);
    const left = this.#asValue(this.#term());
    if (!this.#token(/,/y)) this.#expected('a comma and a pattern');
    const right = this.#asValue(this.#term(true));
    if (right.kind === 'literal' && typeof right.value === 'string' && !compileIRegexp(right.value, false))
      this.fail(`${JSON.stringify(right.value)} is no regular expression`);
    return { kind, left, right };
  }

  #asTest(term: Operand | PatternTest): Condition {
    return term.kind === 'query' || 'left' in term ? term : this.#expected('a comparison');
  }

  #asValue(term: Operand | PatternTest): Operand {
    if ('left' in term) this.fail(`${term.kind}() is a condition, and cannot be compared`);
    const isSingle = ({ anyDepth, choices }: Segment): boolean =>
      !anyDepth && choices.length === 1 && choices[0].kind === 'key';
    if (term.kind === 'query' && !term.segments.every(isSingle))
      this.fail('a path that may find several values cannot be compared; use a filter in it, or count()');
    return term;
  }

  #string(isPattern = false): string | undefined {
    const quote = this.#take(/["']/y)?.[0];
    if (!quote) return undefined;
    const next = (): string | undefined => {
      if (this.#source[this.#at] === quote) return undefined;
      return this.#take(/\\/y) ? this.#escaped(isPattern) : this.#take(/./sy)?.[0];
    };
    const text = this.#text(next, isPattern ? escapeRegExp : verbatim);
    if (!this.#take(/["']/y)) this.#expected(`a closing ${quote}`);
    return text ?? '';
  }

  #escaped(isPattern: boolean): string {
    const code = this.#take(/[bfnrt]|u[0-9a-fA-F]{4}/y)?.[0];
    if (code) return JSON.parse(`"\\${code}"`);
    // In a pattern, reading `\.` as a dot would silently match any character.
    const sign = this.#take(isPattern ? /["'/\\]/y : /(?![A-Za-z0-9])[ -\uffff]/y)?.[0];
    return sign ?? this.fail(`\\${this.#source[this.#at] ?? ''} is no escape; a backslash is written \\\\`);
  }

  /** Joins characters and the values of templates, for as long as there are any. */
  #text(next: () => string | undefined, place: (text: string) => string = verbatim): string | undefined {
    let text: string | undefined;
    for (;;) {
      const value = this.#template();
      const piece = value === undefined ? next() : place(toText(value));
      if (piece === undefined) return text;
      text = (text ?? '') + piece;
    }
  }

  #template(): Value | undefined {
    const action = this.#actions.get(this.#at);
    this.#at += action?.source.length ?? 0;
    return action && this.#evaluate(action);
  }

  #nested<T>(parse: () => T): T {
    if (++this.#depth > maxNesting) this.fail(`it has more than ${maxNesting} levels`);
    const result = parse();
    this.#depth--;
    return result;
  }

  #take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#source) ?? undefined;
    if (found) this.#at = pattern.lastIndex;
    return found;
  }

  /** Takes a pattern with the blanks before it, or neither. */
  #token(pattern: RegExp): string | undefined {
    const start = this.#at;
    this.#take(blanks);
    const found = this.#take(pattern);
    if (!found) this.#at = start;
    return found?.[0];
  }

  #expected(what: string): never {
    const rest = this.#source.slice(this.#at);
    return this.fail(`expected ${what} ${rest === '' ? 'at its end' : `before ${JSON.stringify(rest)}`}`);
  }
}
