import { includesWord } from '../../base/text.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { readTime } from '../../golden/template/times.js';
import { textOf } from '../../http/message.js';
import { percentDecoded } from '../../http/path.js';
import type { MadeCall } from '../../match/effects/calls.js';
import type { MadeEffect } from '../../match/effects/kind.js';
import type { Recording } from '../detect/context.js';
import { isDistinctive } from '../detect/known.js';
import { isIdName, nameForId } from '../detect/names.js';
import { callPolicy } from '../detect/policies.js';
import { formattedTokens } from '../detect/tokens/scan.js';

/** Tells the values that come from a fixture: of all these effects' messages, a response is the first to hold them. */
export function fixtureTest(effects: readonly MadeEffect[], secrets: Secrets): Recording['isFromFixture'] {
  let texts: string[] | undefined;
  let seconds: Set<number>[] | undefined;
  // The app may pass a time on in another format.
  const secondOf = (text: string, isWhole: boolean): number | undefined => {
    const time = /\d/.test(text) ? readTime(text, Date.now()) : undefined;
    return time?.length === 0 && (!isWhole || time.instants[0] % 1000 === 0)
      ? Math.floor(time.instants[0] / 1000)
      : undefined;
  };
  return (text) => {
    if (text.length < 4 || secrets.environmentName(text) !== undefined) return false;
    texts ??= effects.flatMap(({ request, response }) => [
      percentDecoded(textOf(request)),
      response ? textOf(response).replaceAll('\\/', '/') : '',
    ]);
    const forms = [text, percentDecoded(text)];
    const first = texts.findIndex((each) => forms.some((form) => includesWord(each, form)));
    const second = secondOf(forms[1], true);
    if (second === undefined) return first % 2 === 1;
    seconds ??= texts.map(
      (each) => new Set(formattedTokens(each).flatMap((token) => secondOf(token.text, false) ?? [])),
    );
    return first % 2 === 1 || seconds.findIndex((each) => each.has(second)) % 2 === 1;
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
  const answer = made.response ? textOf(made.response) : '';
  return {
    ...step,
    now: made.time,
    status: undefined,
    requestPath: made.request.path,
    known: [...step.known, ...serials],
    captures: [],
    second: undefined,
    policy: callPolicy,
    capturedAs: (text) => captures.find(({ value }) => toText(value) === text)?.capture.name,
    isEchoed: (text) => includesWord(answer, text),
  };
}
