import { parseEnv } from 'node:util';
import { GoldenInputError } from '../../base/errors.js';
import { readBytes } from '../../base/files/files.js';
import { decodeSource } from '../../base/files/source.js';
import type { Scalar } from '../../base/syntax/node.js';
import { fromPlain, toText, type ValueMap } from '../../base/value/value.js';
import type { Library } from '../template/library.js';
import { namesUsed, renderText } from '../template/scope.js';
import type { Settings } from './settings.js';

export type EnvironmentVariables = Record<string, string>;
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
    // The port is only known once the target is open, and by then the value is in `process.env`.
    if (template && !originals.has(name) && !namesUsed(template).includes('port')) return this.#renderOwn(template);
    return processVariable(name) ?? this.#files().get(name);
  }

  /** Throws if an env file cannot be read. */
  checkFiles(): void {
    this.#files();
  }

  /** What the config adds to the real environment. `port` is that of a started server. */
  additions(port?: number): EnvironmentVariables {
    return Object.fromEntries([
      ...[...this.#files()].filter(([name]) => realVariable(name) === undefined),
      ...Array.from(this.#settings.env, ([name, template]) => [name, this.#renderOwn(template, port)]),
    ]);
  }

  /** Renders a template of the config, such as its `url`. `quote` writes each value for the place it stands in. */
  render(template: Scalar, port?: number, quote?: (text: string) => string): string {
    return this.#render(template, (name) => this.get(name), port, quote);
  }

  /** A value of `env` does not see `env`, so that it can extend the variable that it replaces. */
  #renderOwn(template: Scalar, port?: number): string {
    return this.#render(template, (name) => realVariable(name) ?? this.#files().get(name), port);
  }

  #render(template: Scalar, env: EnvironmentLookup, port?: number, quote = (text: string): string => text): string {
    const vars = fromPlain(port === undefined ? {} : { port }) as ValueMap;
    return renderText(template, { vars, library: this.#libraryFor(env) }, (value) => quote(toText(value)));
  }

  #files(): Map<string, string> {
    this.#fromFiles ??= new Map(this.#settings.envFiles.flatMap((path) => this.#read(path)));
    return this.#fromFiles;
  }

  #read(path: string): [string, string][] {
    const { name, text } = decodeSource(path, readBytes(path, this.#settings.limits));
    const entries = Object.entries(parseEnv(text.replace(/^\ufeff/, '')) as EnvironmentVariables);
    // Node 20 takes a line with no `=` for the start of the next name, and so loses that variable.
    const broken = entries.find(([key]) => key.includes('\n'))?.[0];
    if (broken === undefined) return entries;
    const line = text.split(/\r?\n/).findIndex((each) => each.trim() === broken.split('\n')[0].trim()) + 1;
    throw new GoldenInputError(`${name}${line > 0 ? `:${line}` : ''}: a line of an env file is NAME=VALUE`);
  }
}
