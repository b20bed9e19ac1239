import { parseDuration } from '../../base/duration.js';
import { GoldenInputError } from '../../base/errors.js';
import { shellQuote } from '../../base/text.js';
import type { CallOptions } from '../../golden/config/config.js';
import type { Settings } from '../../golden/config/settings.js';
import type { Project } from '../../golden/project.js';
import { maskOutput } from '../../golden/secrets/output.js';
import { masked } from '../../golden/secrets/secrets.js';
import type { FormatOptions } from '../../run/report/format.js';
import { escapeControlChars, painter, wantsColour } from '../../run/report/terminal.js';
import { openProject, projectFor, Session, type SessionOptions } from '../../run/suite/session.js';
import { SharedFiles } from '../../run/suite/shared-files.js';
import { halt, interruption } from '../../run/target/interrupt.js';
import type { Values } from './command.js';
import { SignalGuard } from './signals.js';
import { skipWasmOptimization } from './tuning.js';

/** The flags of every command that reads golden files. */
export const projectFlags = {
  config: { value: 'FILE', help: 'the config file; by default goldwire.config.* in this folder or above' },
  'env-file': { value: 'FILE', repeats: true, help: 'read environment variables from this file' },
  var: { value: 'NAME=VALUE', repeats: true, help: 'set a variable' },
} as const;

/** The flags of every command that sends requests. */
export const targetFlags = {
  app: { value: 'FILE', help: 'the module that exports the app or listens; FILE#name for a named export' },
  start: { value: 'COMMAND', help: 'start a server with this command, which gets a free port as PORT' },
  url: { value: 'URL', help: 'a live server: http://, https:// or unix:PATH' },
  ca: { value: 'FILE', help: 'a certificate authority to trust' },
  insecure: { help: 'accept any TLS certificate' },
  cert: { value: 'FILE', help: 'a client certificate, in PEM form' },
  key: { value: 'FILE', help: 'the private key of --cert' },
  http2: { help: 'insist on HTTP/2, also in clear text' },
  proxy: {
    value: 'URL',
    help: 'a proxy on the way to a live server or an upstream; env reads HTTPS_PROXY and the like',
  },
  timeout: { value: 'TIME', help: 'for each request, such as 10s; 30s by default' },
  ...projectFlags,
} as const;

export type TargetValues = Values<typeof targetFlags>;

export type FlagOptions = CallOptions & Pick<Settings, 'only'>;

/** The project that the flags describe. `options` win over files, as flags do. */
export async function projectFromFlags(
  values: TargetValues,
  { only, ...options }: FlagOptions = {},
  environment?: Record<string, string>,
): Promise<Project> {
  const { app, start, url, ca, insecure, cert, key, http2, proxy, config, timeout, 'env-file': envFile } = values;
  if (app !== undefined && url !== undefined) throw new GoldenInputError('give either --app or --url');
  if (app !== undefined && start !== undefined) throw new GoldenInputError('give either --app or --start');
  if (timeout !== undefined && !parseDuration(timeout))
    throw new GoldenInputError(`--timeout must be a duration such as 500ms, 10s or 2m, not "${timeout}"`);
  const vars = Object.fromEntries((values.var ?? []).map(splitVariable));
  const connection = { ca, insecure, cert, key, http2, proxy };
  const project = await openProject({ app, start, url, ...connection, config, envFile }, environment);
  const flagged = projectFor(project, { ...options, vars, timeout });
  return only ? flagged.with({ ...flagged.settings, only }) : flagged;
}

export function stabilizeFrom(values: { stabilize?: boolean; 'no-stabilize'?: boolean }): boolean | undefined {
  if (values.stabilize && values['no-stabilize'])
    throw new GoldenInputError('give either --stabilize or --no-stabilize');
  return values['no-stabilize'] ? false : values.stabilize;
}

function splitVariable(assignment: string): [string, unknown] {
  const [, name, text] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (!name) throw new GoldenInputError('--var takes NAME=VALUE');
  // Only what reads back the same is a number, so 007 and 1.10 stay text.
  if (/^(?:0|-?[1-9]\d*)$/.test(text)) return [name, BigInt(text)];
  return [
    name,
    /^(?:true|false|-?\d+\.\d+)$/.test(text) && String(Number.isNaN(Number(text)) ? text : Number(text)) === text
      ? JSON.parse(text)
      : text,
  ];
}

/** Runs `work` with a session, and closes it. If the app throws outside a request, the exit code is at least 1. */
export async function withSession(
  project: Project,
  work: (session: Session, signals: SignalGuard) => Promise<number>,
  options: SessionOptions = {},
): Promise<number> {
  const onOpen = (): void => {
    skipWasmOptimization();
    options.onOpen?.();
  };
  const session = new Session(project, { shared: new SharedFiles(), ...options, isSingleUse: true, onOpen });
  let hasCrashed = false;
  const onCrash = (error: unknown): void => {
    hasCrashed = true;
    if (session.blame(error)) return;
    const told = maskOutput(project.secrets(), String((error as Error | undefined)?.stack ?? error));
    console.error(`goldwire: the app threw outside a request: ${told.split('\n').map(escapeControlChars).join('\n')}`);
  };
  process.on('uncaughtException', onCrash);
  const signals = new SignalGuard(project);
  try {
    const exitCode = await work(session, signals).finally(() => (interruption.hasCome ? halt() : session.close()));
    return Math.max(exitCode, Number(hasCrashed));
  } finally {
    if (interruption.hasCome) await halt();
    process.off('uncaughtException', onCrash);
    await signals.endChildrenAtExit();
  }
}

/** How failures are printed, with the command that updates a file under the same flags. */
export function formatOptions(
  values: TargetValues & { openapi?: string },
  project: Project,
  paths: readonly string[] = [],
): Required<Omit<FormatOptions, 'verbose'>> {
  const { names } = project.secrets();
  const shownVariable = (assignment: string): string =>
    names.has(assignment.split('=')[0]) ? `${assignment.split('=')[0]}=${masked}` : project.secrets().mask(assignment);
  const repeated = (): string[] => [
    ...(['app', 'start', 'url', 'ca', 'cert', 'key', 'config', 'timeout', 'openapi'] as const).flatMap((name) =>
      values[name] === undefined
        ? []
        : [`--${name}`, /^(?:start|cert|key)$/.test(name) ? project.secrets().maskData(values[name]) : values[name]],
    ),
    ...(['insecure', 'http2'] as const).flatMap((name) => (values[name] ? [`--${name}`] : [])),
    ...(values.proxy === undefined ? [] : ['--proxy', values.proxy.replace(/(?<=\/\/)([^:]*:)?.*@/, `$1${masked}@`)]),
    ...(values['env-file'] ?? []).flatMap((file) => ['--env-file', file]),
    ...(values.var ?? []).flatMap((assignment) => ['--var', shownVariable(assignment)]),
  ];
  const command = (files: readonly string[], flags: string[]): string => {
    const named = files.map((file) => (file.startsWith('-') ? `./${file}` : file));
    return ['goldwire', ...named, '-u', ...flags, ...repeated()].map(shellQuote).join(' ');
  };
  return {
    paint: painter(wantsColour(process.stdout)),
    updateHint: (file) => command([file], []),
    acceptHint: (selectors) =>
      command(
        paths,
        selectors.flatMap((selector) => ['--only', selector]),
      ),
  };
}
