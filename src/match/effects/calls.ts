import { parseDelay } from '../../base/duration.js';
import { suggest } from '../../base/suggest.js';
import { errorIn, field, type MapNode, type Node, type Scalar } from '../../base/syntax/node.js';
import { builtInRules, type Rules } from '../../golden/normalize/rules.js';
import type { ReadContext } from '../../golden/read/content.js';
import { type Expectation, expectedContent, readExpectation, treesOf } from '../../golden/read/expectation.js';
import { durationAt, mapAt, textAt } from '../../golden/read/steps.js';
import { type MessageTemplate, readMessageTemplate, renderedTrees } from '../../golden/request.js';
import { boundNames, checkExpected, checkRendered, type Names } from '../../golden/template/check.js';

/** A call that a step expects its app to make, and the answer that the app gets. */
export interface PreparedCall {
  node: MapNode;
  upstream: string;
  request: Expectation;
  /** Without one, the connection is reset. */
  fixture: Fixture | undefined;
  status: number;
  delay: number | undefined;
  /** The trees that its request is matched against, and those that its response is rendered from. */
  expectedTrees: Node[];
  fixtureTrees: Node[];
  /** The names that its request binds with `as`. */
  binds: string[];
}

interface Fixture {
  template: MessageTemplate;
  /** For editing it in place when the upstream answers otherwise. */
  expectation: Expectation;
}

/** A step's `pick` and `strictHeaders` are about its response. */
export function callRules(rules: Rules): Rules {
  return { ...rules, pick: [], pickPosition: undefined, strictHeaders: [] };
}

/** The app reads a fixture, so nothing of it may be left out. */
export const fixtureRules: Rules = { ...builtInRules, strictHeaders: [/^/] };

/** An upstream would not fail on request, so such an answer is taken to be a person's. */
export function isStaged({ fixture, delay, status }: PreparedCall): boolean {
  return !fixture || delay !== undefined || status >= 500 || status === 429;
}

export function prepareCalls(host: MapNode, context: ReadContext): PreparedCall[] {
  const list = field(host, 'calls');
  return list?.kind === 'list' ? list.items.map((node) => prepareCall(node as MapNode, context)) : [];
}

function prepareCall(node: MapNode, context: ReadContext): PreparedCall {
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
  const status = fixture?.expectation.fields[0].expected;
  if (status && !/^[2-9]\d\d$/.test(status.text))
    throw errorIn(status, "the status of a call's response must be a number from 200");
  return {
    node,
    upstream: textAt(node, 'upstream') as string,
    request,
    fixture,
    status: Number(status?.text ?? 200),
    delay,
    expectedTrees,
    fixtureTrees: fixture ? renderedTrees(fixture.template) : [],
    binds: boundNames(expectedTrees),
  };
}

/** Checks the templates of a step's calls, and gives their trees. */
export function checkCallNames(calls: readonly PreparedCall[], names: Names): Set<Node> {
  for (const { expectedTrees, fixtureTrees } of calls) {
    for (const tree of expectedTrees) checkExpected(tree, names);
    for (const tree of fixtureTrees) checkRendered(tree, names);
  }
  return new Set(calls.flatMap(({ expectedTrees, fixtureTrees }) => [...expectedTrees, ...fixtureTrees]));
}

/** Only a run needs the upstreams, so the mock serves a file without them. */
export function checkUpstreams(
  steps: readonly { calls: PreparedCall[] }[],
  listed: ReadonlyMap<string, unknown>,
  canSeeCalls = true,
): void {
  for (const { calls } of steps)
    for (const { node, upstream } of calls) {
      if (!canSeeCalls && listed.has(upstream))
        throw errorIn(node, 'the calls of a server at url cannot be checked; use app or start, or leave this file out');
      if (listed.has(upstream)) continue;
      const hint = suggest(upstream, listed.keys()) || '; list it under upstreams in the config';
      throw errorIn(field(node, 'upstream') as Scalar, `unknown upstream "${upstream}"${hint}`);
    }
}
