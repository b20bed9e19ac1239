// When a recorded answer is given, and when it may be replaced.

import { GoldenRequestError } from '../../base/errors.js';
import { renderFixture } from '../../match/calls/fixture.js';
import type { ListedCall, MadeCall } from '../../match/effects/calls.js';
import type { EffectMatcher } from '../../match/effects/matcher.js';

export function answerFromFile(made: MadeCall, call: ListedCall, matcher: EffectMatcher<ListedCall>): void {
  const { fixture, delay, keepOpen } = call;
  const response = fixture && renderFixture(fixture, matcher.scopeFor(call, made));
  Object.assign(made, { response, delay, keepOpen, source: 'file', hasMovingTimes: fixture?.functions.has('now') });
}

/** No recording calls `signJWT` or `env` in a fixture, and no upstream could give what a person has made with them. */
export function isHandWritten({ fixture }: ListedCall): boolean {
  return ['signJWT', 'hmac', 'env', 'secret'].some((name) => fixture?.functions.has(name));
}

/** Throws for a status that tells of an upstream that is down, or of a wrong key. */
export function guardAgainstFailure(name: string, status: number, recorded: number | undefined): void {
  if (status === recorded || (status < 500 && status !== 401 && status !== 429)) return;
  const hint = status === 401 && recorded ? '. If the app sent a token from a recorded call, use --refresh-calls' : '';
  const refusal = recorded ? `does not replace a recorded ${recorded}` : 'is not recorded';
  throw new GoldenRequestError(`the call ${name} got a ${status}, which ${refusal} without --force${hint}`);
}
