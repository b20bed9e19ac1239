import { resolve } from 'node:path';
import { toList } from '../../base/collections.js';
import { parseDuration } from '../../base/duration.js';
import { GoldenInputError } from '../../base/errors.js';
import { findUpward } from '../../base/files/files.js';
import { defaultLimits, type Limits } from '../../base/limits.js';
import { suggest } from '../../base/suggest.js';
import { escapeTemplate } from '../../base/syntax/delimiters.js';
import { dataOf, type Entry, field, type MapNode, nodeOf, positionOf, type Scalar } from '../../base/syntax/node.js';
import { verbatim } from '../../base/text.js';
import { fromPlain, toPlain } from '../../base/value/value.js';
import { encodeIllegal } from '../../http/path.js';
import { builtInRules, type CompareOptions, type Rules, withOptions } from '../normalize/rules.js';
import { type HeaderGroup, readHeaders } from '../read/header-fields.js';
import { nodeAt } from '../read/schema.js';
import { variablesAt } from '../read/steps.js';
import { type Config, type Hooks, type UpdateMode, updateModes } from './config.js';
import { type ConnectionSettings, connectionOf } from './connection.js';
import { type DatabaseSettings, databaseOf } from './database.js';
import { type Isolation, isolationsOf } from './isolate.js';
import type { Layer } from './load.js';
import { envOf, type TargetSettings, targetOf } from './target.js';
import { type UpstreamSettings, upstreamsOf } from './upstreams.js';

/** Every option, resolved once. */
export interface Settings
  extends Required<Pick<Config, 'matchers' | 'functions' | 'bodyTypes' | 'goldenFolder' | 'serializers'>>,
    Pick<Config, 'setup' | 'teardown' | 'socketPath' | 'ca' | 'insecure' | 'openapi' | 'coverage' | 'minCoverage'> {
  /** The project root: the config's folder, else the nearest with a package.json or .git. */
  root: string;
  /** The config files that were read. */
  configFiles: string[];
  target: TargetSettings | undefined;
  /** Empty, or a path without a final slash. */
  basePath: string;
  connection: ConnectionSettings;
  /** Templates, by the name of their variable. */
  env: Map<string, Scalar>;
  envFiles: string[];
  upstreams: Map<string, UpstreamSettings>;
  database?: DatabaseSettings;
  otherHosts?: Config['otherHosts'];
  refreshCalls?: boolean;
  readyPath?: string;
  isolate?: Isolation[];
  paths: string[];
  exclude: string[];
  /** Templates, evaluated for each file. */
  vars: Entry[];
  headers: Map<string, HeaderGroup>;
  rules: Rules;
  timeout: number;
  update: UpdateMode;
  force: boolean;
  keepGoing?: boolean;
  /** The path of their file. */
  commonHeaders?: string;
  /** The selectors of `--only`. */
  only?: string[];
  /** Unset, a recording runs twice where the target can be started afresh. */
  stabilize?: boolean;
  concurrency: number;
  limits: Limits;
  hooks: Hooks;
  /** Some hook comes from code, not from a config file. */
  hasHooksInCode?: boolean;
  /** Whether `minCoverage` comes from a call or flag. A config's only applies to a run of all files. */
  insistsOnCoverage?: boolean;
  /** What a call or a flag set, which wins over what files say. */
  overrides: { vars: Entry[]; options?: CompareOptions; timeout?: number };
}

export const rootMarkers = ['package.json', '.git'];

/** Built-in values, then config files, then the environment, then what the code passed. */
export function resolveSettings(files: Layer[], given: Layer): Settings {
  const root = files.at(-1)?.folder ?? findUpward(process.cwd(), rootMarkers) ?? process.cwd();
  const builtIn: Settings = {
    root,
    configFiles: files.map(({ path }) => path as string),
    target: undefined,
    basePath: '',
    connection: {},
    env: new Map(),
    envFiles: [],
    upstreams: new Map(),
    paths: [resolve(files.at(-1)?.folder ?? '.', 'testdata')],
    exclude: [],
    vars: [],
    headers: new Map(),
    rules: builtInRules,
    timeout: 30_000,
    update: 'none',
    force: false,

    concurrency: 1,
    limits: defaultLimits,
    matchers: {},
    functions: {},
    bodyTypes: {},
    hooks: {},
    goldenFolder: '__golden__',
    serializers: [],
    overrides: { vars: [] },
  };
  const configured = files.reduce(withLayer, builtIn);
  return withLayer({ ...configured, update: updateModeFromEnvironment() ?? configured.update }, given);
}

/** The settings for one call. Unlike a config's, its variables and options win over a file's own. */
export function withCall(settings: Settings, call: Layer): Settings {
  const { vars, timeout } = withLayer({ ...settings, vars: [] }, call);
  const hasRules = Object.keys(call.config).some((key) => key in builtInRules);
  const overrides = {
    vars,
    options: hasRules ? call.config : undefined,
    timeout: call.config.timeout === undefined ? undefined : timeout,
  };
  return {
    ...withLayer(settings, call),
    vars: settings.vars,
    rules: settings.rules,
    insistsOnCoverage: call.config.minCoverage !== undefined,
    overrides,
  };
}

/** The rules for a step that has these `options`. */
export function rulesFor(settings: Settings, options: readonly MapNode[] = []): Rules {
  const own = options.reduce((rules, node) => {
    const result = withOptions(rules, toPlain(dataOf(node)) as CompareOptions, (keys) =>
      positionOf(nodeAt(node, keys)),
    );
    const pick = field(node, 'pick');
    return pick ? { ...result, pickPosition: positionOf(pick) } : result;
  }, settings.rules);
  return settings.overrides.options ? withOptions(own, settings.overrides.options) : own;
}

export function parseUpdateMode(text: string, name: string): UpdateMode {
  const mode = updateModes.find((each) => each === text.toLowerCase());
  if (!mode)
    throw new GoldenInputError(`${name} must be one of ${updateModes.join(', ')}${suggest(text, updateModes)}`);
  return mode;
}

export function updateModeFromEnvironment(): UpdateMode | undefined {
  const { GOLDWIRE_UPDATE: mode, UPDATE_SNAPSHOTS: flag = '' } = process.env;
  if (mode) return parseUpdateMode(mode, 'GOLDWIRE_UPDATE');
  return /^(?:1|true|yes)$/i.test(flag) ? 'all' : undefined;
}

function withLayer(base: Settings, layer: Layer): Settings {
  const { config, folder, path, tree } = layer;
  // Variables that code passes may be text from a response, so only a config file's are templates.
  const data = (key: 'vars' | 'headers'): MapNode =>
    tree ?? (nodeOf(fromPlain({ [key]: config[key] }), key === 'vars' && !path ? escapeTemplate : verbatim) as MapNode);
  const timeout = config.timeout === undefined ? base.timeout : parseDuration(config.timeout);
  if (!timeout) throw new GoldenInputError('timeout must be a duration such as 500ms, 5s or 2m');
  for (const [name, hook] of Object.entries(config.hooks ?? {})) {
    if (hook !== undefined && typeof hook !== 'function')
      throw new GoldenInputError(`hooks.${name} must be a function`);
  }
  const isPemFile = typeof config.ca === 'string' && !config.ca.includes('-----BEGIN');
  return {
    ...base,
    target: targetOf(layer) ?? base.target,
    basePath: config.basePath === undefined ? base.basePath : encodeIllegal(config.basePath).replace(/\/+$/, ''),
    env: new Map([...base.env, ...envOf(layer)]),
    envFiles: [...base.envFiles, ...toList(config.envFile).map((each) => resolve(folder, each))],
    upstreams: new Map([...base.upstreams, ...upstreamsOf(layer)]),
    database: databaseOf(layer) ?? base.database,
    otherHosts: config.otherHosts ?? base.otherHosts,
    readyPath: config.readyPath === undefined ? base.readyPath : encodeIllegal(config.readyPath),
    isolate: isolationsOf(layer) ?? base.isolate,
    refreshCalls: config.refreshCalls ?? base.refreshCalls,
    socketPath: config.socketPath === undefined ? base.socketPath : resolve(folder, config.socketPath),
    ca: isPemFile ? resolve(folder, config.ca as string) : (config.ca ?? base.ca),
    insecure: config.insecure ?? base.insecure,
    connection: connectionOf(layer, base.connection),
    paths: config.paths === undefined ? base.paths : toList(config.paths).map((each) => resolve(folder, each)),
    setup: config.setup === undefined ? base.setup : resolve(folder, config.setup),
    teardown: config.teardown === undefined ? base.teardown : resolve(folder, config.teardown),
    commonHeaders: config.commonHeaders === undefined ? base.commonHeaders : resolve(folder, config.commonHeaders),
    exclude: [...base.exclude, ...toList(config.exclude)],
    vars: [...base.vars, ...variablesAt(data('vars'), 'vars')],
    headers: new Map([...base.headers, ...readHeaders(field(data('headers'), 'headers'))]),
    rules: withOptions(base.rules, config, (keys) => tree && positionOf(nodeAt(tree, keys))),
    timeout,
    update: config.update ?? base.update,
    force: config.force ?? base.force,
    keepGoing: config.keepGoing ?? base.keepGoing,
    stabilize: config.stabilize ?? base.stabilize,
    concurrency: config.concurrency ?? base.concurrency,
    openapi: config.openapi === undefined ? base.openapi : resolve(folder, config.openapi),
    coverage: config.coverage ?? base.coverage,
    minCoverage: config.minCoverage ?? base.minCoverage,
    limits: { ...base.limits, ...config.limits },
    matchers: { ...base.matchers, ...config.matchers },
    functions: { ...base.functions, ...config.functions },
    bodyTypes: { ...base.bodyTypes, ...config.bodyTypes },
    hooks: { ...base.hooks, ...config.hooks },
    hasHooksInCode: base.hasHooksInCode || (!path && Object.keys(config.hooks ?? {}).length > 0),
    goldenFolder: config.goldenFolder ?? base.goldenFolder,
    serializers: [...(config.serializers ?? []), ...base.serializers],
  };
}
