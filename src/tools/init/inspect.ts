import { escapeRegExp } from '../../base/text.js';
import { namesOf, type Outline, outlineOf, parametersOf } from './outline.js';

export interface AppExport {
  /** `default` for the default export. */
  name: string;
  /** Set for a factory: its parameters, as written. */
  parameters?: string;
}

/** What a source file tells of an app. */
export interface Inspection {
  /** The framework that it makes an app with. */
  framework?: string;
  exported?: AppExport;
  listens: boolean;
  /** Whether it opens a database connection that its client would not open by itself. */
  connects: boolean;
  /** The port that it listens on, if it never reads PORT. */
  fixedPort?: string;
  /** Whether it takes the address to listen on from HOST. */
  readsHost: boolean;
  isCommonJs: boolean;
  hasExports: boolean;
  /** The paths of its GET routes that have no parameter. */
  routes: string[];
  /** What it imports by a relative path. */
  imports: string[];
}

const frameworks: Record<string, { packages: string; names: string[] }> = {
  Express: { packages: 'express', names: ['express'] },
  Fastify: { packages: 'fastify', names: ['fastify', 'Fastify'] },
  Koa: { packages: 'koa', names: ['Koa'] },
  Hono: { packages: 'hono(?:/tiny|/quick)?|@hono/zod-openapi', names: ['Hono', 'OpenAPIHono'] },
  Nest: { packages: '@nestjs/core', names: ['NestFactory.create'] },
  hapi: { packages: '@hapi/hapi', names: ['Hapi.server', 'Hapi.Server', 'hapi.server'] },
  Connect: { packages: 'connect', names: [] },
};
const createsServer = /\b(?:https?\.)?createServer\s*\(/;
const callsListen = /\.listen\s*\(|\bserver\.start\s*\(|(?<![\w$])serve\s*\(/;
const callsConnect =
  /\bmongoose\s*\.connect\s*\(|[dD]ataSource\s*\.initialize\s*\(|\bconnect(?:To)?(?:D[Bb]|Database|Mongo\w*)\s*\(/;

/** The framework that a file imports, and a pattern for the call that makes an app with it. */
function frameworkOf({ text, statements }: Outline): { framework: string; creates: RegExp } | undefined {
  for (const [framework, { packages, names }] of Object.entries(frameworks)) {
    const from = `['"](?:${packages})['"]`;
    if (!new RegExp(`(?:from\\s*|require\\s*\\(\\s*)${from}`).test(text)) continue;
    const alias = new RegExp(
      `import\\s+(?:\\*\\s+as\\s+)?([\\w$]+)[^'";]*from\\s*${from}|([\\w$]+)\\s*=\\s*require\\s*\\(\\s*${from}\\s*\\)(?![.(])`,
    ).exec(text);
    const callees = [...names, ...(alias ? [alias[1] ?? alias[2]] : [])].map(escapeRegExp);
    const isCalledAtOnce = new RegExp(`require\\s*\\(\\s*${from}\\s*\\)\\)?\\s*\\(`).test(text);
    if (isCalledAtOnce) callees.push("require\\s*\\(\\s*''\\s*\\)\\)?");
    const creates = new RegExp(`(?<![\\w$.])(?:${callees.join('|')})\\s*(?:<[^()]*>)?\\s*\\(`);
    if (callees.length > 0 && statements.some((statement) => creates.test(statement))) return { framework, creates };
  }
  return undefined;
}

export function inspect(source: string): Inspection {
  const outline = outlineOf(source);
  const { text, statements } = outline;
  const { declared, exported } = namesOf(outline);
  const { framework, creates = createsServer } = frameworkOf(outline) ?? {};

  /** Follows names to the code that makes the app. */
  const appIn = (code: string, depth = 0): Omit<AppExport, 'name'> | undefined => {
    const parameters = parametersOf(code);
    const makesApp = creates.test(code) || createsServer.test(code);
    if (parameters !== undefined)
      return makesApp && /\breturn\b|^[^{]*=>\s*[^{\s]/.test(code) ? { parameters } : undefined;
    if (makesApp) return {};
    const [, name, use] = /^(?:await\s+|\{[^{}]*\bfetch\s*:\s*)?([\w$]+)\s*([(.]?)/.exec(code) ?? [];
    const found = declared.has(name) && depth < 5 ? appIn(declared.get(name) as string, depth + 1) : undefined;
    return found && use ? {} : found;
  };

  const apps = [...exported].flatMap(([name, code]) => {
    const app = name === 'fetch' ? undefined : appIn(code);
    return app ? [{ name, ...app }] : [];
  });
  const rank = ({ name, parameters }: AppExport): number =>
    Number(parameters !== undefined) * 10 + (['default', 'app', 'server'].indexOf(name) + 1 || 4);
  const listens = statements.some((code) => callsListen.test(code));
  const port = /(?:\.listen\s*\(\s*|\bport\b[^\n;]*?)\b(\d{4,5})\b/i.exec(text)?.[1];
  return {
    framework,
    exported: apps.sort((a, b) => rank(a) - rank(b))[0],
    listens,
    connects: statements.some((code) => callsConnect.test(code)),
    fixedPort: listens && !/\benv\b.*\bPORT\b|\bPORT\b.*\benv\b/.test(text) ? port : undefined,
    readsHost: listens && readsHost(text),
    isCommonJs: !statements.some((code) => /^(?:import|export)\b\s*[^\s(]/.test(code)) && /\brequire\s*\(/.test(text),
    hasExports: exported.size > 0,
    routes: routesIn(text),
    imports: Array.from(
      text.matchAll(/(?:from|import|require)\s*\(?\s*['"](\.{1,2}(?:\/[^'"]*)?)['"]/g),
      ([, path]) => path,
    ),
  };
}

/** As in `listen(port, process.env.HOST)`, also by way of a variable. Elsewhere HOST may be a database's. */
function readsHost(text: string): boolean {
  const variable = /([\w$]+)\s*=\s*process\.env\.HOST\b/.exec(text)?.[1];
  const host = ['env\\.HOST', ...(variable ? [escapeRegExp(variable)] : [])].join('|');
  return new RegExp(`\\b(?:listen|serve)\\s*\\((?:(?!=>|function\\b)[^;])*\\b(?:${host})\\b`).test(text);
}

/** A router may be mounted under any prefix, so its routes only count where no prefix shows. */
function routesIn(text: string): string[] {
  const hasPrefix = /\bprefix\b|\.basePath\s*\(|\.(?:use|route)\s*\(\s*['"`]\/\w/.test(text);
  const routes = text.matchAll(/([\w$]*)\s*\.get\s*(?:<[^()]*>)?\(\s*['"`](\/[\w/.-]*)['"`]\s*,/g);
  const isOnApp = (owner: string): boolean => /^(?:app|server|fastify)$/.test(owner) && !/\.basePath\s*\(/.test(text);
  return [...routes].filter(([, owner]) => isOnApp(owner) || !hasPrefix).map(([, , path]) => path);
}
