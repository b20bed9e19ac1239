import { basename, extname } from 'node:path';
import { append } from '../../../base/collections.js';
import { type CapturedExchange, reasonToLeaveOut } from '../scenario/exchange.js';
import { requestTitle, safeName } from '../scenario/names.js';
import { recordTraffic } from '../scenario/record.js';
import { Tally } from '../scenario/summary.js';
import { readEntry } from './har-entry.js';
import { fault, type Import, isWantedHost, splitUrl } from './importer.js';
import type { Json } from './json.js';

export interface Filters {
  hosts: readonly string[];
  types: readonly string[];
}

/** A scenario for each server, since a file has one target. `isNamed` tells whether the input has a name to pass on. */
export function importHar(har: Json, context: Import, filters: Filters, isNamed: boolean): void {
  const { source, project, writer } = context;
  const leftOut = new Tally();
  const byOrigin = new Map<string, CapturedExchange[]>();
  const entries = har
    .get('log')
    .get('entries')
    .items()
    .map((entry, index) => entry.named(`${source.name}, entry ${index + 1}`));
  const startOf = (entry: Json): number => Date.parse(entry.get('startedDateTime').text() ?? '') || 0;
  for (const entry of entries.toSorted((a, b) => startOf(a) - startOf(b))) {
    const reason = take(entry, context, filters, byOrigin);
    if (reason) leftOut.add(reason);
  }
  if (byOrigin.size === 0)
    throw fault(source.name, ['there is no entry to import', ...leftOut.lines().slice(0, 20)].join('; '));
  for (const line of leftOut.lines()) context.notes.add(line);

  for (const [origin, exchanges] of byOrigin) {
    const stem = isNamed ? basename(source.path, extname(source.path)) : requestTitle(exchanges[0].request);
    const { host } = new URL(origin);
    context.hosts.add(host);
    context.add(safeName(byOrigin.size > 1 ? `${safeName(stem, 'har').slice(0, 20)} ${host}` : stem, 'har'), (name) => {
      const { below, path } = belowBasePath(exchanges, context);
      const { files, notes } = recordTraffic(name, below, { project, writer, base: { origin, path } });
      for (const note of notes) context.notes.add(note);
      return files;
    });
  }
}

/** A scenario is written for the config's `basePath` if all its requests lie below that. */
function belowBasePath(exchanges: CapturedExchange[], context: Import): { below: CapturedExchange[]; path: string } {
  const below: CapturedExchange[] = [];
  for (const exchange of exchanges) {
    const path = context.belowBasePath(exchange.request.path);
    if (path === undefined) {
      context.notes.add(
        `${exchange.place}: it lies outside basePath, so its scenario has whole paths; run it with no basePath`,
      );
      return { below: exchanges, path: '' };
    }
    below.push({ ...exchange, request: { ...exchange.request, path } });
  }
  return { below, path: context.project.settings.basePath };
}

/** Files an entry under its origin, or tells why it is left out. */
function take(
  entry: Json,
  context: Import,
  filters: Filters,
  byOrigin: Map<string, CapturedExchange[]>,
): string | undefined {
  const address = entry.get('request').get('url');
  const url = address.requiredText();
  const other = /^(?!https?:)([a-z][a-z0-9+.-]*):/i.exec(url)?.[1];
  if (other) return `${other}: URL`;
  const { scheme, host } = splitUrl(url);
  if (!URL.canParse(`${scheme}://${host}`)) throw address.fault('names no host');
  if (!isWantedHost(host, filters.hosts)) return `host ${host}`;
  const notes: string[] = [];
  const exchange = readEntry(entry, context.project.settings.limits.responseSize, (note) => notes.push(note));
  if (!exchange.response) return 'no response (failed, blocked or upgraded)';
  const reason = reasonToLeaveOut(exchange, filters.types);
  if (reason) return reason;
  if (exchange.lacksBody) notes.push('the HAR lacks the response body, so it is not checked');
  for (const note of notes) context.notes.add(`${entry.place}: ${note}`);
  append(byOrigin, new URL(`${scheme}://${host}`).origin, exchange);
  return undefined;
}
