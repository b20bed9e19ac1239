import { resolve } from 'node:path';
import { parseDuration } from '../../base/duration.js';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { positionOf, type Scalar, scalar } from '../../base/syntax/node.js';
import { encodeIllegal } from '../../http/path.js';
import type { Target } from '../../http/target.js';
import { nodeAt } from '../read/schema.js';
import type { StartOptions } from './config.js';
import type { Layer } from './load.js';

export interface StartSettings {
  /** A template, as is `url`. */
  command: Scalar;
  /** Where the server is expected, if not on a free port. */
  url?: Scalar;
  readyPath?: string;
  readyOutput?: RegExp;
  timeout: number;
  cwd: string;
}

/** A module to load, a command to start, the template of a live server's URL, or what code has passed. */
export type TargetSettings = { app: string } | { start: StartSettings } | { url: Scalar } | { value: Target };

/** The keys that say what the target is and how to reach it. They hold for a whole harness. */
export const targetKeys = [
  ...[
    'target',
    'app',
    'start',
    'url',
    'basePath',
    'readyPath',
    'isolate',
    'env',
    'envFile',
    'upstreams',
    'otherHosts',
    'database',
  ],
  ...['socketPath', 'ca', 'insecure', 'http2', 'cert', 'key', 'pfx', 'passphrase', 'proxy'],
];

/** The target that a layer names. It replaces all of an earlier one, so `--url` alone starts nothing. */
export function targetOf(layer: Layer): TargetSettings | undefined {
  const { target, app, start, url, socketPath } = layer.config;
  if ([target, app, start ?? url].filter((each) => each !== undefined).length > 1)
    throw new GoldenInputError(
      start === undefined ? 'give only one of app, url and target' : 'give only one of app, start and target',
    );
  if (app !== undefined) return { app: resolve(layer.folder, app) };
  if (target !== undefined) return { value: target };
  const address = url ?? (socketPath === undefined ? undefined : 'http://localhost');
  const template = address === undefined ? undefined : templateAt(layer, ['url'], address);
  if (start === undefined) return template && { url: template };
  return { start: { ...startOf(layer, typeof start === 'string' ? { command: start } : start), url: template } };
}

function startOf(layer: Layer, { command, readyPath, readyOutput, timeout, cwd }: StartOptions): StartSettings {
  const refuse = (key: string, reason: string): never => {
    throw new GoldenInputError(`start.${key} ${reason}`, layer.tree && positionOf(nodeAt(layer.tree, ['start', key])));
  };
  const patternOf = (source: string): RegExp => {
    try {
      return new RegExp(source, 'm');
    } catch (error) {
      return refuse('readyOutput', `is no pattern: ${messageOf(error)}`);
    }
  };
  if (command.trim() === '') refuse('command', 'is empty');
  return {
    command: templateAt(layer, ['start', 'command'], command),
    readyPath: readyPath && encodeIllegal(readyPath),
    readyOutput: readyOutput === undefined ? undefined : patternOf(readyOutput),
    timeout: parseDuration(timeout ?? '60s') ?? refuse('timeout', 'must be a duration such as 500ms, 5s or 2m'),
    cwd: resolve(layer.folder, cwd ?? '.'),
  };
}

/** The templates of `env`, by name. */
export function envOf(layer: Layer): [string, Scalar][] {
  return Object.entries(layer.config.env ?? {}).flatMap(([name, value]): [string, Scalar][] =>
    value === undefined ? [] : [[name, templateAt(layer, ['env', name], String(value))]],
  );
}

/** The scalar of a YAML or JSON config, which knows its place and how it was typed, or else one made of `text`. */
export function templateAt({ tree }: Layer, keys: string[], text: string): Scalar {
  const node = tree && nodeAt(tree, keys);
  return node?.kind === 'scalar' ? node : scalar(text, 'plain');
}
