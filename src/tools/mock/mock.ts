import { isIP } from 'node:net';
import { parseDelay } from '../../base/duration.js';
import { GoldenInputError } from '../../base/errors.js';
import { plural } from '../../base/text.js';
import type { Project } from '../../golden/project.js';
import type { HttpResponse } from '../../http/message.js';
import { Describer } from '../../run/report/describe/describe.js';
import { GoldenMismatchError } from '../../run/report/mismatch-error.js';
import type { FileResult, StepResult } from '../../run/report/result.js';
import { escapeControlChars } from '../../run/report/terminal.js';
import type { Selection } from '../../run/suite/selection.js';
import {
  describeMiss,
  describeRoute,
  describerFor,
  formatExchange,
  formatFault,
  type Miss,
  type MockExchange,
} from './describe.js';
import { loadRoutes } from './load.js';
import { Responder } from './responder.js';
import { type Handler, MockServer } from './server.js';

export interface Mock extends AsyncDisposable {
  /** Where it listens, such as `http://127.0.0.1:49152`. */
  readonly url: string;
  /** An undici dispatcher that answers for every origin, and never reaches the network. */
  // biome-ignore lint/suspicious/noExplicitAny: the Dispatcher types of undici and of @types/node reject each other
  readonly dispatcher: any;
  /** The steps that it cannot answer, such as those with a matcher that needs `| example`. */
  readonly notices: string[];
  /** Throws a `GoldenMismatchError` if a request got a 501. Else it lists the exchanges that no request asked for. */
  verify(): { unused: MockExchange[] };
  /** Forgets all requests, so that every scenario is at its start again. */
  reset(): void;
  close(): Promise<void>;
}

export interface ServeOptions {
  port?: number;
  host?: string;
  delay?: number | string;
  cors?: boolean;
  /** Told what became of each request. */
  log?(text: string, isAnswered: boolean): void;
}

/** A server may run for days, so only this many unanswered requests are kept in full. */
const keptMisses = 20;

export async function openMock(selection: Selection, project: Project, options: ServeOptions): Promise<Mock> {
  const { port = 0, host, cors = false, log } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new GoldenInputError(`the port must be a whole number from 0 to 65535, not ${JSON.stringify(port)}`);
  if (typeof cors !== 'boolean') throw new GoldenInputError('cors must be true or false');
  // Node would take an empty host for every address.
  if (host !== undefined && !(typeof host === 'string' && (isIP(host) || /^[\w.-]+$/.test(host))))
    throw new GoldenInputError(`the host must be an address or a name, without a port, not ${JSON.stringify(host)}`);
  const delay = parseDelay(options.delay ?? 0);
  if (delay === undefined)
    throw new GoldenInputError(
      `the delay must be a duration such as 500ms or 2s, not ${JSON.stringify(options.delay)}`,
    );
  const { routes, notices } = loadRoutes(selection, project);
  const responder = new Responder(routes, project);
  let misses: Miss[] = [];
  let missCount = 0;

  const miss = (described: Miss): HttpResponse => {
    if (missCount++ < keptMisses) misses.push(described);
    log?.(described.text, false);
    const headers: HttpResponse['headers'] = [
      ['Content-Type', 'text/plain; charset=utf-8'],
      ['X-Content-Type-Options', 'nosniff'],
    ];
    return { status: 501, headers, body: Buffer.from(`${described.text}\n`) };
  };
  const respond: Handler['respond'] = (request, origin) => {
    const outcome = responder.respond(request, origin);
    const { route, response } = outcome;
    if (!route || !response) return miss(describeMiss(request, outcome, project));
    const path = log && escapeControlChars(describerFor(request, outcome, project).data(request.path));
    log?.(`${request.method} ${path} → ${response.status}   ${formatExchange(describeRoute(route, project))}`, true);
    return { ...response, delay: route.script.steps[route.index].step.delay ?? delay };
  };
  const refuse = (method: string, reason: string): HttpResponse =>
    miss({
      text: escapeControlChars(`The mock cannot answer a ${method}: ${project.secrets().maskData(reason)}`),
      mismatches: [],
      request: { method, path: '' },
    });

  const server = new MockServer({ respond, refuse }, { host, cors, maxBodySize: project.settings.limits.responseSize });
  const close = (): Promise<void> => server.close();
  return {
    url: await server.listen(port),
    get dispatcher() {
      return server.dispatcher();
    },
    notices: notices.map((notice) => formatFault(notice, new Describer(project.secrets()))),
    verify() {
      const unused = responder.unused().map((route) => describeRoute(route, project));
      if (missCount > 0) throw mismatchError(misses, missCount, unused);
      return { unused };
    },
    reset() {
      [misses, missCount] = [[], 0];
      responder.reset();
    },
    close,
    // Jest's sandbox on Node 20 lacks the symbol.
    [Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose')]: close,
  } as Mock;
}

function mismatchError(misses: Miss[], count: number, unused: MockExchange[]): GoldenMismatchError {
  const listed = unused.slice(0, keptMisses).map((exchange) => `\n  ${formatExchange(exchange)}`);
  const message = [
    `The mock could not answer ${plural(count, 'request')}.`,
    ...misses.map(({ text }) => text),
    ...(count > misses.length ? [`… and ${count - misses.length} more`] : []),
    ...(unused.length > 0 ? [`${plural(unused.length, 'exchange')} went unused:${listed.join('')}`] : []),
  ].join('\n\n');
  const steps = misses.map(
    ({ text, mismatches, request, nearest }): StepResult => ({
      file: nearest?.file ?? '',
      line: nearest?.line ?? 1,
      name: nearest?.name,
      status: 'failed',
      ...request,
      statusCode: 501,
      reason: text,
      mismatches,
      diff: [],
      omitted: { mismatches: 0, lines: 0 },
      notes: [],
      provides: {},
      uses: [],
      duration: 0,
    }),
  );
  const result: FileResult = { file: steps[0].file, status: 'failed', steps, written: [], duration: 0 };
  return new GoldenMismatchError(message, result);
}
