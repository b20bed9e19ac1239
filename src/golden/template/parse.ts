import { findClosing, findOpening, neverClosed } from '../../base/syntax/delimiters.js';
import { isJsonNumber, Num } from '../../base/value/number.js';
import type { Primitive } from '../../base/value/value.js';

export type Expression =
  | { kind: 'literal'; value: Primitive }
  | { kind: 'variable'; name: string; fields: string[] }
  /** A name without a dot: a variable if one is in scope, else a function or matcher. */
  | { kind: 'name'; name: string; fields: string[]; args: Expression[] };

/** One `{{ … }}`. */
export interface Action {
  source: string;
  /** Where it starts in its template. */
  offset: number;
  expression: Expression;
  bind?: string;
  nullable?: boolean;
  optional?: boolean;
  /** Its value must be none that the file has seen before. */
  isNew?: boolean;
  /** What a mock answers in the matcher's place. */
  example?: Expression;
}

export type Template = readonly (string | Action)[];

/** A fault in a template. Whoever knows the template's place turns it into an input error. */
export class TemplateError extends Error {
  offset: number;

  constructor(message: string, offset = 0) {
    super(message);
    this.offset = offset;
  }
}

export const variableName = /^[A-Za-z_][\w-]*$/;
const token = /\s*("(?:[^"\\]|\\.)*"|'[^']*'|`[^`]*`|[|()]|[^\s|()"'`]+|\S)/y;
const maxParentheses = 20;
const parsed = new Map<string, Template>();

export function parseTemplate(text: string): Template {
  // The same few matchers fill most files, so short templates are parsed once.
  if (text.length > 200) return split(text);
  let template = parsed.get(text);
  if (!template) {
    if (parsed.size >= 2000) parsed.clear();
    template = split(text);
    parsed.set(text, template);
  }
  return template;
}

/** The action, if the template is nothing else. */
export function soleAction(template: Template): Action | undefined {
  return template.length === 1 && typeof template[0] !== 'string' ? template[0] : undefined;
}

/** The names that an expression may read as variables. */
export function namesIn(expression: Expression): string[] {
  if (expression.kind === 'literal') return [];
  if (expression.kind === 'variable' || expression.args.length === 0) return [expression.name];
  return expression.args.flatMap(namesIn);
}

function split(text: string): Template {
  const parts: (string | Action)[] = [];
  let at = 0;
  for (let opening = findOpening(text, 0); opening >= 0; opening = findOpening(text, at)) {
    if (opening > at) parts.push(text.slice(at, opening));
    at = findClosing(text, opening);
    if (at < 0) throw new TemplateError(neverClosed, opening);
    parts.push(new ActionParser(text.slice(opening, at), opening).action());
  }
  if (at < text.length) parts.push(text.slice(at));
  return parts;
}

class ActionParser {
  readonly #tokens: string[] = [];
  readonly #source: string;
  readonly #offset: number;
  #next = 0;

  constructor(source: string, offset: number) {
    this.#source = source;
    this.#offset = offset;
    const inside = source.slice(2, -2);
    token.lastIndex = 0;
    for (let found = token.exec(inside); found; found = token.exec(inside)) this.#tokens.push(found[1]);
  }

  action(): Action {
    const action: Action = { source: this.#source, offset: this.#offset, expression: this.#command(0) };
    for (let stages = 0; this.#peek() !== undefined; stages++) {
      if (stages > maxParentheses) this.#fail('too many stages');
      if (this.#take('as')) {
        const name = this.#tokens[this.#next++] ?? '';
        if (action.bind || !variableName.test(name)) this.#fail('"as" takes one name, as in {{ anyUUID as userId }}');
        action.bind = name;
      } else if (!this.#take('|')) this.#fail(`unexpected ${this.#peek()}`);
      else if (this.#take('nullable')) action.nullable = true;
      else if (this.#take('optional')) action.optional = true;
      else if (this.#take('new')) action.isNew = true;
      else if (this.#take('example')) action.example = this.#operand(0);
      else action.expression = this.#piped(action.expression, 0);
    }
    return action;
  }

  #piped(input: Expression, depth: number): Expression {
    const call = this.#command(depth);
    if (call.kind !== 'name') this.#fail('a function must follow |');
    return { ...call, args: [...call.args, input] };
  }

  #command(depth: number): Expression {
    const head = this.#operand(depth);
    const args: Expression[] = [];
    while (![undefined, '|', ')', 'as'].includes(this.#peek())) args.push(this.#operand(depth));
    if (args.length === 0) return head;
    if (head.kind !== 'name' || head.fields.length + head.args.length > 0)
      this.#fail('only a function takes arguments');
    return { ...head, args };
  }

  #operand(depth: number): Expression {
    const text = this.#tokens[this.#next++];
    if (text === undefined) this.#fail('a value is missing');
    if (text === '(') {
      if (depth > maxParentheses) this.#fail('too many parentheses');
      let inner = this.#command(depth + 1);
      if (this.#take('|')) inner = this.#piped(inner, depth + 1);
      if (!this.#take(')')) this.#fail('a ) is missing');
      return inner;
    }
    if (/^["'`]./.test(text)) return { kind: 'literal', value: this.#string(text) };
    if (isJsonNumber(text)) return { kind: 'literal', value: new Num(text) };
    if (['true', 'false', 'null'].includes(text)) return { kind: 'literal', value: JSON.parse(text) };
    if (text === '...') return { kind: 'name', name: text, fields: [], args: [] };
    const dotted = text.startsWith('.');
    const [name, ...fields] = text
      .slice(dotted ? 1 : 0)
      .replace(/\[(\d+)\]/g, '.$1')
      .split('.');
    if (!variableName.test(name) || fields.includes('')) this.#fail(`unexpected ${text}`);
    return dotted ? { kind: 'variable', name, fields } : { kind: 'name', name, fields, args: [] };
  }

  #string(text: string): string {
    if (text[0] !== '"') return text.slice(1, -1);
    try {
      return JSON.parse(text);
    } catch {
      return this.#fail('a string holds an invalid escape; backticks take text as it is');
    }
  }

  #peek(): string | undefined {
    return this.#tokens[this.#next];
  }

  #take(text: string): boolean {
    const found = this.#peek() === text;
    if (found) this.#next++;
    return found;
  }

  #fail(problem: string): never {
    throw new TemplateError(`invalid template: ${problem}`, this.#offset);
  }
}
