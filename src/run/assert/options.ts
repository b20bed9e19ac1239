import { GoldenInputError } from '../../base/errors.js';
import type { Config, HarnessOptions } from '../../golden/config/config.js';
import { callLayer, type Layer } from '../../golden/config/load.js';
import { resolveSettings, withCall } from '../../golden/config/settings.js';
import { targetKeys } from '../../golden/config/target.js';
import type { CompareOptions } from '../../golden/normalize/rules.js';
import { Project } from '../../golden/project.js';

/** What is needed to read a golden file. */
export type ReadOptions = Pick<HarnessOptions, 'config' | 'vars' | 'limits' | 'matchers' | 'functions' | 'bodyTypes'>;

export interface NormalizeOptions extends CompareOptions, ReadOptions, Pick<Config, 'timeout' | 'serializers'> {
  /** Read a value as this body type, whatever its file's extension. */
  bodyType?: string;
}

export interface AssertOptions extends NormalizeOptions, Pick<Config, 'update' | 'force'> {
  /** In a file of several steps, the one to match: its name, or its number from 1. */
  step?: string | number;
}

const runKeys = [
  ...[...targetKeys, 'headers', 'hooks'],
  ...['paths', 'exclude', 'stabilize', 'concurrency', 'openapi', 'coverage', 'minCoverage', 'goldenFolder'],
];

/** The project of these config files, under the options of one assertion. */
export function assertionProject(layers: Layer[], options: AssertOptions): Project {
  const { config: _config, step: _step, bodyType: _bodyType, ...call } = options;
  const layer = callLayer(call);
  const useless = runKeys.find((key) => key in layer.config);
  if (useless) throw new GoldenInputError(`${useless} is an option of the config or the harness, not of this call`);
  return new Project(withCall(resolveSettings(layers, callLayer({})), layer));
}
