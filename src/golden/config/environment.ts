import { readBytes } from '../../base/files/files.js';
import { decodeSource } from '../../base/files/source.js';
import { type ShellCommand, shellCommand } from '../../base/shell-command.js';
import { errorIn, type Scalar } from '../../base/syntax/node.js';
import { fromPlain, toText, type ValueMap } from '../../base/value/value.js';
import type { Library } from '../template/library.js';
import { evaluateAction, namesUsed, renderText, type Scope, templateOf } from '../template/scope.js';
import { parseEnvFile } from './env-file.js';
import type { Settings } from './settings.js';

export type EnvironmentVariables = Record<string, string>;
/** What an instance's resources offer to the templates of `env` and `start`, such as `.database.name`. */
export type InstanceValues = Record<string, object>;
export type EnvironmentLookup = (name: string) => string | undefined;

/** What open targets have put into `process.env`, oldest first, and the values that it had before. */
const applied: EnvironmentVariables[] = [];
const originals = new Map<string, string | undefined>();

function processVariable(name: string): string | undefined {
  return Object.hasOwn(process.env, name) ? process.env[name] : undefined;
}

function realVariable(name: string): string | undefined {
  return originals.has(name) ? originals.get(name) : processVariable(name);
}

/** The process's environment, without what goldwire has put there. */
export function realEnvironment(): Record<string, string | undefined> {
  return { ...process.env, ...Object.fromEntries(originals) };
}

/** Sets variables in `process.env`, until the result is called. */
export function applyEnvironment(variables: EnvironmentVariables): () => void {
  for (const name of Object.keys(variables)) originals.set(name, realVariable(name));
  applied.push(variables);
  Object.assign(process.env, variables);
  return () => {
    applied.splice(applied.indexOf(variables), 1);
    for (const name of Object.keys(variables)) {
      const other = applied.findLast((each) => Object.hasOwn(each, name));
      const value = other ? other[name] : originals.get(name);
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
      if (!other) originals.delete(name);
    }
  };
}

/** A project's environment variables. The last wins: `envFile`, the real environment, `env`. */
export class Environment {
  readonly #settings: Settings;
  readonly #libraryFor: (env: EnvironmentLookup) => Library;
  #fromFiles: Map<string, string> | undefined;

  constructor(settings: Settings, libraryFor: (env: EnvironmentLookup) => Library) {
    this.#settings = settings;
    this.#libraryFor = libraryFor;
  }

  /** One variable, whether or not the target is open. */
  get(name: string): string | undefined {
    const template = this.#settings.env.get(name);
    // What an instance brings is only known once it is open, and by then the value is in `process.env`.
    if (template && !originals.has(name) && this.#isFixed(template)) return this.#renderOwn(template);
    return processVariable(name) ?? this.#files().get(name);
  }

  /** Throws if an env file cannot be read. */
  checkFiles(): void {
    this.#files();
  }

  /** What the config adds to the real environment. `port` is that of a started server. */
  additions(port?: number, values: InstanceValues = {}): EnvironmentVariables {
    const known = [...this.#settings.env].filter(([, template]) => !this.#lacks(values, template));
    return Object.fromEntries([
      ...[...this.#files()].filter(([name]) => realVariable(name) === undefined),
      ...known.map(([name, template]) => [name, this.#renderOwn(template, port, values)]),
    ]);
  }

  /** Renders a template as if no instance were open: `{{ env "DATABASE_URL" }}` is the user's own value. */
  renderUnopened(template: Scalar): string {
    const lookup: EnvironmentLookup = (name) => {
      const own = this.#settings.env.get(name);
      return own && this.#isFixed(own) ? this.#renderOwn(own) : (realVariable(name) ?? this.#files().get(name));
    };
    return renderText(template, this.#scope(lookup));
  }

  /** Renders a template of the config, such as its `url`. */
  render(template: Scalar, port?: number): string {
    return renderText(
      template,
      this.#scope((name) => this.get(name), port),
    );
  }

  /** Renders a shell command of the config, such as `start`. The value of each template stays text. */
  command(template: Scalar, port?: number, values?: InstanceValues): ShellCommand {
    const scope = this.#scope((name) => this.get(name), port, values);
    const parts = (templateOf(template) ?? [template.text]).map((part) =>
      typeof part === 'string' ? part : { value: toText(evaluateAction(part, template, scope)) },
    );
    return shellCommand(parts, (reason) => {
      throw errorIn(template, reason);
    });
  }

  /** Whether a template needs a value that an instance would bring, and that is not among these. */
  #lacks(values: InstanceValues, template: Scalar): boolean {
    const { database, upstreams } = this.#settings;
    const brought = [...(database ? ['database'] : []), ...(upstreams.size > 0 ? ['upstreams'] : [])];
    return namesUsed(template).some((name) => brought.includes(name) && !(name in values));
  }

  #isFixed(template: Scalar): boolean {
    return !namesUsed(template).includes('port') && !this.#lacks({}, template);
  }

  /** A value of `env` does not see `env`, so that it can extend the variable that it replaces. */
  #renderOwn(template: Scalar, port?: number, values?: InstanceValues): string {
    return renderText(
      template,
      this.#scope((name) => realVariable(name) ?? this.#files().get(name), port, values),
    );
  }

  #scope(env: EnvironmentLookup, port?: number, values?: InstanceValues): Scope {
    return { vars: fromPlain({ port, ...values }) as ValueMap, library: this.#libraryFor(env) };
  }

  #files(): Map<string, string> {
    const { envFiles, limits } = this.#settings;
    this.#fromFiles ??= new Map(envFiles.flatMap((path) => parseEnvFile(decodeSource(path, readBytes(path, limits)))));
    return this.#fromFiles;
  }
}
