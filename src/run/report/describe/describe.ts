import { LineIndex, lineEnd, plural } from '../../../base/text.js';
import type { Path } from '../../../base/value/path.js';
import { isPrimitive, sameValue, type Value } from '../../../base/value/value.js';
import { binary } from '../../../golden/body/plain.js';
import { decodeText } from '../../../http/charset.js';
import { countDifferences, type Section } from '../../../match/difference.js';
import type { Comparison } from '../../../match/message.js';
import type { Received } from '../../../match/received.js';
import type { StepPlan } from '../../../record/patch/plan.js';
import type { StepUpdate } from '../../../record/update.js';
import type { Hunk, MessageDetails, Mismatch, StepResult } from '../result.js';
import { bodySummary, hidesErrorBody, lineEndHint } from './hints.js';
import { clip, Masker, maxLineLength, maxValueLength, sharedStart, sideOfMessage } from './masker.js';
import { describeDifference, describeWrongBody, placeText } from './mismatches.js';
import { givenUpWarnings, recordingNotes, recordingWarnings } from './notes.js';

const maxMismatches = 50;
const maxDiffLines = 400;
const maxBodyLength = 64 * 1024;

/** Turns comparisons into results. */
export class Describer extends Masker {
  mismatches(comparison: Comparison): { mismatches: Mismatch[]; omitted: number } {
    const { differences, unmetDemands, violations, hasWrongBody } = comparison;
    const total = violations.length + unmetDemands.length + countDifferences(differences) + Number(hasWrongBody);
    const mismatches = [
      ...differences.slice(0, maxMismatches).map((difference) => describeDifference(this, difference, comparison)),
      ...(hasWrongBody ? [describeWrongBody(this, comparison)] : []),
      ...unmetDemands.slice(0, maxMismatches).map((difference): Mismatch => {
        const mismatch = describeDifference(this, difference, comparison);
        return { ...mismatch, kind: 'violation', message: `${mismatch.message} (from defaults)` };
      }),
      ...violations.slice(0, maxMismatches).map(
        ({ path, message, position }): Mismatch => ({
          kind: 'violation',
          path: this.text(path),
          message: this.text(message),
          position: this.position(position),
        }),
      ),
    ];
    return { mismatches: this.#withHints(mismatches, comparison), omitted: total - mismatches.length };
  }

  diff(plan: Pick<StepPlan, 'diff' | 'omitted'> | undefined): { diff: Hunk[]; omitted: number } {
    const diff: Hunk[] = [];
    let room = maxDiffLines;
    let omitted = plan?.omitted ?? 0;
    for (const { source, changes } of plan?.diff ?? []) {
      const index = new LineIndex(source.text);
      const lines = (from: number, to: number): string[] =>
        Array.from({ length: to - Math.max(0, from) }, (_, offset) => index.startOf(Math.max(0, from) + offset))
          .filter((start) => start < source.text.length)
          .map((start) => this.data(source.text.slice(start, lineEnd(source.text, start))));
      for (const { line, removed, added } of changes) {
        const share = Math.ceil(room / 2);
        const [shownRemoved, shownAdded] = [
          removed.slice(0, share),
          added.slice(0, removed.length > 0 ? share : room),
        ].map((each) => each.map((one) => this.secrets.maskData(one)));
        room = Math.max(0, room - shownRemoved.length - shownAdded.length);
        omitted += removed.length + added.length - shownRemoved.length - shownAdded.length;
        if (shownRemoved.length + shownAdded.length === 0) continue;
        const skip =
          shownRemoved.length === 1 && shownAdded.length === 1
            ? sharedStart(shownRemoved[0], shownAdded[0], maxLineLength)
            : 0;
        const [shortRemoved, shortAdded] = [shownRemoved, shownAdded].map((each) =>
          each.map((one) => clip(one, maxLineLength, skip)),
        );
        const end = line + removed.length;
        diff.push({
          file: source.name,
          line: line + 1,
          removed: shortRemoved,
          added: shortAdded,
          before: lines(line - 2, line),
          after: lines(end, end + 2),
        });
      }
    }
    return { diff, omitted };
  }

  notes(
    plan: Pick<StepPlan, 'writer' | 'unordered'>,
    conflict: StepUpdate['conflict'],
    comparison: Comparison,
    isErrorMeant = false,
  ): Pick<StepResult, 'notes' | 'warnings'> {
    const placeOf = (location: { section: Section; path: Path }): string => placeText(this, location, comparison);
    const shown = (text: string): string => clip(this.text(text), maxLineLength * 2);
    const brief = (text: string): string => this.data(text, maxValueLength);
    const told =
      typeof conflict === 'object'
        ? { ...conflict, first: brief(conflict.first), second: brief(conflict.second) }
        : conflict;
    const warnings = recordingWarnings(comparison, told, placeOf, isErrorMeant).map((text) => this.text(text));
    warnings.push(...givenUpWarnings(plan, placeOf).map(shown));
    if (plan.writer.isLastResort)
      warnings.push(
        'The body could only be recorded as text or bytes, so the next run may fail. Use pick or ignore to check less.',
      );
    return {
      notes: recordingNotes(plan, comparison, placeOf).map(shown),
      warnings: warnings.length > 0 ? warnings : undefined,
    };
  }

  details(received: Received): MessageDetails {
    const { headers, body: bytes } = received.message;
    const shown = headers.map(([name, value]): [string, string] => [name, this.secrets.maskHeader(name, value)]);
    if (bytes.length === 0) return { headers: shown };
    const decoded = decodeText(bytes, received.payload.contentType);
    const type = received.typeIfParsable();
    if (decoded === undefined || type === binary)
      return { headers: shown, body: `(${plural(bytes.length, 'byte')})`, bodyType: type?.name };
    const whole = type?.syntax && type.syntax !== 'text' ? received.parsed()?.value : undefined;
    const value = whole && firstValues(whole, { left: maxBodyLength });
    const safe = value === undefined ? undefined : this.secrets.maskValue(value, sideOfMessage(received));
    const readable =
      type && safe !== undefined && !sameValue(safe, value) ? String(type.print(safe, undefined)) : decoded;
    // Enough is masked past the cut for any secret that straddles it.
    return {
      headers: shown,
      body: this.data(readable.slice(0, maxBodyLength * 2), maxBodyLength),
      bodyType: type?.name,
    };
  }

  #withHints(mismatches: Mismatch[], comparison: Comparison): Mismatch[] {
    const lineEnds = lineEndHint(comparison);
    if (lineEnds) return [{ kind: 'changed', path: 'body', message: lineEnds }, ...mismatches];
    if (!hidesErrorBody(comparison)) return mismatches;
    const { body = '', bodyType } = this.details(comparison.received);
    const start = this.data(bodySummary(body, bodyType));
    return mismatches.map((each) =>
      each.path === 'status' ? { ...each, message: `${each.message}, with the body: ${start}` } : each,
    );
  }
}

/** The start of some data. Each value takes a character or more, so no more of them can be shown. */
function firstValues(value: Value, budget: { left: number }): Value {
  budget.left--;
  if (isPrimitive(value)) return value;
  const entries: [string | number, Value][] = [];
  for (const [key, item] of value.entries()) {
    if (budget.left <= 0) break;
    entries.push([key, firstValues(item, budget)]);
  }
  return Array.isArray(value) ? entries.map(([, item]) => item) : new Map(entries as [string, Value][]);
}
