import { messageOf } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import { type Entry, errorIn, positionOf, type Scalar } from '../../base/syntax/node.js';
import { escapeRegExp } from '../../base/text.js';
import { toText, type Value } from '../../base/value/value.js';
import { compileCss, escapeCss } from '../body/markup/css.js';
import { parseSelector, type Selector } from '../normalize/selector.js';
import { compilePattern } from '../template/matchers.js';
import type { Action } from '../template/parse.js';
import { templateOf } from '../template/scope.js';
import { type EffectKey, effectKeys } from './effect-keys.js';

const headerSources = ['header', 'cookie', 'link'] as const;
const keywords = [...headerSources, 'css', 'regex'];

export type Capture = {
  name: string;
  node: Scalar;
  /** Its source, if that holds templates to evaluate. */
  template?: Scalar;
  /** Set if it reads the step's effects of this kind, and not its response. */
  effect?: EffectKey;
} & (
  | { from: 'body'; selector: Selector }
  | { from: 'body'; search: 'css' | 'regex' }
  | { from: (typeof headerSources)[number]; key: string }
  | { from: 'url' }
);

export function readCapture({ key, value }: Entry): Capture {
  if (value.kind === 'map') {
    if (value.entries.length !== 1) throw errorIn(value, `a capture reads one of ${effectKeys.join(', ')}`);
    const [inner] = value.entries;
    return { ...readCapture({ key, value: inner.value }), effect: inner.key.text as EffectKey };
  }
  const node = value as Scalar;
  const [name, source] = [key.text, node.text.trim()];
  if (/^final\s+url$/i.test(source)) return { name, node, from: 'url' };
  const [, written, rest] = /^([A-Za-z]+)\s+(\S.*)$/s.exec(source) ?? [];
  const word = written?.toLowerCase();
  if (word === 'css' || word === 'regex') {
    // A fault shows before anything is sent. A digit can stand wherever a value can.
    if (word === 'css') cssSearch(node, () => '1', false);
    else regexSearch(node, () => '1');
    return { name, node, template: node, from: 'body', search: word };
  }
  if (word) {
    const from = headerSources.find((each) => each === word);
    if (from) return { name, node, from, key: rest };
    const hint = suggest(word, keywords) || suggest(source, ['final url']);
    throw errorIn(
      node,
      `a capture is a selector or final url, or starts with header, cookie, link, css or regex${hint}`,
    );
  }
  try {
    const selector = parseSelector(source, () => positionOf(node));
    return { name, node, template: selector.template, from: 'body', selector };
  } catch (error) {
    throw errorIn(node, messageOf(error));
  }
}

type Evaluate = (action: Action) => Value;

export function cssSearch(
  node: Scalar,
  evaluate: Evaluate,
  isXml: boolean,
): { find: ReturnType<typeof compileCss>; attribute: string | undefined } {
  const source = argumentOf(node, evaluate, escapeCss);
  const [suffix = '', attribute] = /(?:^|\s+)@([^\s"'()[\]]+)$/.exec(source) ?? [];
  const selector = source.slice(0, source.length - suffix.length);
  try {
    if (selector === '') throw new Error('it names no element');
    return { find: compileCss(selector, isXml), attribute: isXml ? attribute : attribute?.toLowerCase() };
  } catch (error) {
    throw errorIn(node, `invalid CSS selector: ${messageOf(error)}`);
  }
}

export function regexSearch(node: Scalar, evaluate: Evaluate): RegExp {
  const source = argumentOf(node, evaluate, escapeRegExp);
  try {
    return compilePattern(source);
  } catch (error) {
    throw errorIn(node, `invalid pattern: ${messageOf(error).replace(/^.*: /s, '')}`);
  }
}

/** What follows the keyword, with the values of its templates escaped. */
function argumentOf(node: Scalar, evaluate: Evaluate, place: (text: string) => string): string {
  const parts = templateOf(node) ?? [node.text];
  const last = parts.length - 1;
  return parts
    .map((part, index) =>
      typeof part !== 'string' ? place(toText(evaluate(part))) : index === last ? part.trimEnd() : part,
    )
    .join('')
    .replace(/^\s*\w+\s+/, '');
}
