import { GoldenInputError } from '../../base/errors.js';
import type { Entry, Node } from '../../base/syntax/node.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import { type TemplateFunction, timeFrom } from '../../golden/template/functions.js';
import type { Library } from '../../golden/template/library.js';
import { type Expression, TemplateError } from '../../golden/template/parse.js';
import { eachAction, evaluate, renderValue, type Scope } from '../../golden/template/scope.js';
import { projectValues, targetValues } from '../../golden/variables.js';

/** What is answered for a value that the mock cannot know. */
const standIn = 'example';
const pureFunctions = ['base64', 'urlencode', 'urldecode', 'json'];
const environmentFunctions = ['env', 'secret'];

/** The variable under which the mock keeps what a request gave for an expression, such as `secret-API_KEY`. */
export function aliasOf(expression: Expression): string {
  if (expression.kind === 'literal') return toText(expression.value).replace(/\W/g, '_');
  const args = expression.kind === 'name' ? expression.args.map(aliasOf) : [];
  return [expression.name, ...args, ...expression.fields].join('-').replace(/[^\w-]/g, '_');
}

/**
 * The variables at one point of a scenario. Some are open: they come from a hook, `uuid` or an unset secret, so only
 * a request can tell their value. Every change gives a new object.
 */
export class MockVariables {
  readonly #project: Project;
  readonly #known: Map<string, Value>;
  /** For each open variable, what to answer until a request tells. */
  readonly #guesses: Map<string, Value>;
  /** Names that a file's `vars` cannot change. */
  readonly #fixed: Set<string>;

  private constructor(project: Project, from?: MockVariables) {
    this.#project = project;
    this.#known = new Map(from ? from.#known : []);
    this.#guesses = new Map(from ? from.#guesses : []);
    this.#fixed = new Set(from ? from.#fixed : []);
  }

  static atStart(project: Project, origin: string, fromHooks: readonly string[]): MockVariables {
    const { vars, overrides } = project.settings;
    const start = new MockVariables(project).learn(projectValues(project)).open(fromHooks).learn(targetValues(origin));
    const overridden = start.define(overrides.vars);
    for (const { key } of overrides.vars) overridden.#fixed.add(key.text);
    return overridden.define(vars);
  }

  /** Only what is known. */
  get scope(): Scope {
    return { vars: this.#known, library: this.#project.library };
  }

  /** What is known, and the guesses for the rest. */
  get guessedScope(): Scope {
    return { vars: new Map([...this.#guesses, ...this.#known]), library: this.#repeatableLibrary() };
  }

  /** A row of `cases` wins over everything. */
  define(entries: readonly Entry[], isRow = false): MockVariables {
    const next = new MockVariables(this.#project, this);
    for (const { key, value } of entries) {
      if (!isRow && next.#fixed.has(key.text)) continue;
      if (next.knowsAll(value)) next.#set(key.text, renderValue(value, next.scope), true);
      else
        next.#set(
          key.text,
          next.#guess((scope) => renderValue(value, scope)),
          false,
        );
    }
    return next;
  }

  /** With what a request gave for open variables. */
  learn(values: Iterable<[string, Value]>): MockVariables {
    const next = new MockVariables(this.#project, this);
    for (const [name, value] of values) next.#set(name, value, true);
    return next;
  }

  /** With what a step bound and captured. */
  provide(values: ReadonlyMap<string, Value>): MockVariables {
    const next = this.learn(values);
    for (const name of values.keys()) next.#fixed.add(name);
    return next;
  }

  /** As the next file gets them from the setup: its own `vars` may change them again. */
  passedOn(): MockVariables {
    const next = new MockVariables(this.#project, this);
    next.#fixed.clear();
    for (const { key } of this.#project.settings.overrides.vars) next.#fixed.add(key.text);
    return next;
  }

  open(names: readonly string[]): MockVariables {
    const next = new MockVariables(this.#project, this);
    for (const name of names) next.#set(name, standIn, false);
    return next;
  }

  has(name: string): boolean {
    return this.#known.has(name) || this.#guesses.has(name);
  }

  knows(expression: Expression): boolean {
    if (expression.kind === 'literal') return true;
    const args = expression.kind === 'name' ? expression.args : [];
    if (args.length === 0) return this.#known.has(expression.name);
    if (this.isVolatile(expression) || !args.every((arg) => this.knows(arg))) return false;
    if (!environmentFunctions.includes(expression.name)) return true;
    return process.env[toText(evaluate(args[0], this.scope))] !== undefined;
  }

  knowsAll(tree: Node): boolean {
    let knowsAll = true;
    eachAction(tree, ({ expression }) => {
      knowsAll &&= this.knows(expression);
    });
    return knowsAll;
  }

  /** Whether it may give another value each time, as `uuid` does. A user's function is taken to. */
  isVolatile(expression: Expression): boolean {
    if (expression.kind !== 'name') return false;
    const { name, args } = expression;
    if (args.length === 0) return !this.has(name);
    const isSteady = [...pureFunctions, ...environmentFunctions].includes(name);
    return (
      !isSteady || Object.hasOwn(this.#project.settings.functions, name) || args.some((arg) => this.isVolatile(arg))
    );
  }

  /** The value for a response: the real one, else what a request gave, else a guess. */
  resolve(expression: Expression): Value {
    if (this.knows(expression)) return evaluate(expression, this.scope);
    const learnt = this.#known.get(aliasOf(expression));
    return learnt === undefined ? this.#guess((scope) => evaluate(expression, scope)) : learnt;
  }

  #set(name: string, value: Value, isKnown: boolean): void {
    (isKnown ? this.#guesses : this.#known).delete(name);
    (isKnown ? this.#known : this.#guesses).set(name, value);
  }

  #guess(work: (scope: Scope) => Value): Value {
    try {
      return work(this.guessedScope);
    } catch (error) {
      // A stand-in has no fields, and a user's function may refuse it.
      if (error instanceof TemplateError || error instanceof GoldenInputError) return standIn;
      throw error;
    }
  }

  #repeatableLibrary(): Library {
    const { library, settings } = this.#project;
    const fromEnvironment: TemplateFunction = ([variable], name) =>
      process.env[toText(variable)] ??
      this.#known.get(`${name}-${aliasOf({ kind: 'literal', value: toText(variable) })}`) ??
      standIn;
    const repeatable = Object.entries<TemplateFunction>({
      uuid: () => '00000000-0000-4000-8000-000000000000',
      randomInt: ([low]) => low,
      randomString: ([length]) => 'a'.repeat(Number(toText(length))),
      now: (args) => timeFrom(new Date('2025-01-01T00:00:00Z'), args),
      env: fromEnvironment,
      secret: fromEnvironment,
    }).filter(([name]) => !Object.hasOwn(settings.functions, name));
    return { ...library, functions: new Map([...library.functions, ...repeatable]) };
  }
}
