import { resolve } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import { readBytes } from '../../base/files/files.js';
import { displayName } from '../../base/files/source.js';
import { writeChanges } from '../../base/files/write.js';
import { defaultLimits } from '../../base/limits.js';
import { splitAppSpecifier } from '../../golden/config/app.js';
import { resolveTarget } from '../../http/target.js';
import { type FoundApp, findApp, inspectFile } from './find-app.js';
import { configFile, existingConfig, firstRequest, type InitTarget, ignorePending, needsWrapper } from './scaffold.js';

export interface InitOptions {
  app?: string;
  url?: string;
}

/** Sets a project up, and gives the lines that tell what it did. It writes all of its files or none. */
export async function init(root: string, { app, url }: InitOptions): Promise<string[]> {
  if (app !== undefined && url !== undefined) throw new GoldenInputError('give either --app or --url');
  if (url !== undefined) await resolveTarget(url);
  const kept = existingConfig(root);
  if (kept && (app ?? url) !== undefined)
    throw new GoldenInputError(
      `${displayName(kept)} exists, and init overwrites nothing; set ${app ? 'app' : 'url'} there`,
    );
  const found = app === undefined ? findApp(root) : namedApp(resolve(root, app));
  const config = kept ? undefined : configFile(root, url === undefined ? targetOf(found) : { url });
  // The config is not loaded, since that may run the app.
  const hasOwnPaths = kept !== undefined && /\bpaths\b/.test(readBytes(kept, defaultLimits).toString());
  const request = hasOwnPaths ? undefined : firstRequest(root, found?.routes ?? []);
  const changes = [config, request, ignorePending(root)].filter((change) => change !== undefined);
  writeChanges(changes);

  const usesApp = config !== undefined && url === undefined;
  return [
    ...(usesApp ? describeApp(found as FoundApp) : []),
    ...(kept ? [`Kept ${displayName(kept)}`] : []),
    ...changes.map(({ path, before }) => `${before ? 'Updated' : 'Wrote'} ${displayName(path)}`),
    '',
    `Next, ${url === undefined ? '' : 'start the server and '}${request ? 'record the response' : 'run the golden files'}:`,
    `  npx goldwire${request ? ' -u' : ''}`,
  ];
}

/** The user's word counts, even where reading the file finds no app. */
function namedApp(specifier: string): FoundApp {
  const [path, name] = splitAppSpecifier(specifier);
  const found = inspectFile(path);
  if (name === undefined ? found.exported || (found.listens && !found.hasExports) : found.exported?.name === name)
    return found;
  return { ...found, exported: { name: name ?? 'default' } };
}

function targetOf(found: FoundApp | undefined): InitTarget {
  if (found?.exported) return { ...found, exported: found.exported };
  const live = `Or test it while it runs:\n  npx goldwire init --url http://127.0.0.1:${found?.port ?? 3000}`;
  if (!found) {
    throw new GoldenInputError(
      `found no Express, Fastify, Koa, Hono or Nest app here. Name the module that exports yours:\n  npx goldwire init --app src/app.js\n${live}`,
    );
  }
  const { path, listens, variable, isCommonJs } = found;
  const exportLine = isCommonJs
    ? `module.exports = ${variable ?? 'buildApp'};`
    : `export default ${variable ?? 'buildApp'};`;
  const advice = variable
    ? 'Add this line to it'
    : 'Move the making of the app into a function buildApp that returns it, add this line';
  throw new GoldenInputError(
    [
      `${displayName(path)} ${listens ? 'only calls listen, and ' : ''}exports no app. ${advice}, then run init again:`,
      `  ${exportLine}`,
      ...(listens ? ['It is best to move the listen call to a file of its own, so that tests take no port.'] : []),
      live,
    ].join('\n'),
  );
}

function describeApp({ path, framework, exported, listensOnLoad }: FoundApp): string[] {
  const file = displayName(path);
  const { name = 'default', parameters } = exported ?? {};
  return [
    `Using the ${framework ? `${framework} ` : ''}app in ${file}${name === 'default' ? '' : `, exported as ${name}`}`,
    ...(listensOnLoad
      ? [`Note: ${file} calls listen when it is loaded, so its port must be free. Move that call to a file of its own.`]
      : []),
    ...(exported && needsWrapper(exported)
      ? [`Note: its factory takes (${parameters?.replace(/\s+/g, ' ')}); pass what it needs in the config.`]
      : []),
  ];
}
