import type { GoldenInputError } from '../../base/errors.js';
import { toText } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import { textAt } from '../../golden/read/steps.js';
import { collectFromData } from '../../golden/secrets/collect.js';
import type { HttpRequest } from '../../http/message.js';
import { Received } from '../../match/received.js';
import { collectFromMessage } from '../../record/secrets.js';
import { Describer } from '../../run/report/describe/describe.js';
import { fileError } from '../../run/report/describe/results.js';
import { formatError, formatSnippet } from '../../run/report/format.js';
import type { Mismatch } from '../../run/report/result.js';
import { escapeControlChars, painter } from '../../run/report/terminal.js';
import type { MockRoute } from './load.js';
import type { RouteMatch } from './responder.js';

/** A step of a golden file. */
export interface MockExchange {
  file: string;
  line: number;
  name?: string;
  method: string;
  /** As the file has it, with its templates. */
  path: string;
}

/** A request that the mock could not answer. Secrets are masked. */
export interface Miss {
  text: string;
  mismatches: Mismatch[];
  request: { method: string; path: string };
  nearest?: MockExchange;
}

const plain = painter(false);
const shownMismatches = 10;

export function describeRoute({ script, index }: MockRoute, project: Project): MockExchange {
  const { file, host, name, request } = script.steps[index].step;
  return {
    file: file.source.name,
    line: file.source.locate(host.start)?.line ?? 1,
    name,
    method: textAt(request, 'method')?.toUpperCase() ?? 'GET',
    path: new Describer(project.secrets()).data(textAt(request, 'path') ?? '/'),
  };
}

export function formatExchange({ file, line, name }: MockExchange): string {
  return escapeControlChars(`${file}:${line}${name ? ` › ${name}` : ''}`);
}

export function formatFault(fault: GoldenInputError, describer: Describer): string {
  return formatError(fileError(fault, describer) as { message: string }, plain).join('\n');
}

/** Masks what the request and the step's variables hold. */
export function describerFor(request: HttpRequest, outcome: RouteMatch, project: Project): Describer {
  const { route, bound = [] } = outcome;
  const secrets = project.secrets(route?.script.steps[route.index].rules.secrets);
  collectFromMessage(secrets, new Received(request, project.types, project.bodySettings(project.settings.rules)));
  const vars = new Map(route?.script.variables(route.index).scope.vars);
  collectFromData(secrets, vars, 'request');
  for (const [name, value] of [...vars, ...bound]) if (/(?:^|-)secret-/.test(name)) secrets.add(toText(value), name);
  // A path that does not match binds nothing, though it may hold the secret in its place.
  const { expectation, fields } = outcome.comparison ?? {};
  const sent = fields?.path?.split('/') ?? [];
  for (const [at, segment] of expectation?.fields[1].expected?.text.split('/').entries() ?? [])
    if (/\{\{ \.(?:\w+-)*secret-/.test(segment) && sent[at]) secrets.add(sent[at]);
  return new Describer(secrets);
}

export function describeMiss(request: HttpRequest, outcome: RouteMatch, project: Project): Miss {
  const { route } = outcome;
  const describer = describerFor(request, outcome, project);
  const about = {
    request: { method: request.method, path: describer.data(request.path) },
    nearest: route && describeRoute(route, project),
  };
  const title = escapeControlChars(`${request.method} ${about.request.path}`);
  const step = about.nearest && formatExchange(about.nearest);
  if (outcome.faults) {
    const faults = outcome.faults.map((fault) => formatFault(fault, describer));
    return {
      ...about,
      text: [`${title} matches ${step}, but the mock cannot answer it.`, ...faults].join('\n\n'),
      mismatches: [],
    };
  }
  const { mismatches = [], omitted = 0 } = outcome.comparison ? describer.mismatches(outcome.comparison) : {};
  const shown = mismatches
    .slice(0, shownMismatches)
    .map(({ path, message, position }) =>
      [escapeControlChars(`${path}: ${message}`), ...(position ? formatSnippet(position, plain) : [])].join('\n  '),
    );
  const rest = mismatches.length + omitted - shown.length;
  const heading = `No golden file matches ${title}.${step ? `\nThe nearest is ${step}` : ''}`;
  return { ...about, text: [heading, ...shown, ...(rest > 0 ? [`… and ${rest} more`] : [])].join('\n\n'), mismatches };
}
