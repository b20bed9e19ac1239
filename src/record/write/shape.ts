import { groupBy } from '../../base/collections.js';
import { printJson } from '../../base/syntax/json-print.js';
import { listNode, mapNode, type Node, scalar } from '../../base/syntax/node.js';
import { isPrimitive, type Value, type ValueMap } from '../../base/value/value.js';
import { eachKey } from '../../golden/template/markers.js';
import { below, type ValueLocation } from '../detect/context.js';
import { type MatcherCall, matcher } from '../detect/finding.js';
import { narrowestMatcher } from '../detect/rules/matchers.js';
import { type Part, printAction, printParts } from './print.js';
import type { Recorder } from './recorder.js';

/** The narrowest tree that matches each of these values, as it stands under `{{ each }}`. */
export function commonShape(values: readonly Value[], location: ValueLocation, recorder: Recorder): Node {
  const nodes = values.map((value) => recorder.value(value, location));
  if (allSame(nodes.map((node) => printJson(node)))) return nodes[0];
  const anyOf = (some: readonly Value[], at: ValueLocation, modifier?: 'nullable' | 'optional'): Node => {
    const matchers = some.map((value) => {
      const [part, ...rest] = isPrimitive(value) ? recorder.parts(value, at) : [];
      return ownMatcher(rest.length === 0 ? part : undefined) ?? narrowestMatcher(value, at.textual);
    });
    return scalar(printAction({ ...commonMatcher(matchers, at.textual), modifier }));
  };
  const present = values.filter((value) => value !== null);
  if (present.length < values.length) return anyOf(present, location, 'nullable');
  if (values.every((value): value is ValueMap => value instanceof Map)) {
    const entries = values.flatMap((map) => [...map].map(([key, item]) => ({ key, item, map })));
    const byKey = groupBy(entries, ({ key }) => recorder.key(key, location));
    return mapNode(
      Array.from(byKey, ([source, same]) => {
        const [items, at] = [same.map(({ item }) => item), below(location, same[0].key, same[0].map)];
        return [
          source,
          items.length >= values.length ? commonShape(items, at, recorder) : anyOf(items, at, 'optional'),
        ];
      }),
    );
  }
  if (values.every((value): value is Value[] => Array.isArray(value))) {
    const shapeAt = (items: Value[], index: number): Node => commonShape(items, below(location, index), recorder);
    if (!allSame(values.map(({ length }) => length))) return mapNode([[eachKey, shapeAt(values.flat(), 0)]]);
    const column = (index: number): Value[] => values.map((list) => list[index]);
    return listNode(values[0].map((_, index) => shapeAt(column(index), index)));
  }
  const areTexts = values.every((value): value is string => typeof value === 'string');
  const parts = areTexts ? commonText(values.map((text) => recorder.parts(text, location))) : [];
  // With no literal text left, one matcher for the whole value says the same and keeps the type.
  const hasText = parts.some((part) => typeof part === 'string' && part !== '');
  return hasText ? scalar(printParts(parts)) : anyOf(values, location);
}

function allSame<T>(values: readonly T[]): boolean {
  return values.every((value) => value === values[0]);
}

const areAlike = (parts: readonly Part[]): boolean => allSame(parts.map((part) => printParts([part])));

/** The matcher that the rules chose, unless it only fits one value, as `approx 3600 10` does. */
function ownMatcher(part: Part | undefined): MatcherCall | undefined {
  const isGeneral = typeof part === 'object' && part.kind === 'matcher' && !['approx', 'between'].includes(part.name);
  return isGeneral ? part : undefined;
}

function commonMatcher(matchers: readonly MatcherCall[], textual: boolean): MatcherCall {
  if (areAlike(matchers)) return matchers[0];
  const isNumber = ({ name, args }: MatcherCall): boolean =>
    name === 'anyInt' || name === 'anyNumber' || (name === 'nearNow' && /^unix(?:.s)?$/.test(String(args[0])));
  if (matchers.every(isNumber)) return matcher('anyNumber');
  const isText = (each: MatcherCall): boolean =>
    !['anyArray', 'anyObject', 'anyValue'].includes(each.name) &&
    (textual || !(isNumber(each) || each.name === 'anyBool'));
  return matcher(matchers.every(isText) ? 'anyString' : 'anyValue');
}

// A word, or one other character. A word takes in what random tokens and numbers are made of.
const word = /[\w+.-]*\w[\w+-]*={0,2}(?![\w"'])|[\w+.-]*\w|[\s\S]/g;

/** Keeps the words that all the texts share, and puts a matcher where they differ. Nothing if their lines differ in number. */
function commonText(texts: readonly Part[][]): Part[] {
  const lines = texts.map((parts) => {
    const own: Part[][] = [[]];
    for (const each of parts.flatMap((part): Part[] =>
      typeof part === 'string' ? (part.match(word) ?? []) : [part],
    )) {
      own[own.length - 1].push(each);
      if (each === '\n') own.push([]);
    }
    return own;
  });
  if (!allSame(lines.map(({ length }) => length))) return [];
  return lines[0].flatMap((_, index) => commonLine(lines.map((each) => each[index])));
}

function commonLine(lines: readonly Part[][]): Part[] {
  const [first] = lines;
  const column = (index: number): Part[] => lines.map((each) => each.at(index) as Part);
  const lengths = new Set(lines.map(({ length }) => length));
  const isWordChange = (_: Part, index: number): boolean =>
    areAlike(column(index)) || column(index).every((each) => typeof each !== 'string' || /\w/.test(each));
  if (lengths.size === 1 && first.every(isWordChange)) return first.flatMap((_, index) => commonWord(column(index)));
  let [head, tail] = [0, 0];
  while (head < Math.min(...lengths) && areAlike(column(head))) head++;
  while (head + tail < Math.min(...lengths) && areAlike(column(-1 - tail))) tail++;
  return [...first.slice(0, head), matcher('anyString'), ...first.slice(first.length - tail)];
}

/** The label in `req_8f3k` stays, and so does the unit in `12ms`. */
function commonWord(words: readonly Part[]): Part[] {
  if (areAlike(words)) return [words[0]];
  const texts = words.map((each) => (typeof each === 'string' ? each : ''));
  const shared = (pattern: RegExp): string => {
    const found = texts.map((text) => pattern.exec(text)?.[0] ?? '');
    return allSame(found) ? found[0] : '';
  };
  const [label, unit] = [shared(/^[A-Za-z]{2,}[_-]/), shared(/(?<=^(?:[A-Za-z]{2,}[_-])?\d+(?:\.\d+)?)[a-z]{1,2}$/)];
  const matchers = words.map((each, at) => ownMatcher(each) ?? narrowestMatcher(texts[at].slice(label.length), true));
  // `12ms` and `15ms` are whole numbers by chance.
  return [label, unit ? matcher('anyNumber') : commonMatcher(matchers, true), unit];
}
