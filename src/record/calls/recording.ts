import { once } from '../../base/lazy.js';
import { includesWord, percentDecoded } from '../../base/text.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { readTime } from '../../golden/template/time/times.js';
import { textOf } from '../../http/message.js';
import { movingTimes, spellOffset } from '../../match/calls/moving-times.js';
import { calls, type MadeCall } from '../../match/effects/calls.js';
import { type MadeEffect, ofKind } from '../../match/effects/kind.js';
import type { Policy, Recording, Token } from '../detect/context.js';
import { distinctiveLength, isDistinctive } from '../detect/known.js';
import { isIdName, nameForId } from '../detect/names.js';
import { callPolicy } from '../detect/policies.js';
import { formattedTokens } from '../detect/tokens/scan.js';

type FixtureEvidence = Pick<Recording, 'isFromFixture' | 'offsetInFixture'>;

/** The app may pass a time on in another format, so times are told by their second. */
function secondOf(text: string, isWhole: boolean): number | undefined {
  const time = /\d/.test(text) ? readTime(text, Date.now()) : undefined;
  return time?.length === 0 && (!isWhole || time.instants[0] % 1000 === 0)
    ? Math.floor(time.instants[0] / 1000)
    : undefined;
}

function answerOf({ response }: MadeEffect): string {
  return response ? textOf(response).replaceAll('\\/', '/') : '';
}

/** One step may store a time that a later one reads. A short value would be found by chance. */
export function fixtureSearch(effects: readonly MadeEffect[]): Recording['isInAnyFixture'] {
  const answers = once(() => effects.map(answerOf).join('\n'));
  return (text) => text.length >= distinctiveLength && includesWord(answers(), text);
}

/** What the effects up to a step say about the values of that step. */
export function fixtureEvidence(effects: readonly MadeEffect[], secrets: Secrets): FixtureEvidence {
  const made = ofKind(calls, effects);
  const texts = once(() => effects.flatMap((each) => [percentDecoded(textOf(each.request)), answerOf(each)]));
  const seconds = once(() =>
    texts().map((each) => new Set(formattedTokens(each).flatMap((token) => secondOf(token.text, false) ?? []))),
  );
  const offsets = once(() => {
    const moving = made.flatMap((call) => (call.hasMovingTimes ? movingTimes(answerOf(call), call.time) : []));
    return new Map(moving.map(({ instant, offset }) => [Math.floor(instant / 1000), spellOffset(offset)]));
  });
  const answers = once(() => made.map(answerOf).join('\n'));

  /** Of all these messages, a response is the first to hold it. Requests stand at the even places. */
  function isAnswered(text: string): boolean {
    if (text.length < 4 || secrets.environmentName(text) !== undefined) return false;
    const forms = [text, percentDecoded(text)];
    const holds = (each: string): boolean => forms.some((form) => includesWord(each, form));
    if (holds(answers()) && texts().findIndex(holds) % 2 === 1) return true;
    const second = secondOf(forms[1], true);
    return second !== undefined && seconds().findIndex((each) => each.has(second)) % 2 === 1;
  }
  const offsetOf = (text: string): string | undefined => offsets().get(secondOf(percentDecoded(text), false) ?? 0);
  return {
    isFromFixture: (text) => isAnswered(text) && offsetOf(text) === undefined,
    offsetInFixture: (text) => (offsetOf(text) !== undefined && isAnswered(text) ? offsetOf(text) : undefined),
  };
}

/** A token from a shared call is the same in every run, as the app's own key is. So the times in a JWT go unchecked. */
function withConstants(texts: readonly string[]): Policy {
  const asConstant = (token: Token): Token => (texts.includes(token.text) ? { ...token, second: token.text } : token);
  return {
    ...callPolicy,
    revise: (finding, token, context) => callPolicy.revise?.(finding, asConstant(token), context) ?? finding,
  };
}

/** What the recorder needs to know about a call's request. `step` is what it knows about the step's response. */
export function callRecording(made: MadeCall, step: Recording): Recording {
  const captures = step.captures.filter(({ capture }) => !step.isInScope(capture.name));
  // A serial id is the same on two fresh instances, but depends on the files before.
  const isSerial = (name: string, value: Value): boolean =>
    isIdName(name) && /^\d+$/.test(toText(value)) && !isDistinctive(value);
  const serials = captures
    .filter(({ capture, value }) => isSerial(capture.name, value) && !step.isFromFixture?.(toText(value)))
    .map(({ capture, value, paths }) => {
      const role = nameForId(paths[0], step.requestPath);
      return { name: capture.name, value, keys: [capture.name, role], role };
    });
  const accountIds = (made.accountIds ?? []).map(([name, value]) => ({ name: 'env', args: [name], value, keys: [] }));
  const answer = made.response ? textOf(made.response) : '';
  return {
    ...step,
    now: made.time,
    status: undefined,
    requestPath: made.request.path,
    known: [...accountIds, ...step.known, ...serials],
    captures: [],
    second: undefined,
    policy: made.sharedSecrets?.length ? withConstants(made.sharedSecrets) : callPolicy,
    capturedAs: (text) => captures.find(({ value }) => toText(value) === text)?.capture.name,
    isEchoed: (text) => includesWord(answer, text) || step.isInAnyFixture?.(text) === true,
  };
}
