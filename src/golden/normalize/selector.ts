import { findClosing, findOpening } from '../../base/syntax/delimiters.js';
import { type Scalar, scalar } from '../../base/syntax/node.js';
import type { Origin } from '../../base/syntax/origin.js';
import type { Value } from '../../base/value/value.js';
import { type Action, parseTemplate } from '../template/parse.js';
import { evaluateAction, type Scope } from '../template/scope.js';
import { JsonPathParser, type Segment } from './jsonpath.js';

export interface Selector {
  source: string;
  segments: Segment[];
  /** The key, if the selector is nothing but a bare key. */
  bareKey?: string;
  /** Its source, if that holds templates. The segments then hold blanks until `resolveSelector` fills them. */
  template?: Scalar;
}

/** Parses JSONPath, or a bare key for any depth. Throws if it is neither. `locate` places a fault in a template. */
export function parseSelector(source: string, locate: Origin['locate'] = () => undefined): Selector {
  const opening = findOpening(source, 0);
  const isTemplate = opening >= 0 && findClosing(source, opening) >= 0;
  const template = isTemplate ? { ...scalar(source), origin: { text: '', locate } } : undefined;
  return { ...parse(source, isTemplate, () => ''), template };
}

/** The selector with the values of its templates. They are data, so they cannot change its structure. */
export function resolveSelector(selector: Selector, scope: Scope): Selector {
  const { source, template } = selector;
  return template ? parse(source, true, (action) => evaluateAction(action, template, scope)) : selector;
}

function parse(source: string, isTemplate: boolean, evaluate: (action: Action) => Value): Selector {
  const parts = isTemplate ? parseTemplate(source) : [source];
  const actions = parts.filter((part) => typeof part !== 'string');
  const parser = new JsonPathParser(source, actions, evaluate);
  if (/^(?:\$(?:$|\s*[.[])|[.[])/.test(source)) return { source, segments: parser.path() };
  const literal = parts.map((part) => (typeof part === 'string' ? part : 'x')).join('');
  if (literal === '') parser.fail('it is empty');
  if (literal !== literal.trim() && /^\$(?:$|[.[])/.test(literal.trim())) parser.fail('it has a blank at its edge');
  if (/[[\]*]|^\$.*\./.test(literal)) parser.fail(`a path starts with $, as in "$.${source.replace(/^\$/, '')}"`);
  const name = parser.wholeText();
  return { source, bareKey: name, segments: [{ anyDepth: true, choices: [{ kind: 'key', name }] }] };
}
