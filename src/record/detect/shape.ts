import { mapTemplates } from '../../base/syntax/delimiters.js';
import { printJson } from '../../base/syntax/json-print.js';
import {
  dataOf,
  field,
  type ListNode,
  listNode,
  type MapNode,
  mapNode,
  type Node,
  type Scalar,
  scalar,
} from '../../base/syntax/node.js';
import { splitLines } from '../../base/text.js';
import { eachKey } from '../../golden/template/markers.js';
import { narrowestMatcher } from './matchers.js';

/** The narrowest tree that matches what each of these recorded trees matches. */
export function commonShape(nodes: readonly Node[], textual: boolean): Node {
  const [first] = nodes;
  if (allSame(nodes.map((node) => printJson(node)))) return first;
  const present = nodes.filter((node) => !(node.kind === 'scalar' && node.value === null));
  if (present.length < nodes.length) return matcherNode(`${commonMatcher(present, textual)} | nullable`);
  if (nodes.every((node): node is MapNode => node.kind === 'map')) {
    const keys = new Set(nodes.flatMap(({ entries }) => entries.map(({ key }) => key.text)));
    return mapNode(
      Array.from(keys, (key) => {
        const values = nodes.flatMap((node) => field(node, key) ?? []);
        return [
          key,
          values.length === nodes.length
            ? commonShape(values, textual)
            : matcherNode(`${commonMatcher(values, textual)} | optional`),
        ];
      }),
    );
  }
  if (nodes.every((node): node is ListNode => node.kind === 'list')) {
    if (!allSame(nodes.map(({ items }) => items.length)))
      return mapNode([
        [
          eachKey,
          commonShape(
            nodes.flatMap(({ items }) => items),
            textual,
          ),
        ],
      ]);
    return listNode(
      nodes[0].items.map((_, index) =>
        commonShape(
          nodes.map(({ items }) => items[index]),
          textual,
        ),
      ),
    );
  }
  const areTexts = nodes.every((node): node is Scalar => node.kind === 'scalar' && typeof node.value === 'string');
  const source = areTexts ? commonText(nodes.map(({ text }) => text)) : undefined;
  // With no literal text left, one matcher for the whole value says the same and keeps the type.
  return source !== undefined && mapTemplates(source, () => '') !== ''
    ? scalar(source)
    : matcherNode(commonMatcher(nodes, textual));
}

function matcherNode(matcher: string): Scalar {
  return scalar(`{{ ${matcher} }}`);
}

function allSame<T>(values: readonly T[]): boolean {
  return values.every((value) => value === values[0]);
}

function commonMatcher(nodes: readonly Node[], textual: boolean): string {
  const matchers = nodes.map((node) => {
    const own =
      node.kind === 'scalar'
        ? /^\{\{ ((?:any\w+|regex|nearNow|jwt)(?: (?:(?!\{\{).)*)?) \}\}$/.exec(node.text)?.[1]
        : undefined;
    return (
      own ?? (node.kind === 'scalar' && node.style === 'bare' ? 'anyNumber' : narrowestMatcher(dataOf(node), textual))
    );
  });
  if (allSame(matchers)) return matchers[0];
  if (matchers.every((matcher) => /^(?:anyInt|anyNumber|nearNow 'unix(?:.s)?'.*)$/.test(matcher))) return 'anyNumber';
  const isText = (matcher: string): boolean =>
    !/^any(?:Array|Object|Value)$/.test(matcher) &&
    (textual || !/^(?:any(?:Int|Number|Bool)$|nearNow 'unix(?:.s)?')/.test(matcher));
  return matchers.every(isText) ? 'anyString' : 'anyValue';
}

// A template, a word, or one other character. A word takes in what random tokens and numbers are made of.
const token = /\{\{ .*? \}\}|[\w+.-]*\w[\w+-]*={0,2}(?![\w"'])|[\w+.-]*\w|[\s\S]/g;

/** Keeps the words that all the texts share, and puts a matcher where they differ. */
function commonText(sources: readonly string[]): string | undefined {
  const lines = sources.map(splitLines);
  if (!allSame(lines.map(({ length }) => length))) return undefined;
  return lines[0].map((_, index) => commonLine(lines.map((each) => each[index]))).join('');
}

function commonLine(lines: readonly string[]): string {
  const words = lines.map((line) => line.match(token) ?? []);
  const column = (index: number): string[] => words.map((each) => each.at(index) as string);
  const shortest = Math.min(...new Set(words.map(({ length }) => length)));
  const isWordChange = (index: number): boolean =>
    allSame(column(index)) || column(index).every((word) => /\w/.test(word));
  if (allSame(words.map(({ length }) => length)) && words[0].every((_, index) => isWordChange(index))) {
    return words[0].map((_, index) => commonWord(column(index))).join('');
  }
  let head = 0;
  while (head < shortest && allSame(column(head))) head++;
  let tail = 0;
  while (tail < shortest - head && allSame(column(-1 - tail))) tail++;
  return `${words[0].slice(0, head).join('')}{{ anyString }}${words[0].slice(words[0].length - tail).join('')}`;
}

function commonWord(words: readonly string[]): string {
  if (allSame(words)) return words[0];
  // A label before a random part, as in req_8f3k, or a unit after a number, as in 12ms, is stable.
  const parts = words.map(
    (word) => /^([A-Za-z]{2,}[_-])?(?:(\d+(?:\.\d+)?)([a-z]{1,2})|(.*))$/s.exec(word) as RegExpExecArray,
  );
  const label = allSame(parts.map((part) => part[1])) ? (parts[0][1] ?? '') : '';
  const unit = allSame(parts.map((part) => part[3])) ? (parts[0][3] ?? '') : '';
  const varying = words.map((word) => scalar(word.slice(label.length, word.length - unit.length)));
  // A duration that is whole twice need not be the third time.
  return `${label}{{ ${unit ? 'anyNumber' : commonMatcher(varying, true)} }}${unit}`;
}
