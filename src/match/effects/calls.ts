import { parseDelay } from '../../base/duration.js';
import { suggest } from '../../base/suggest.js';
import { errorIn, field, type MapNode, type Scalar } from '../../base/syntax/node.js';
import { builtInRules, type Rules } from '../../golden/normalize/rules.js';
import type { ReadContext } from '../../golden/read/content.js';
import { type Expectation, expectedContent, readExpectation, treesOf } from '../../golden/read/expectation.js';
import { durationAt, mapAt, textAt } from '../../golden/read/steps.js';
import { type MessageTemplate, readMessageTemplate, renderedTrees } from '../../golden/request.js';
import { boundNames } from '../../golden/template/check.js';
import { type HttpRequest, splitTarget, transportHeaders } from '../../http/message.js';
import { compareMessage, differs } from '../message.js';
import { Received } from '../received.js';
import type { EffectKind, ListedEffect, MadeEffect } from './kind.js';

/** A call that a step expects its app to make, and the answer that the app gets. */
export interface ListedCall extends ListedEffect {
  upstream: string;
  request: Expectation;
  /** Without one, the connection is reset. The expectation is for editing it when the upstream answers otherwise. */
  fixture: { template: MessageTemplate; expectation: Expectation } | undefined;
  status: number;
  delay: number | undefined;
}

/** A call that the app made. Without a response, its connection was reset. */
export interface MadeCall extends MadeEffect {
  upstream: string;
  /** Its path is relative to the upstream's URL. */
  request: HttpRequest;
  delay?: number;
  /** Where the answer came from. Left out if there was none to give. */
  source?: 'file' | 'upstream';
  /** On the second instance, the first one's call that it repeats. */
  repeats?: MadeCall;
}

/** The app reads a fixture, so nothing of it may be left out. */
export const fixtureRules: Rules = { ...builtInRules, strictHeaders: [/^/] };

/** What clients, SDKs and tracers say about themselves. It is checked only where a person lists it. */
const clientNoise =
  /^(?:host|expect|accept-(?:encoding|language)|sec-fetch-mode|trace(?:parent|state)|baggage|sentry-trace|b3|newrelic|x-amzn-trace-id|x-goog-api-client|(?:x-(?:b3|datadog|stainless|stripe-client)|amz-sdk)-.*|(?:.*-)?user-agent)$/;

export const calls: EffectKind<ListedCall, MadeCall> = {
  key: 'calls',
  noun: 'call',
  stands: 'before the response',
  read: readCall,

  checkSettings({ node, upstream }, { upstreams }, isCollected) {
    if (!upstreams.has(upstream)) {
      const hint = suggest(upstream, upstreams.keys()) || '; list it under upstreams in the config';
      throw errorIn(field(node, 'upstream') as Scalar, `unknown upstream "${upstream}"${hint}`);
    }
    if (!isCollected)
      throw errorIn(node, 'the calls of a server at url cannot be checked; use app or start, or leave this file out');
  },

  subjectOf: ({ upstream }) => upstream,

  nameOf(call) {
    const { method, path } = requestLine(call);
    return `${call.upstream} ${method} ${splitTarget(path)[0]}`;
  },

  lineOf(call) {
    const { method, path } = requestLine(call);
    const line = { title: `${call.upstream} ${method} ${path}`, upstream: call.upstream, method, path };
    if ('node' in call) return line;
    const [source, statusCode] = [call.source, call.response?.status];
    return { ...line, source, statusCode, outcome: statusCode?.toString() ?? (source && 'reset') };
  },

  partsOf(listed, { request }, rules, project) {
    const headers = request.headers.filter(([name, value]) => {
      const key = name.toLowerCase();
      const isNoise = transportHeaders.has(key) || clientNoise.test(key) || (key === 'accept' && value.includes('*/*'));
      return !isNoise || listed?.request.headers.has(key);
    });
    const received = new Received({ ...request, headers }, project.types, project.bodySettings(rules));
    return [{ name: '', expectation: listed?.request, received, rules }];
  },

  isAnother: ([{ comparison }]) =>
    comparison.differences.some(({ section }) => section === 'method' || section === 'path'),

  compareAnswer(listed, { response, source }, scope, project) {
    if (!response || (listed ? source !== 'upstream' : !source)) return undefined;
    const received = new Received(response, project.types, project.bodySettings(fixtureRules));
    const expectation = listed?.fixture?.expectation;
    const comparison = compareMessage(expectation, received, fixtureRules, scope);
    return expectation && !differs(comparison) ? undefined : { name: 'response', comparison };
  },
};

function requestLine(call: ListedCall | MadeCall): Pick<HttpRequest, 'method' | 'path'> {
  if (!('node' in call)) return call.request;
  const { node } = call.request;
  return { method: textAt(node, 'method')?.toUpperCase() ?? 'GET', path: textAt(node, 'path') ?? '/' };
}

function readCall(node: MapNode, context: ReadContext): ListedCall {
  const [response, error] = [mapAt(node, 'response'), field(node, 'error')];
  const delay = durationAt(node, 'delay', parseDelay);
  if (response && error) throw errorIn(error, 'a call has either response or error');
  if (!response && !error && !delay)
    throw errorIn(node, 'this call has no response; give it one or `error: reset`, or remove it and record it with -u');
  const schema = response && field(response, 'schema');
  if (schema) throw errorIn(schema, "a call's response is given to the app, not checked, so it takes no schema");
  const sent = mapAt(node, 'request') as MapNode;
  const host = field(sent, 'scheme') ?? (/^https?:\/\//i.test(textAt(sent, 'path') ?? '') && field(sent, 'path'));
  if (host) throw errorIn(host, "a call names no scheme or host; its path is relative to its upstream's url");
  const request = readExpectation('request', sent, context);
  const expectedTrees = treesOf(request, expectedContent(request));
  const fixture = response && {
    template: readMessageTemplate(response, context),
    expectation: readExpectation('response', response, context),
  };
  const written = fixture?.expectation.fields[0].expected;
  if (written && !/^[2-9]\d\d$/.test(written.text))
    throw errorIn(written, "the status of a call's response must be a number from 200");
  const status = Number(written?.text ?? 200);
  return {
    kind: calls,
    node,
    upstream: textAt(node, 'upstream') as string,
    request,
    fixture,
    status,
    delay,
    expectedTrees,
    renderedTrees: fixture ? renderedTrees(fixture.template) : [],
    binds: boundNames(expectedTrees),
    // An upstream would not fail on request.
    isStaged: !fixture || delay !== undefined || status >= 500 || status === 429,
  };
}
