import { parseDelay } from '../../base/duration.js';
import { suggest } from '../../base/suggest.js';
import { errorIn, field, type MapNode, type Scalar } from '../../base/syntax/node.js';
import type { ReadContext } from '../../golden/read/content.js';
import { type Expectation, expectedContent, readExpectation, treesOf } from '../../golden/read/expectation.js';
import { durationAt, mapAt, textAt } from '../../golden/read/steps.js';
import { boundNames } from '../../golden/template/check.js';
import { type HttpRequest, splitTarget } from '../../http/message.js';
import { ExactResponse, StoredObject } from '../calls/bodies.js';
import {
  type Answer,
  departureOf,
  type Fixture,
  fixtureRules,
  readFixture,
  withStoppedClock,
} from '../calls/fixture.js';
import { checkedHeaders } from '../calls/headers.js';
import { compareMessage } from '../message.js';
import { Received } from '../received.js';
import type { EffectKind, ListedEffect, MadeEffect } from './kind.js';

/** A call that a step expects its app to make, and the answer that the app gets. */
export interface ListedCall extends ListedEffect {
  upstream: string;
  request: Expectation;
  /** Without one, the connection is reset. */
  fixture: Fixture | undefined;
  /** A person has written only its request, and an update records the rest. */
  lacksAnswer: boolean;
  delay: number | undefined;
  keepOpen: boolean;
}

/** A call that the app made. Without a response, its connection was reset. */
export interface MadeCall extends MadeEffect {
  upstream: string;
  /** Its path is relative to the upstream's URL. */
  request: HttpRequest;
  /** The body with its chunk sizes, if an AWS SDK has streamed it. */
  chunkedBody?: Buffer;
  /** The environment variables that name an account, such as TWILIO_ACCOUNT_SID, with their values. */
  accountIds?: [name: string, value: string][];
  /** The tokens in its request that the app has from a shared call. */
  sharedSecrets?: string[];
  response?: Answer;
  delay?: number;
  /** Its event stream did not end. */
  keepOpen?: boolean;
  /** Where the answer came from. Left out if there was none to give. */
  source?: 'file' | 'upstream';
  /** Its answer will have other times in the next run. */
  hasMovingTimes?: boolean;
  /** The texts of its request and its answer whose checksum the upstream put into that answer's body. */
  sealed?: { text: string; isFaked: boolean }[];
  /** The secrets in its answer that are no fakes, since the app itself has stored them. A fixture has their variables. */
  ownSecrets?: string[];
  /** On the second instance, the first one's call that it repeats. */
  repeats?: MadeCall;
}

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

  partsOf(listed, { request, chunkedBody }, given, project) {
    const expectation = listed?.request;
    const isChunked = chunkedBody && expectation && holdsChunks(expectation);
    const message = {
      ...request,
      headers: checkedHeaders(request.headers, expectation?.headers),
      body: isChunked ? chunkedBody : request.body,
    };
    const rules = listed?.lacksAnswer ? { ...given, strictHeaders: fixtureRules.strictHeaders } : given;
    const Reader = expectation?.body && !expectation.namedType ? Received : StoredObject;
    return [
      { name: '', expectation, received: new Reader(message, project.types, project.bodySettings(rules)), rules },
    ];
  },

  isAnother: ([{ comparison }]) =>
    comparison.differences.some(({ section }) => section === 'method' || section === 'path'),

  compareAnswer(listed, { response, source, keepOpen = false }, scope, project) {
    if (!response || (listed ? source !== 'upstream' : !source)) return undefined;
    const fixture = listed?.fixture;
    const departure = fixture ? departureOf(fixture, response, scope) : 'body';
    if (!departure && keepOpen === listed?.keepOpen) return undefined;
    const received = new ExactResponse(response, project.types, project.bodySettings(fixtureRules));
    const comparison = compareMessage(fixture?.expectation, received, fixtureRules, withStoppedClock(scope));
    // The bytes decide. They may differ where the data is the same, and a rounded time is no difference.
    const inHead = comparison.differences.filter(({ section }) => section !== 'body');
    if (departure !== 'body') Object.assign(comparison, { differences: inHead, hasWrongBody: false });
    else if (fixture && inHead.length === comparison.differences.length) comparison.hasWrongBody = true;
    return { name: 'response', comparison };
  },
};

/** An earlier release recorded a streamed upload with its chunk sizes, and without its Content-Encoding. */
function holdsChunks({ headers }: Expectation): boolean {
  return headers.has('x-amz-content-sha256') && !headers.has('content-encoding');
}

function requestLine(call: ListedCall | MadeCall): Pick<HttpRequest, 'method' | 'path'> {
  if (!('node' in call)) return call.request;
  const { node } = call.request;
  return { method: textAt(node, 'method')?.toUpperCase() ?? 'GET', path: textAt(node, 'path') ?? '/' };
}

function readCall(node: MapNode, context: ReadContext): ListedCall {
  const [response, error] = [mapAt(node, 'response'), field(node, 'error')];
  const delay = durationAt(node, 'delay', parseDelay);
  if (response && error) throw errorIn(error, 'a call has either response or error');
  const sent = mapAt(node, 'request') as MapNode;
  const host = field(sent, 'scheme') ?? (/^https?:\/\//i.test(textAt(sent, 'path') ?? '') && field(sent, 'path'));
  if (host) throw errorIn(host, "a call names no scheme or host; its path is relative to its upstream's url");
  const request = readExpectation('request', sent, context);
  const expectedTrees = treesOf(request, expectedContent(request));
  const fixture = response && readFixture(response, context);
  const keepOpen = field(node, 'keepOpen') as Scalar | undefined;
  if (keepOpen?.value === true && !fixture) throw errorIn(keepOpen, 'keepOpen needs a response');
  const lacksAnswer = !response && !error && !delay;
  // An upstream would not fail on request.
  const fails = !fixture || delay !== undefined || fixture.status >= 500 || fixture.status === 429;
  return {
    kind: calls,
    node,
    upstream: textAt(node, 'upstream') as string,
    request,
    fixture,
    lacksAnswer,
    delay,
    keepOpen: keepOpen?.value === true,
    expectedTrees,
    renderedTrees: fixture?.trees ?? [],
    binds: boundNames(expectedTrees),
    isStaged: fails && !lacksAnswer,
  };
}
