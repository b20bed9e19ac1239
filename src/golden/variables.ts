import { GoldenInputError } from '../base/errors.js';
import type { Entry } from '../base/syntax/node.js';
import type { Value } from '../base/value/value.js';
import type { Project } from './project.js';
import { namesUsed, renderValue, type Scope, type Variables } from './template/scope.js';
import { layered, VariableHistory } from './template/views.js';

export function targetValues(origin: string): [string, Value][] {
  return [
    ['origin', origin],
    ['host', origin.replace(/^\w+:\/\//, '')],
  ];
}

/** `root`, unless the project has a function or matcher of that name, which a variable would hide. */
export function projectValues({ settings, library }: Project): [string, Value][] {
  return library.functions.has('root') || library.matchers.has('root') ? [] : [['root', settings.root]];
}

/** The variables of one run of a file. The last wins: config, the file's `vars`, the call, then captures. */
export class FileVariables {
  readonly #project: Project;
  readonly #history = new VariableHistory();
  #values: Variables = new Map();
  /** Names that a file's `vars` cannot change. */
  readonly #fixed = new Set<string>();
  /** Names that a failed or skipped step should have given, and those that could not be evaluated, with their fault. */
  readonly #lost = new Map<string, GoldenInputError | undefined>();

  /** `given` come from the target, the hooks and the setup file, which may have `lost` some. Using one is its `fault`. */
  constructor(
    project: Project,
    given: Iterable<[string, Value]>,
    lost: readonly string[] = [],
    fault?: (name: string) => GoldenInputError | undefined,
  ) {
    this.#project = project;
    const initial = new Map(given);
    const { vars, overrides } = project.settings;
    const fromOutside = new Set(initial.keys());
    for (const [name, value] of projectValues(project)) if (!fromOutside.has(name)) initial.set(name, value);
    for (const name of lost) initial.delete(name);
    this.#set(initial);
    for (const name of lost) this.#lost.set(name, fault?.(name));
    this.define(overrides.vars);
    for (const { key } of overrides.vars) this.#fixed.add(key.text);
    this.define(vars.filter(({ key }) => !fromOutside.has(key.text) || /^(?:origin|host)$/.test(key.text)));
  }

  get values(): ReadonlyMap<string, Value> {
    return this.#values;
  }

  define(entries: readonly Entry[]): void {
    for (const { key, value } of entries) {
      if (this.#fixed.has(key.text)) continue;
      if (this.firstLost(namesUsed(value))) this.#lost.set(key.text, undefined);
      else this.#set([[key.text, renderValue(value, this.scope())]]);
    }
  }

  /** Like `define`, for a step that may not run. A variable that cannot be evaluated is a fault only once it is used. */
  tryDefine(entries: readonly Entry[]): void {
    for (const entry of entries) {
      try {
        this.define([entry]);
      } catch (error) {
        if (!(error instanceof GoldenInputError)) throw error;
        this.#lost.set(entry.key.text, error);
      }
    }
  }

  provide(values: ReadonlyMap<string, Value>): void {
    if (values.size === 0) return;
    this.#set(values);
    for (const name of values.keys()) this.#fixed.add(name);
  }

  /** An older value under such a name is not the one that later steps mean. */
  lose(names: Iterable<string>): void {
    for (const name of names) this.#lost.set(name, undefined);
  }

  /** Throws if that name is lost through a fault of its own, since skipping its users would hide that. */
  firstLost(names: readonly string[]): string | undefined {
    const name = names.find((each) => this.#lost.has(each));
    const fault = name && this.#lost.get(name);
    if (fault) throw fault;
    return name;
  }

  get hasLost(): boolean {
    return this.#lost.size > 0;
  }

  /** The variables as they are now, with a row's own over them. Later changes do not show in it. */
  scope(row: readonly Entry[] = []): Scope {
    const { library } = this.#project;
    if (row.length === 0) return { vars: this.#values, library };
    const own = new Map<string, Value>();
    const vars = layered(this.#values, own);
    for (const { key, value } of row) own.set(key.text, renderValue(value, { vars, library }));
    return { vars, library };
  }

  #set(values: Iterable<[string, Value]>): void {
    for (const [name, value] of values) {
      this.#history.set(name, value);
      this.#lost.delete(name);
    }
    this.#values = this.#history.now();
  }
}
