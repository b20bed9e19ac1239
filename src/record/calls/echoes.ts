import { includesWord, percentDecoded } from '../../base/text.js';
import { toText } from '../../base/value/value.js';
import { CredentialNames } from '../../golden/secrets/names.js';
import { Secrets } from '../../golden/secrets/secrets.js';
import { textOf } from '../../http/message.js';
import { movingTimes, spellOffset } from '../../match/calls/moving-times.js';
import type { MadeCall } from '../../match/effects/calls.js';
import type { Decision, Recording, Sample } from '../detect/context.js';
import { functionCall, type Reference, reference } from '../detect/finding.js';
import { distinctiveLength, KnownValues, TextFinder } from '../detect/known.js';
import { responsePolicy } from '../detect/policies.js';
import { tokenAt } from '../detect/tokens/scan.js';
import type { IdTable } from '../write/ids.js';
import type { WrittenValue } from '../write/recorder.js';

interface Place {
  start: number;
  end: number;
  /** Left out where the value has no name that the fixture could use. */
  source: Reference | undefined;
}

/** A member of JSON that is recorded as text: `"id": 17` or `"id": "a1"`. */
const member = /"([\w-]+)":\s*"?((?<=")[^"\\]+(?=")|(?<!")[\d.-]+)/g;

/** What the app has sent so far in the calls of a file. A fixture is literal, but where it echoes that, or tells the time. */
export class SentValues {
  readonly #ids: IdTable;
  /** What varies in the requests, and their text. */
  readonly #written: WrittenValue[] = [];
  #text = '';

  constructor(ids: IdTable) {
    this.#ids = ids;
  }

  add({ request }: MadeCall, written: readonly WrittenValue[]): void {
    // The response of a step has the real account's id too, so a fixture keeps that.
    this.#written.push(...written.filter((value) => !value.reference?.args));
    this.#text += `${percentDecoded(textOf(request))}\n`;
  }

  /** How the answer to a call is recorded. `onTemplate` is told each text that does not stay literal. */
  fixtureRecording(made: MadeCall, recording: Recording, onTemplate: (text: string) => void): Recording {
    const answer = made.response ? textOf(made.response) : '';
    const isSent = (text: string): boolean => this.#text.includes(text) && !recording.isFromFixture?.(text);
    const variables = new KnownValues(recording.known.filter(({ value }) => isSent(toText(value)))).finder;
    const sent = this.#written.filter(({ text }) => answer.includes(text) || !/^[\w-]+$/.test(text));
    const long = new TextFinder(
      sent.filter(({ text }) => text.length >= distinctiveLength).map((each) => [each.text, each]),
    );
    const referenceTo = (value: WrittenValue): Reference | undefined =>
      value.reference ?? this.#ids.refer(value.identity as string, recording.idScope);

    /** A short value is only an echo under the name that it was sent under. */
    function whole(text: string, name: string, start: number): Place[] {
      const same = sent.filter((each) => each.text === text);
      const echo = same.findLast((each) => each.name === name) ?? (text.length >= distinctiveLength && same.at(-1));
      return echo ? [{ start, end: start + text.length, source: referenceTo(echo) }] : [];
    }

    const ownSecrets = new Secrets(new CredentialNames([]));
    for (const secret of made.ownSecrets ?? []) if (!includesWord(recording.literals, secret)) ownSecrets.add(secret);

    function decide(sample: Sample): Decision[] {
      const { text, name } = sample;
      const members = [...text.matchAll(member)].flatMap(({ 0: all, 1: key, 2: value, index }) =>
        whole(value, key, index + all.length - value.length),
      );
      const own = whole(text, name, 0);
      const echoes =
        own.length > 0
          ? own
          : [
              ...members,
              ...variables.find(text).map(({ meaning, ...range }) => ({ ...range, source: reference(meaning) })),
              ...long.find(text).map(({ meaning, ...range }) => ({ ...range, source: referenceTo(meaning) })),
            ];
      const isNamed = (start: number, end: number): boolean =>
        echoes.some((echo) => echo.source && echo.start < end && echo.end > start);
      // A secret with no name in reach must not be written. With this in its place, the update is refused.
      const unnamed = ownSecrets
        .find(text)
        .filter(({ start, end }) => !isNamed(start, end))
        .map(({ start, end }) => ({ start, end, source: functionCall('uuid') }));
      const places = [...echoes, ...unnamed, ...(made.hasMovingTimes ? timesIn(sample, made.time) : [])]
        .filter(({ source }) => source !== undefined)
        .sort((a, b) => a.start - b.start || b.end - a.end);
      const decisions: Decision[] = [];
      for (const { start, end, source } of places)
        if (start >= (decisions.at(-1)?.token.end ?? 0))
          decisions.push({ token: tokenAt(text, start, end), finding: source as Reference });
      for (const { token } of decisions) onTemplate(token.text);
      return decisions;
    }

    // Its other secrets are fakes by now, and must be written as they are.
    const secrets = new Secrets(new CredentialNames([]));
    return {
      ...recording,
      secrets,
      rebound: undefined,
      second: undefined,
      policy: { ...responsePolicy, name: 'fixture', decide },
    };
  }
}

function timesIn({ text, type, location }: Sample, now: number): Place[] {
  const isString = type === 'string' && !location.textual;
  return movingTimes(isString ? `${text}"` : text, now)
    .flatMap(({ parts }) => parts)
    .map(({ start, end, format, offset }) => {
      const isWhole = end - start === text.length;
      const written = isString && isWhole && format.startsWith('unix') ? `${format}String` : format;
      const args = [written === 'iso' ? '' : written, spellOffset(offset)].filter((each) => each !== '');
      // A number with a fraction loses that, since a template can only stand for all of it.
      return { start, end: type === 'number' ? text.length : end, source: functionCall('now', ...args) };
    });
}
