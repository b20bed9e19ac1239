import type { Limits } from '../../base/limits.js';
import type { Target } from '../../http/target.js';
import type { GoldenRequest, GoldenResponse } from '../../http/views.js';
import type { CustomBodyType } from '../body/registry.js';
import type { CompareOptions } from '../normalize/rules.js';
import type { CustomFunction, CustomMatcher } from '../template/library.js';

export const updateModes = ['none', 'missing', 'pending', 'all'] as const;
export type UpdateMode = (typeof updateModes)[number];

/** Says what `assertValue` records in the place of some values. */
export interface Serializer {
  test(value: unknown): boolean;
  // biome-ignore lint/suspicious/noExplicitAny: users annotate the parameter with the type that `test` accepts
  serialize(value: any): unknown;
}

export interface HookContext {
  /** The scheme, host and port of the target. */
  origin: string;
  /** What `beforeAll`, `afterSetup` and `beforeFile` put here is in scope for the files. In the other hooks it is for reading. */
  vars: Record<string, unknown>;
}

export interface FileHookContext extends HookContext {
  file: string;
  tags: string[];
  /** Set for the config's setup and teardown files. */
  role?: 'setup' | 'teardown';
}

export interface StepHookContext extends FileHookContext {
  /** The step's name, or `step 2` for the second if it has none. */
  step: string;
}

export interface Hooks {
  beforeAll?(context: HookContext): unknown;
  /** Once for each instance, after the setup file if there is one. It can save what `beforeFile` restores. */
  afterSetup?(context: HookContext): unknown;
  beforeFile?(context: FileHookContext): unknown;
  /** It may change the request. */
  beforeRequest?(request: GoldenRequest, context: StepHookContext): unknown;
  /** If it throws, the step fails. */
  afterResponse?(response: GoldenResponse, context: StepHookContext): unknown;
  afterFile?(context: FileHookContext): unknown;
  afterAll?(context: HookContext): unknown;
}

/** What one call may set. It wins over the config and over a step's `options`. */
export interface CallOptions extends CompareOptions {
  vars?: Record<string, unknown>;
  /** Sent with every request. */
  headers?: Record<string, string | number | (string | number)[]> | string[];
  /** For each request, with its body: milliseconds, or a duration such as `10s`. */
  timeout?: number | string;
  update?: UpdateMode;
  /** Let a 5xx replace a recorded response that is no 5xx. */
  force?: boolean;
  /** Go on after a step that differs, if its status matched and its captures were found. */
  keepGoing?: boolean;
  /** Whether a recording runs twice to see what varies. By default it does with `app` and `start`. */
  stabilize?: boolean;
  /** In an update, ask the upstreams again for the calls that are recorded too. */
  refreshCalls?: boolean;
  /** How many files run at once. */
  concurrency?: number;
  /** An OpenAPI document that every exchange must keep to. */
  openapi?: string;
  /** With no OpenAPI document, report which of the app's routes the run reached. */
  coverage?: boolean;
  /** The percentage of the documented statuses, or else of the app's routes, that a run must exercise. */
  minCoverage?: number;
  /** Glob patterns for files that a folder run leaves out. */
  exclude?: string | string[];
}

/** A server that goldwire starts, and ends with the run. */
export interface StartOptions {
  /** A shell command. It gets a free port as `PORT` and `{{ .port }}`. */
  command: string;
  /** The server is not ready until this path answers with a status below 500. */
  readyPath?: string;
  /** The server is not ready until it has printed something that matches this pattern. */
  readyOutput?: string;
  /** How long it may take to get ready. 60s by default. */
  timeout?: number | string;
  cwd?: string;
}

/** A service that the app calls. */
export interface UpstreamOptions {
  /** The paths of its calls are relative to this. */
  url: string;
  /** An environment variable in which the app gets the URL of a stand-in. */
  env?: string;
  /** Calls that the app makes once and caches, such as `POST /oauth/token` or `GET /.well-known/*`. */
  shared?: string | string[];
}

/** A database for each instance of the app, which is restored before each file. */
export interface DatabaseOptions {
  /** A server on which goldwire makes it: postgres://…, mysql://… or mongodb://…. */
  url?: string;
  /** In the place of `url`: a temporary file. */
  engine?: 'sqlite';
  /** A command that fills the empty database. */
  prepare?: string;
  /** The environment variable that gives the app its URL; DATABASE_URL by default. */
  env?: string;
  /** Tables, and columns as `table.column`, that are restored but neither recorded nor checked. */
  ignore?: string | string[];
  /** Whether each step's changes of rows are recorded and checked, as they are by default. */
  changes?: boolean;
}

/** The keys of a config file. */
export interface Config extends CallOptions {
  target?: Target;
  /** The module that exports the app or listens, with `#name` for a named export. */
  app?: string;
  /** The command that starts a server, in any language. */
  start?: string | StartOptions;
  /** A live server, or where the server of `start` listens. A base path is kept. */
  url?: string;
  /** Put before every path. */
  basePath?: string;
  /** Set before the app loads or starts. It wins over the real environment. */
  env?: Record<string, string | number | boolean | undefined>;
  /** Files of environment variables. The real environment wins over them. */
  envFile?: string | string[];
  /** The services that the app calls, by name. Calls to them are checked, and answered from the golden files. */
  upstreams?: Record<string, UpstreamOptions>;
  /** `deny` refuses a Node app's connections to anything but loopback, the upstreams and the database. */
  otherHosts?: 'allow' | 'deny';
  database?: DatabaseOptions;
  socketPath?: string;
  /** A certificate authority to trust: PEM text, or its file. */
  ca?: string | Buffer;
  insecure?: boolean;
  /** Insist on HTTP/2, also in clear text. */
  http2?: boolean;
  /** A client certificate: PEM text, or its file. It may hold the key too. */
  cert?: string | Buffer;
  /** The private key of `cert`: PEM text, or its file. */
  key?: string | Buffer;
  /** A PKCS #12 file with a client certificate and its key, in the place of `cert` and `key`. */
  pfx?: string | Buffer;
  /** Decrypts `key` or `pfx`. */
  passphrase?: string;
  /** A proxy on the way to a live server or an upstream: its URL, or `env` for HTTPS_PROXY, HTTP_PROXY and NO_PROXY. */
  proxy?: string;
  /** The app is not ready until this path answers with a status below 500. */
  readyPath?: string;
  /** Files, folders or glob patterns. Each such file gets a freshly started instance. `true` is every file. */
  isolate?: boolean | string | (string | { path: string; env?: Record<string, string | number | boolean> })[];
  /** A golden file that runs once, before all others. They start with its variables and a copy of its cookies. */
  setup?: string;
  /** A golden file that runs last, also after a failure. */
  teardown?: string;
  /** A file of the headers that every response has. A step lists only what departs from it. */
  commonHeaders?: string;
  /** What runs when no path is given. */
  paths?: string | string[];
  limits?: Partial<Limits>;
  matchers?: Record<string, CustomMatcher>;
  functions?: Record<string, CustomFunction>;
  bodyTypes?: Record<string, CustomBodyType>;
  hooks?: Hooks;
  /** Where `toMatchGolden` keeps the files that it names after tests, relative to each test file. */
  goldenFolder?: string;
  serializers?: Serializer[];
}

export interface HarnessOptions extends Config {
  /** The config file to read, or false for none. By default one is looked for, upward from the working folder. */
  config?: string | false;
}
