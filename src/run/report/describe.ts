import type { Position } from '../../base/errors.js';
import { dataOf, type Node, positionOf } from '../../base/syntax/node.js';
import { LineIndex, lineEnd, plural, unicodeEscape } from '../../base/text.js';
import { formatPath, keysOf, nearestName, type Path } from '../../base/value/path.js';
import { isPrimitive, sameValue, toJson, toText, typeName, type Value } from '../../base/value/value.js';
import { binary, text } from '../../golden/body/plain.js';
import { isMarkup } from '../../golden/body/type.js';
import type { MessageSide } from '../../golden/secrets/credentials.js';
import { isCredential, sideOf } from '../../golden/secrets/credentials.js';
import { masked, type Secrets } from '../../golden/secrets/secrets.js';
import { decodeText } from '../../http/charset.js';
import { countDifferences, type Difference, type Section } from '../../match/difference.js';
import type { Comparison } from '../../match/message.js';
import type { Received } from '../../match/received.js';
import { seemsToVary } from '../../record/detect/learn.js';
import type { StepPlan } from '../../record/patch/plan.js';
import type { StepUpdate } from '../../record/update.js';
import { bodySummary, hidesErrorBody, lineEndHint } from './hints.js';
import { markupPath } from './markup-path.js';
import { recordingNotes, recordingWarnings } from './notes.js';
import type { Hunk, MessageDetails, Mismatch, StepResult } from './result.js';

const maxMismatches = 50;
const maxDiffLines = 400;
const maxValueLength = 120;
const maxLineLength = 300;
const maxBodyLength = 64 * 1024;

/** Turns comparisons into results. Text is masked before it is cut short, so no part of a secret is left. */
export class Describer {
  readonly #secrets: Secrets;

  constructor(secrets: Secrets) {
    this.#secrets = secrets;
  }

  text(message: string): string {
    return this.#secrets.mask(message);
  }

  /** Text that shows data, such as a path with a query. */
  data(shown: string, limit = maxLineLength): string {
    return clip(this.#secrets.maskData(shown), limit);
  }

  variable(name: string, value: Value): string {
    return isCredential(this.#secrets.names, name, toText(value), 'response')
      ? masked
      : this.data(typeof value === 'string' ? value : toJson(value), maxValueLength);
  }

  position(position: Position | undefined): Position | undefined {
    // A clipped line keeps its start, so that the column still points into it where it can.
    return position && { ...position, source: this.data(position.source) };
  }

  mismatches(comparison: Comparison): { mismatches: Mismatch[]; omitted: number } {
    const { differences, unmetDemands, violations, hasWrongBody } = comparison;
    const total = violations.length + unmetDemands.length + countDifferences(differences) + Number(hasWrongBody);
    const mismatches = [
      ...differences.slice(0, maxMismatches).map((difference) => this.#difference(difference, comparison)),
      ...(hasWrongBody ? [this.#wrongBody(comparison)] : []),
      ...unmetDemands.slice(0, maxMismatches).map((difference): Mismatch => {
        const mismatch = this.#difference(difference, comparison);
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

  diff(plan: StepPlan | undefined): { diff: Hunk[]; omitted: number } {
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
        ].map((each) => each.map((one) => this.#secrets.maskData(one)));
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
    hasFailingCall = false,
  ): Pick<StepResult, 'notes' | 'warnings'> {
    const placeOf = (location: { section: Section; path: Path }): string => this.#place(location, comparison);
    const shown = (text: string): string => clip(this.text(text), maxLineLength * 2);
    const brief = (text: string): string => this.data(text, maxValueLength);
    const told =
      typeof conflict === 'object'
        ? { ...conflict, first: brief(conflict.first), second: brief(conflict.second) }
        : conflict;
    const warnings = recordingWarnings(comparison, told, placeOf, hasFailingCall).map((text) => this.text(text));
    return {
      notes: recordingNotes(plan, comparison, placeOf).map(shown),
      warnings: warnings.length > 0 ? warnings : undefined,
    };
  }

  details(received: Received): MessageDetails {
    const { headers, body: bytes } = received.message;
    const shown = headers.map(([name, value]): [string, string] => [name, this.#secrets.maskHeader(name, value)]);
    if (bytes.length === 0) return { headers: shown };
    const decoded = decodeText(bytes, received.payload.contentType);
    const type = received.typeIfParsable();
    if (decoded === undefined || type === binary)
      return { headers: shown, body: `(${plural(bytes.length, 'byte')})`, bodyType: type?.name };
    const whole = type?.syntax && type.syntax !== 'text' ? received.parsed()?.value : undefined;
    const value = whole && firstValues(whole, { left: maxBodyLength });
    const safe = value === undefined ? undefined : this.#secrets.maskValue(value, sideOfMessage(received));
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

  #place(place: Difference | { section: Section; path: Path }, { expectation, headers, body }: Comparison): string {
    const { section, path } = place;
    const [first] = keysOf(path);
    if (section === 'header')
      return `header ${expectation?.headers.get(first as string)?.name ?? headers.groups.get(first as string)?.name ?? first}`;
    if (section === 'query') return this.text(`query ${keysOf(path).join(' ')}`.trim());
    if (section !== 'body') return section;
    if (body?.type === text || body?.type === binary) return first === undefined ? 'body' : `line ${Number(first) + 1}`;
    const missing = 'kind' in place && place.kind === 'missing' ? place.node : undefined;
    return this.text(body && isMarkup(body.type) ? markupPath(body.value, path, missing) : formatPath(path));
  }

  #difference(difference: Difference, comparison: Comparison): Mismatch {
    const { kind, section } = difference;
    const node = kind === 'extra' ? undefined : difference.node;
    const value = kind === 'missing' ? undefined : difference.actual;
    const position = positionOf(
      node?.origin
        ? node
        : kind === 'extra' && difference.after?.origin
          ? difference.after
          : 'parent' in difference
            ? difference.parent
            : (node as Node),
    );
    const result = {
      kind,
      path: this.#place(difference, comparison),
      position: this.position(position ?? (comparison.expectation && positionOf(comparison.expectation.node))),
    };
    if (section === 'body' && comparison.body?.type === binary)
      return { ...result, message: `the bytes differ; got ${plural(comparison.received.message.body.length, 'byte')}` };

    let expected = node && this.#expected(node, difference, comparison);
    let actual = value === undefined ? undefined : this.#value(value, difference, comparison);
    if (section === 'status' || section === 'method')
      [expected, actual] = [expected, actual].map((each) => each?.replace(/^"(.*)"$/, '$1'));
    if (expected && actual && isSimilar(expected, actual)) [expected, actual] = [expected, actual].map(spelledOut);
    const skip = expected && actual ? sharedStart(expected, actual, maxValueLength) : 0;
    [expected, actual] = [expected, actual].map((each) => each && clip(each, maxValueLength, skip));
    if (kind === 'extra') return { ...result, actual, message: `unexpected ${actual}` };
    if (kind === 'missing' && difference.within) return { ...result, expected, message: `has no item ${expected}` };
    if (kind === 'missing') return { ...result, expected, message: `missing; expected ${expected}` };
    if (expected?.endsWith(actual as string) && actual?.includes(masked))
      return { ...result, expected, actual, message: `expected ${expected}, got another secret` };
    const mayVary =
      node?.kind === 'scalar' &&
      comparison.rules.autoMatchers &&
      isPrimitive(value as Value) &&
      seemsToVary(node.text, toText(value as Value));
    if (mayVary) Object.assign(result, { seemsToVary: true });
    const isTemplate = node?.kind === 'scalar' && node.text.includes('{{');
    const showsType =
      value !== null &&
      !(node?.kind === 'scalar' && node.textual) &&
      (isTemplate || typeName(dataOf(node as Node)) !== typeName(value as Value));
    return {
      ...result,
      expected,
      actual,
      message: `expected ${expected}, got ${actual}${showsType ? ` (${typeName(value as Value)})` : ''}`,
    };
  }

  #value(value: Value, { section, path }: Difference, { received }: Comparison): string {
    const name = nearestName(path) ?? '';
    if (section === 'header' && this.#secrets.names.has(name) && typeof value === 'string')
      return JSON.stringify(this.#secrets.maskHeader(name, value));
    const safe = this.#secrets.maskValue(value, sideOfMessage(received), path);
    return safe === masked && value !== masked ? masked : this.#secrets.maskData(toJson(safe));
  }

  /** A node as the file has it, with the value that it stands for if it holds variables. */
  #expected(node: Node, difference: Difference, comparison: Comparison): string {
    const { bindings } = comparison;
    if (node.kind !== 'scalar') return this.#value(dataOf(node), difference, comparison);
    const fixed = bindings.fixed(node);
    const source = this.#secrets.maskData(node.text.replace(/\n$/, ''));
    if (!fixed || !('value' in fixed)) return source;
    const value = this.#value(fixed.value, difference, comparison);
    return /\{\{\s*[^\s"]/.test(node.text.replaceAll('{{ "{{" }}', '')) ? `${source} = ${value}` : value;
  }

  #wrongBody({ expectation, content, body, received }: Comparison): Mismatch {
    const { bytes, contentType } = received.payload;
    const decoded = body?.type === binary ? undefined : decodeText(bytes, contentType);
    const actual = !body
      ? 'an empty body'
      : decoded === undefined
        ? plural(bytes.length, 'byte')
        : `${body.type.name}: ${this.data(decoded.slice(0, 20_000), 20_000).replace(/\s+/g, ' ').trim()}`;
    const expected = content ? `a body of ${content.type.name}` : 'no body';
    const position = expectation && positionOf(expectation.body?.holder ?? expectation.node);
    const short = clip(actual, maxValueLength);
    return {
      kind: !content ? 'extra' : body ? 'changed' : 'missing',
      path: 'body',
      message: `expected ${expected}, got ${short}`,
      expected,
      actual: short,
      position: this.position(position),
    };
  }
}

function sideOfMessage({ message }: Received): MessageSide {
  return sideOf('status' in message ? message.status : undefined);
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

/** Whether two texts differ only in what a reader cannot see, such as how an accent is composed. */
function isSimilar(a: string, b: string): boolean {
  const seen = (shown: string): string => shown.normalize('NFKC').replace(/\p{Cf}/gu, '');
  return a !== b && seen(a) === seen(b);
}

function spelledOut(shown: string): string {
  return shown.replace(/[^ -~]/g, unicodeEscape);
}

/** How much of two long texts to skip so that the place where they part is in view. */
function sharedStart(a: string, b: string, width: number): number {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  return same > width - 20 ? same - 30 : 0;
}

function clip(whole: string, limit: number, skip = 0): string {
  const rest = skip > 0 ? `…${whole.slice(skip)}` : whole;
  return rest.length > limit ? `${rest.slice(0, limit)}…` : rest;
}
