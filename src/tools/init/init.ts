import { join, resolve } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { writeChanges } from '../../base/files/write.js';
import { plural } from '../../base/text.js';
import { resolveTarget } from '../../http/target.js';
import { findApps, namedApp } from './find-app.js';
import { findCommand } from './find-command.js';
import { type FoundDatabase, findDatabase } from './find-database.js';
import { isFile, readManifest, readText } from './manifest.js';
import { hasGoldenFiles, rankPaths, reasonToSkip, requestFiles } from './requests.js';
import {
  commonHeadersFile,
  configFile,
  existingConfig,
  factoryArguments,
  gitFiles,
  type InitTarget,
  loopback,
  targetEnv,
  targetKeys,
} from './scaffold.js';
import { goodEnough, type SurveyOrder, scoreOf } from './survey.js';
import { type TrialResult, tryTarget } from './trial.js';

export interface InitOptions {
  app?: string;
  start?: string;
  url?: string;
  routes?: boolean;
}

const mailers = ['nodemailer', '@nestjs-modules/mailer', 'emailjs'];

/** Sets a project up, and tells `say` what it does. It writes all of its files or none. */
export async function init(root: string, options: InitOptions, say: (line: string) => void): Promise<void> {
  const { app, start, url, routes: listsRoutes } = options;
  if (app !== undefined && (url ?? start) !== undefined)
    throw new GoldenInputError(`give either --app or ${url === undefined ? '--start' : '--url'}`);
  if (url !== undefined && start === undefined) await resolveTarget(url);
  const kept = existingConfig(root);
  const given = (['app', 'start', 'url'] as const).find((key) => options[key] !== undefined);
  if (kept && given)
    throw new GoldenInputError(`${displayName(kept)} exists, and init overwrites nothing; set ${given} there`);
  const folder = join(root, 'testdata');
  const wantsFirst = !(kept && /\bpaths\b/.test(readText(kept))) && !hasGoldenFiles(folder) && !listsRoutes;
  const { targets, guesses } = candidatesOf(root, options);

  let target: InitTarget | undefined;
  let result: TrialResult = {};
  if (!kept) [target, result] = bestOf(targets, { guesses, listsRoutes }, say);
  else if (wantsFirst || listsRoutes) result = tryTarget({ options: { config: kept }, guesses, listsRoutes });
  if (result.error && (listsRoutes || start !== undefined)) throw new GoldenInputError(result.error);

  const { unreached, first = { method: 'GET', path: rankPaths(guesses)[0] ?? '/' } } = result;
  const requests = unreached?.requests ?? (wantsFirst ? [first] : []);
  const isLive = url !== undefined && start === undefined;
  const manifest = kept || isLive ? undefined : readManifest(root);
  const database = manifest && findDatabase(root, manifest);
  const mailer = mailers.find((name) => manifest?.packages.includes(name));
  const changes = [
    ...(target ? [configFile(root, target, database), ...commonHeadersFile(root)] : []),
    ...requestFiles(root, unreached?.folder ?? folder, requests),
    ...gitFiles(root),
  ];
  writeChanges(changes);

  const skipped = requests.filter(reasonToSkip).length;
  const lines = [
    ...(target ? describeChoice(target) : [`Kept ${displayName(kept as string)}`]),
    ...changes.map(({ path, before }) => `${before ? 'Updated' : 'Wrote'} ${displayName(path)}`),
    ...(unreached?.requests.length === 0 ? ['Every route has a request.'] : []),
    ...(skipped > 0 ? [`Note: complete the ${plural(skipped, 'request')} with skip, and remove that line.`] : []),
    ...(database ? [databaseNote(database)] : []),
    ...(mailer ? [mailNote(mailer)] : []),
    ...warnings(result, wantsFirst),
    '',
    `Next, ${isLive && !result.first ? 'start the server and ' : ''}${requests.length > 0 ? 'record the response' : 'run the golden files'}${requests.length > 1 ? 's' : ''}:`,
    `  npx goldwire${requests.length > 0 ? ' -u' : ''}`,
  ];
  for (const line of lines) say(line);
}

/** The targets to try, the likeliest first, and the paths that their sources mention. */
function candidatesOf(root: string, { app, start, url }: InitOptions): { targets: InitTarget[]; guesses: string[] } {
  const manifest = readManifest(root);
  const apps = app === undefined ? findApps(root, manifest) : [namedApp(resolve(root, app))];
  const command = app === undefined ? findCommand(root, manifest) : undefined;
  const guesses = [...apps.flatMap(({ routes }) => routes), ...(command?.paths ?? [])];
  if ((start ?? url) !== undefined) return { targets: [{ start, url }], guesses };
  const port = apps.find(({ fixedPort }) => fixedPort)?.fixedPort;
  const host = command?.host && apps.some(({ readsHost }) => readsHost) ? 'HOST' : command?.host;
  const started = command && { ...command, host, url: port && `http://localhost:${port}` };
  // A start script may read .env for its app, as fastify-cli does. It comes second, since CI may have no such file.
  const withEnvFile = isFile(join(root, '.env')) ? apps.slice(0, 1).filter((each) => !factoryArguments(each)) : [];
  return {
    targets: [...apps, ...withEnvFile.map((each) => ({ ...each, envFile: '.env' })), ...(started ? [started] : [])],
    guesses,
  };
}

/** The first target that works, else the one that came nearest. */
function bestOf(
  targets: InitTarget[],
  order: Omit<SurveyOrder, 'options'>,
  say: (line: string) => void,
): [InitTarget, TrialResult] {
  if (targets.length === 0)
    throw new GoldenInputError(
      [
        'found no app and no start script here. Run init in the folder of your app, or give one of these:',
        '  npx goldwire init --app src/app.js',
        "  npx goldwire init --start './server --port {{ .port }}'",
        '  npx goldwire init --url http://127.0.0.1:3000',
      ].join('\n'),
    );
  const score = ({ error, first }: TrialResult): number => (error ? -1 : scoreOf(first?.status));
  let best: [InitTarget, TrialResult] | undefined;
  for (const target of targets) {
    const isApp = 'path' in target;
    // Another process would have the same routes, and show none of them.
    if (!isApp && best && (order.listsRoutes || best[1].first?.method === 'POST')) break;
    say(
      `Trying ${isApp ? displayName(target.path) + (target.envFile ? ` with ${target.envFile}` : '') : (target.start ?? target.url)}`,
    );
    const host = isApp ? undefined : target.host;
    if (host === 'unknown')
      say(`  Its server chooses where it listens, and may be open to the network; make it listen on ${loopback}.`);
    const [tried, result] = tryWithEnv(target, order);
    if (result.error && targets.length > 1)
      say(`  It failed: ${result.error.split('\n')[0].replace(/ Its output:$/, '')}`);
    if (!best || score(result) > score(best[1])) best = [tried, result];
    if (score(result) >= goodEnough) break;
  }
  return best as [InitTarget, TrialResult];
}

/** An app that fails for want of NODE_ENV is tried again with it. A config imports a factory before `env` is set. */
function tryWithEnv(target: InitTarget, order: Omit<SurveyOrder, 'options'>): [InitTarget, TrialResult] {
  const args = 'path' in target ? factoryArguments(target) : undefined;
  const env = targetEnv(target);
  const options = { ...targetKeys(target), ...(Object.keys(env).length > 0 && { env }), config: false as const };
  const result = tryTarget({ ...order, options, factoryArguments: args });
  const mayHelp = !args && !target.needsNodeEnv && result.error?.includes('NODE_ENV');
  return mayHelp ? tryWithEnv({ ...target, needsNodeEnv: true }, order) : [target, result];
}

function describeChoice(target: InitTarget): string[] {
  if (!('path' in target)) return target.start === undefined ? [] : [`Using the command ${target.start}`];
  const { path, framework, exported } = target;
  const name = exported && exported.name !== 'default' ? `, exported as ${exported.name}` : '';
  return [
    `Using the ${framework ? `${framework} ` : ''}app in ${displayName(path)}${name}`,
    ...(factoryArguments(target)
      ? [`Note: its factory takes (${exported?.parameters?.replace(/\s+/g, ' ')}); pass what it needs in the config.`]
      : []),
  ];
}

function databaseNote({ package: name, missing }: FoundDatabase): string {
  const install = missing ? `, and install ${missing}` : '';
  return `Note: the app uses ${name}, so requests write to its usual database. To give them their own, uncomment database in the config${install}.`;
}

function mailNote(name: string): string {
  return `Note: the app uses ${name}, so requests send real mail. To record it instead, list the mail server under upstreams in the config; see docs/mail.md in the package.`;
}

function warnings({ error, first }: TrialResult, wroteFirst: boolean): string[] {
  if (error)
    return [
      '',
      'Warning: the app does not start yet. If it needs variables, set env or envFile in the config.',
      ...error.split('\n').map((line) => `  ${line}`),
    ];
  return wroteFirst && first?.status && scoreOf(first.status) < goodEnough
    ? ['', `Warning: GET ${first.path} answers ${first.status}, and nothing better was found. Edit the request first.`]
    : [];
}
