import { isUtf8 } from 'node:buffer';
import { errorIn, field, type MapNode, type Node } from '../../base/syntax/node.js';
import { toJson } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import { sse } from '../../golden/body/sse.js';
import { builtInRules, type Rules } from '../../golden/normalize/rules.js';
import type { ReadContext } from '../../golden/read/content.js';
import { type Expectation, readExpectation } from '../../golden/read/expectation.js';
import { textAt } from '../../golden/read/steps.js';
import { type MessageTemplate, readMessageTemplate, renderedTrees, renderMessage } from '../../golden/request.js';
import { checkedEarly, timeFrom } from '../../golden/template/functions.js';
import { eachAction, type Scope } from '../../golden/template/scope.js';
import { encodeText } from '../../http/charset.js';
import { type HeaderList, type HttpResponse, headerRecord } from '../../http/message.js';
import { Received } from '../received.js';
import { withoutChecksums } from './checksums.js';
import { isSameButForRounding } from './moving-times.js';

/** What the app gets for a call. */
export interface Answer extends HttpResponse {
  /** Given if it is not the usual one for the status. */
  statusText?: string;
  /** An event stream, which is sent event by event. */
  isStream?: boolean;
}

/** The response of a call, as its file has it. */
export interface Fixture {
  template: MessageTemplate;
  /** For editing it when the upstream answers otherwise. */
  expectation: Expectation;
  trees: Node[];
  status: number;
  statusText: string | undefined;
  /** The functions that it calls. */
  functions: Set<string>;
  hasVaryingBody: boolean;
}

/** The app reads a fixture, so nothing of it may be left out. */
export const fixtureRules: Rules = { ...builtInRules, strictHeaders: [/^/] };

export function readFixture(node: MapNode, context: ReadContext): Fixture {
  const template = readMessageTemplate(node, context);
  const expectation = readExpectation('response', node, context);
  const written = expectation.fields[0].expected;
  if (written && !/^[2-9]\d\d$/.test(written.text))
    throw errorIn(written, "the status of a call's response must be a number from 200");
  const statusText = textAt(node, 'statusText');
  if (statusText !== undefined && /[^\t -~\x80-\u{10ffff}]|\{\{/u.test(statusText))
    throw errorIn(field(node, 'statusText') as Node, 'statusText is one line of text, with no template');
  const trees = renderedTrees(template);
  const inHeaders = new Set<Node>(template.headers.flatMap(({ lines }) => lines.map(({ value }) => value)));
  const functions = new Set<string>();
  let hasVaryingBody = false;
  for (const tree of trees)
    eachAction(tree, ({ expression }) => {
      if (expression.kind === 'name') functions.add(expression.name);
      hasVaryingBody ||= expression.kind !== 'literal' && !inHeaders.has(tree);
    });
  return { template, expectation, trees, status: Number(written?.text ?? 200), statusText, functions, hasVaryingBody };
}

/** Every `now` of a fixture is the time of its call, so that a date and its time of day agree. */
export function withStoppedClock(scope: Scope): Scope {
  const { library, now = Date.now() } = scope;
  const builtIn = library.functions.get('now');
  if (!builtIn || !checkedEarly.has(builtIn)) return scope;
  const functions = new Map(library.functions).set('now', (args) =>
    timeFrom(new Date(now), args, library.clockAt(now).zone),
  );
  return { ...scope, library: { ...library, functions } };
}

export function renderFixture(
  { template, status, statusText, functions, hasVaryingBody }: Fixture,
  scope: Scope,
): Answer {
  const { headers, body } = renderMessage(template, functions.has('now') ? withStoppedClock(scope) : scope);
  const { types, settings } = template.context;
  // A file lays JSON out for reading. JSON whose white space counts is recorded as text.
  const received = template.type === json ? new Received({ headers, body }, types, settings) : undefined;
  const data = received?.as(json);
  return {
    status,
    statusText,
    headers: hasVaryingBody ? withoutChecksums(headers) : headers,
    body: data ? encodeText(toJson(data.value), received?.payload.contentType) : body,
    isStream: template.type === sse,
  };
}

/** Which part of an upstream's answer a fixture would not give the app, if any. */
export function departureOf(fixture: Fixture, actual: Answer, scope: Scope): 'head' | 'body' | undefined {
  const rendered = renderFixture(fixture, scope);
  const now = scope.now ?? Date.now();
  const bodyOf = ({ body }: Answer): string => body.toString(isUtf8(body) ? 'utf8' : 'latin1');
  if (!isSameButForRounding(bodyOf(rendered), bodyOf(actual), now) || isUtf8(rendered.body) !== isUtf8(actual.body))
    return 'body';
  const headOf = ({ status, statusText, headers }: Answer): string =>
    [status, statusText, ...sortedLines(fixture.hasVaryingBody ? withoutChecksums(headers) : headers)].join('\n');
  return isSameButForRounding(headOf(rendered), headOf(actual), now) ? undefined : 'head';
}

function sortedLines(headers: HeaderList): string[] {
  return Object.entries(headerRecord(headers))
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([name, values]) => [values].flat().map((value) => `${name}: ${value}`));
}
