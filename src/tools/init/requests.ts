import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import { escapeTemplate } from '../../base/syntax/delimiters.js';
import { freeName } from '../../base/text.js';
import { newFile, schemaLine, yamlText } from './scaffold.js';

export interface PlannedRequest {
  method: string;
  path: string;
  /** The route that it stands for. Without an example, `path` is the route's pattern. */
  route?: { name: string; path: string; hasExample: boolean };
}

export function mayWrite({ method, path }: PlannedRequest): boolean {
  return (
    !/^(?:GET|HEAD|OPTIONS)$/.test(method) ||
    /delete|remove|destroy|drop|clear|flush|purge|reset|seed|migrate|shutdown|restart/i.test(path)
  );
}

/** The paths that are safe to ask for, and first those that are likeliest to work without a login or data. */
export function rankPaths(paths: readonly string[]): string[] {
  const rank = (path: string): number => (/health|\bping|status|version/.test(path) ? 0 : path === '/' ? 1 : 2);
  return paths.filter((path) => !mayWrite({ method: 'GET', path })).sort((a, b) => rank(a) - rank(b));
}

export function hasGoldenFiles(folder: string): boolean {
  const kind = statSync(folder, { throwIfNoEntry: false });
  if (kind && !kind.isDirectory())
    throw new GoldenInputError(`${displayName(folder)} is a file, but golden files need a folder of that name`);
  return kind !== undefined && readdirSync(folder, { recursive: true }).some((name) => /\.ya?ml$/i.test(String(name)));
}

/** Why the request for a route waits for a person. */
export function reasonToSkip(request: PlannedRequest): string | undefined {
  if (!request.route) return undefined;
  if (!request.route.hasExample) return 'fill in the path, then remove this line';
  return mayWrite(request) ? 'it may change data; complete the request, then remove this line' : undefined;
}

/** A new golden file for each request, named after its path. */
export function requestFiles(root: string, folder: string, requests: readonly PlannedRequest[]): FileChange[] {
  const taken = new Set<string>();
  return requests.map((request) => {
    const { method, path, route } = request;
    const words =
      (route?.path ?? path)
        .match(/[a-z0-9]+/gi)
        ?.join('-')
        .slice(0, 60) ?? 'home';
    const stem = join(folder, (method === 'GET' ? words : `${words}-${method}`).toLowerCase());
    const file = `${freeName(stem, '-', (each) => taken.has(`${each}.yaml`) || existsSync(`${each}.yaml`))}.yaml`;
    taken.add(file);
    const skip = reasonToSkip(request);
    return newFile(file, [
      schemaLine(file, root, 'golden'),
      ...(route ? [`name: ${yamlText(route.name)}`] : []),
      ...(skip ? [`skip: ${skip}`] : []),
      'request:',
      `  method: ${method}`,
      `  path: ${yamlText(escapeTemplate(path))}`,
    ]);
  });
}
