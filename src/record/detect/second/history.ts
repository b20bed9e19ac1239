// What the earlier messages of a file say about a value that differs between two runs: that it is a new one, or a
// time that the app has remembered.

import { append } from '../../../base/collections.js';
import { formatPath } from '../../../base/value/path.js';
import { isPrimitive, toText, type ValueMap } from '../../../base/value/value.js';
import { fineTick, isNew } from '../../../golden/template/newness.js';
import { minute, readTime } from '../../../golden/template/time/times.js';
import type { StepRun } from '../../../match/execution.js';
import type { Decision, Recording, Sample, Token } from '../context.js';
import { type Finding, reference } from '../finding.js';
import { distinctiveLength, haveOneShape, type KnownValue } from '../known.js';
import { isEqualByChance } from '../rules/times.js';
import { keys } from '../vocabulary.js';
import { selectorFor } from './order.js';

/** Something of the first run, and the same of the second. */
export type Both<T> = [T, T];

/** The first mention of a time. */
interface Origin {
  identity: string;
  holder: ValueMap | undefined;
  step: Both<StepRun>;
}

/** The first value that a place had. */
interface FirstValue {
  texts: Both<string>;
  message: Recollection;
  step: Both<StepRun>;
}

/** In a long list, the first items show a fault as well as all would, and each costs time in every check. */
const mostPerMessage = 200;
/** A list of many things with one time is not searched to its end. */
const mostOrigins = 20;

/** `created_at` and `createdAt` are one name. */
const squash = (name: string): string => name.replace(/[^A-Za-z]/g, '').toLowerCase();

/** The `sid=` before a token tells it from the other tokens of its header or text. */
function labelOf({ start }: Token, { text, location }: Sample): string {
  return location.field ?? /[A-Za-z_]*[^A-Za-z\d]*$/.exec(text.slice(Math.max(0, start - 40), start))?.[0] ?? '';
}

function ownIdOf(holder: ValueMap | undefined): string {
  for (const [key, value] of holder ?? []) if (keys.ownId.test(key) && isPrimitive(value)) return toText(value);
  return '';
}

const spotOf = ({ start }: Token, { location }: Sample): string =>
  `${location.section} ${formatPath(location.path)} ${start}`;

/** What the history says about the tokens of one message. */
export class Recollection {
  readonly recordings: Both<Recording>;
  /** What a `| new` of the file takes already. */
  readonly taken: ReadonlySet<string>;
  readonly newValues = new Set<string>();
  readonly times = new Map<string, Finding>();

  constructor(recordings: Both<Recording>, taken: ReadonlySet<string>) {
    [this.recordings, this.taken] = [recordings, taken];
  }

  /** What the rules found, with what only the history can tell. */
  revise(finding: Finding, token: Token, sample: Sample): Finding {
    if (finding.kind !== 'matcher') return finding;
    if (finding.identity) return this.newValues.has(token.text) ? { ...finding, isNew: true } : finding;
    return (this.times.size > 0 && this.times.get(spotOf(token, sample))) || finding;
  }
}

/** Follows two runs of a file from step to step. */
export class History {
  /** The random values so far, with what the second run had for each: nothing, if that was not always the same. */
  readonly pairs = new Map<string, string>();
  readonly #places = new Map<string, FirstValue>();
  readonly #origins = new Map<string, Origin[]>();
  /** What the second run had for the values that are new. */
  readonly #newSeconds = new Set<string>();
  #step!: Both<StepRun>;

  enter(step: Both<StepRun>): void {
    this.#step = step;
  }

  /** Takes note of a token that differs between the runs. */
  note(decision: Decision, sample: Sample, message: Recollection): void {
    const { token, finding } = decision;
    // A request's id and a cookie's Expires vary whatever the app does.
    if (token.finding || token.text.length < distinctiveLength || finding.kind === 'literal') return;
    if (finding.kind === 'matcher' && finding.basis === 'fixture') return;
    const texts: Both<string> = [token.text, token.second as string];
    if (finding.kind === 'matcher' && !finding.identity) this.#noteTime(decision, texts, sample, message);
    else if (!isEqualByChance(token.text, message.recordings[0].now))
      this.#noteRandom(decision, texts, sample, message);
  }

  /** What this place had first, unless that is this value. */
  #earlier(place: string, texts: Both<string>, message: Recollection): FirstValue | undefined {
    const key = `${this.#step[0].prepared.step.file.source.path} ${place}`;
    const first = this.#places.get(key);
    if (!first) this.#places.set(key, { texts, message, step: this.#step });
    return first;
  }

  #isUnseen(texts: Both<string>): boolean {
    return this.#step.every(({ scope }, run) => scope !== undefined && isNew(texts[run], scope));
  }

  #noteRandom({ token, finding }: Decision, texts: Both<string>, sample: Sample, message: Recollection): void {
    const { section, path } = sample.location;
    const place = `${section} ${selectorFor(path, (key) => this.pairs.has(key))} ${labelOf(token, sample)}`;
    const first = this.#earlier(place, texts, message);
    if (!first || first.texts.some((text, run) => text === texts[run])) return;
    if (finding.kind !== 'matcher' || finding.integer || finding.isLocal || message.newValues.size >= mostPerMessage)
      return;
    // The ids of one list are each new, the first too.
    for (const each of first.message === message ? [first.texts, texts] : [texts]) {
      if (this.#newSeconds.has(each[1]) || message.taken.has(each[0]) || !this.#isUnseen(each)) continue;
      this.#newSeconds.add(each[1]);
      message.newValues.add(each[0]);
    }
  }

  #noteTime({ token, finding }: Decision, texts: Both<string>, sample: Sample, message: Recollection): void {
    const { recordings } = message;
    if (message.times.size >= mostPerMessage) return;
    const times = texts.map((text, run) => readTime(text, recordings[run].now, false, recordings[run].clock?.zone));
    const instants = times.map((time) => (time?.length === 0 && time.format !== 'time' ? time.instants : []));
    const isWhole = (unit: number): boolean => instants.every(([instant]) => instant % unit === 0);
    if (finding.kind !== 'matcher' || instants.some(({ length }) => length === 0) || isWhole(minute)) return;
    const tick = isWhole(1000) ? 1000 : fineTick;
    const { name, type, location } = sample;
    const place = `${squash(name)} ${labelOf(token, sample)}`;
    const id = ownIdOf(location.holder);
    const key = [...texts, place, type, id].join('\n');

    // Two things that one request made have equal times by chance, and so have two requests within one tick.
    const hasTicked = ({ step }: Origin): boolean =>
      step.some(({ endedAt }, run) => (endedAt as number) + tick <= (this.#step[run].startedAt as number));
    const isSameThing = ({ holder }: Origin): boolean =>
      id.length >= distinctiveLength || haveOneShape(holder, location.holder);
    const known = this.#origins.get(key) ?? [];
    const origins = known[0] && hasTicked(known[0]) ? known.slice(0, mostOrigins).filter(isSameThing) : [];
    const origin = id !== '' || origins.length === 1 ? origins.findLast(hasTicked) : undefined;
    const identity = origin?.identity ?? `${key}\n${known.length}`;
    if (!origin) append(this.#origins, key, { identity, holder: location.holder, step: this.#step });

    const first = this.#earlier(`time ${place}`, texts, message);
    // A time that was made before this step, as those of seed data are, may equal another by chance.
    const isMadeNow = (each: number[], run: number): boolean =>
      each.some((at) => at >= (this.#step[run].startedAt as number) - 1 && at <= (this.#step[run].endedAt as number));
    const isRenewed =
      tick === fineTick && first && first.step !== this.#step && instants.every(isMadeNow) && this.#isUnseen(texts);
    const variable = origin && variableFor(texts, name, recordings);
    message.times.set(
      spotOf(token, sample),
      variable ? reference(variable) : { ...finding, identity, isNew: isRenewed },
    );
  }
}

/** The one variable that a file has captured or bound this time to, under this key. */
function variableFor(texts: Both<string>, key: string, recordings: Both<Recording>): KnownValue | undefined {
  const [ours, theirs] = recordings.map(({ known }, run) => known.filter(({ value }) => toText(value) === texts[run]));
  const found = ours.filter(
    (known) =>
      (known.keys.includes(key) || squash(known.name) === squash(key)) &&
      theirs.some(({ name }) => name === known.name),
  );
  return found.length === 1 ? found[0] : undefined;
}
