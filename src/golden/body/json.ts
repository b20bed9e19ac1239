import { findClosing, neverClosed } from '../../base/syntax/delimiters.js';
import { parseJson } from '../../base/syntax/json-data.js';
import { printJson } from '../../base/syntax/json-print.js';
import { parseLazyJsonTree, unescapeJsonTemplate } from '../../base/syntax/json-tree.js';
import { listNode, type Node, type Scalar } from '../../base/syntax/node.js';
import { splitLines } from '../../base/text.js';
import { toJson, toText } from '../../base/value/value.js';
import { type Action, parseTemplate, TemplateError } from '../template/parse.js';
import { evaluate, lastFunction, type Scope, within } from '../template/scope.js';
import { type BodyType, payloadText } from './type.js';

export const json: BodyType = {
  name: 'json',
  contentType: 'application/json',
  claims: (essence) => /[/+]json$|\/x-amz-json-[\d.]+$/.test(essence),
  parse: (payload, { limits }) => parseJson(payloadText(payload), limits.nesting),
  print: toJson,
  parseTree: (origin, { limits }) => parseLazyJsonTree(origin, limits.nesting),
  printTree: (node) => `${printJson(node, { step: '  ' })}\n`,
  render: renderJsonText,
  syntax: 'json',
};

export const ndjson: BodyType = {
  name: 'ndjson',
  contentType: 'application/x-ndjson',
  claims: (essence) => /\/(?:x-)?(?:ndjson|jsonl|jsonlines|json-lines)$/.test(essence),
  parse: (payload, { limits }) =>
    splitLines(payloadText(payload))
      .filter((line) => line.trim() !== '')
      .map((line) => parseJson(line, limits.nesting)),
  print: (value) => (Array.isArray(value) ? value : [value]).map((item) => `${toJson(item)}\n`).join(''),
  parseTree(origin, { limits }) {
    const items: Node[] = [];
    for (const { 0: line, index } of origin.text.matchAll(/\S[^\n]*/g)) {
      items.push(parseLazyJsonTree(origin, limits.nesting, index, index + line.length));
    }
    return { ...listNode(items), origin, start: 0, end: origin.text.length };
  },
  printTree: (node) =>
    (node.kind === 'list' ? node.items : [node]).map((item) => `${printJson(item)}\n`).join('') || '\n',
  render: renderJsonText,
  syntax: 'ndjson',
};

/** Renders without parsing, so the text is sent as written even when it is malformed. */
function renderJsonText(node: Scalar, scope: Scope): string {
  const { text } = node;
  if (!text.includes('{{')) return text;
  const landmark = /\\.|"|\{\{(?!\{)/g;
  let result = '';
  let done = 0;
  let inString = false;
  for (let found = landmark.exec(text); found; found = landmark.exec(text)) {
    if (found[0] === '"') inString = !inString;
    if (found[0] !== '{{') continue;
    const opening = found.index;
    result += text.slice(done, opening);
    done = findClosing(text, opening);
    const source = text.slice(opening, done);
    result += within(node, () => renderAction(done < 0 ? undefined : source, inString, scope), opening);
    landmark.lastIndex = done;
  }
  return result + text.slice(done);
}

function renderAction(source: string | undefined, inString: boolean, scope: Scope): string {
  if (source === undefined) throw new TemplateError(neverClosed);
  const action = parseTemplate(inString ? unescapeJsonTemplate(source) : source)[0] as Action;
  const value = evaluate(action.expression, scope);
  if (inString) return JSON.stringify(toText(value)).slice(1, -1);
  // The escape for literal braces is text in any place.
  const isEscape = action.expression.kind === 'literal' && value === '{{';
  return isEscape || lastFunction(action) === 'json' ? toText(value) : toJson(value);
}
