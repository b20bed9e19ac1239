import { GoldenInputError, messageOf } from '../../base/errors.js';
import { loadConfigFiles, loadConfigFilesSync } from '../../golden/config/load.js';
import type { GoldenResponse } from '../../http/views.js';
import type { AssertionResult } from '../../run/assert/assertion.js';
import type { Incoming } from '../../run/assert/incoming.js';
import { matchMessage, matchValue } from '../../run/assert/match.js';
import { type AssertOptions, assertionProject } from '../../run/assert/options.js';
import { describedRequest, isThenable, recognizeRequest, recognizeResponse } from '../../run/assert/recognize.js';
import { absolutePath } from '../../run/assert/snapshot-file.js';
import { plainVariables, responseView } from '../../run/file/hooks.js';
import { conclude } from '../runners/conclude.js';
import type { AssertResult } from './harness.js';

export type MatchResult = Omit<AssertResult, 'responses'>;

function finish({ result, vars }: AssertionResult): MatchResult {
  conclude(result, () => 'run again with UPDATE_SNAPSHOTS=1');
  return { vars: plainVariables(vars), result };
}

function expectResponse(value: unknown): Incoming {
  const incoming = recognizeResponse(value);
  if (incoming) return incoming;
  throw new GoldenInputError(
    'this is no response of fetch, undici, supertest, fastify.inject or node:http; assertValue takes any value',
  );
}

/**
 * Matches a response of fetch, undici, supertest, fastify.inject or node:http. A fetch body stays readable.
 *
 * @example
 * const response = await fetch('http://localhost:3000/users/1');
 * await assertResponse('testdata/user.yaml', response, { ignore: 'lastSeen' });
 */
export async function assertResponse(
  path: string,
  response: unknown,
  options: AssertOptions = {},
): Promise<MatchResult & { response: GoldenResponse }> {
  const address = { path: absolutePath(path), step: options.step };
  const incoming = expectResponse(isThenable(response) ? await response : response);
  const project = assertionProject(await loadConfigFiles(options.config), options);
  const outcome = await matchMessage(address, incoming, project, options);
  return { ...finish(outcome), response: responseView(outcome.received) };
}

/**
 * Matches a fetch Request, an IncomingMessage, or `{ method, url, headers, body }`. Its body stays readable.
 *
 * @example
 * const request = new Request('https://shop.example/orders', { method: 'POST', body: 'sku=7' });
 * await assertRequest('testdata/order.yaml', request);
 */
export async function assertRequest(path: string, request: unknown, options: AssertOptions = {}): Promise<MatchResult> {
  const address = { path: absolutePath(path), step: options.step };
  const incoming = recognizeRequest(request) ?? describedRequest(request);
  if (!incoming) throw new GoldenInputError('this is no Request, IncomingMessage or { method, url, headers, body }');
  const project = assertionProject(await loadConfigFiles(options.config), options);
  return finish(await matchMessage(address, incoming, project, options));
}

/**
 * Matches text, bytes or any other value with a file, whose extension says how it is kept.
 *
 * @example
 * await assertValue('testdata/plan.json', { name: 'team', seats: 5 });
 */
export async function assertValue(path: string, value: unknown, options: AssertOptions = {}): Promise<MatchResult> {
  const address = { path: absolutePath(path), step: options.step };
  return finish(matchValue(address, value, assertionProject(await loadConfigFiles(options.config), options), options));
}

/**
 * `assertResponse` for a supertest chain.
 *
 * @example
 * await request(app).get('/me').expect(matchesGolden('testdata/me.yaml'));
 */
export function matchesGolden(path: string, options: AssertOptions = {}): (response: unknown) => void {
  const address = { path: absolutePath(path), step: options.step };
  return (response) => {
    try {
      const incoming = expectResponse(response);
      if (!Buffer.isBuffer(incoming.body))
        throw new GoldenInputError('this body has yet to be read, so use await assertResponse(path, response)');
      const project = assertionProject(loadConfigFilesSync(options.config), options);
      finish(matchMessage(address, incoming, project, options) as AssertionResult);
    } catch (error) {
      // supertest takes anything but an Error of its own realm for a pass, and under Jest those of Node are not.
      throw error instanceof Error ? error : new Error(messageOf(error), { cause: error });
    }
  };
}
