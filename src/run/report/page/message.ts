import { plural } from '../../../base/text.js';
import type { MessageDetails } from '../result.js';
import { type Child, fold, html } from './dom.js';

/** A longer body starts folded. */
const openLines = 40;

export function messageView(
  title: string,
  firstLine: string,
  { headers, body, bodyType }: MessageDetails,
): HTMLElement {
  const list = (): Child[] => [
    html('dl', {}, ...headers.flatMap(([name, value]) => [html('dt', {}, name), html('dd', {}, value)])),
  ];
  return html(
    'section',
    { class: 'panel message', 'aria-label': title },
    html('h3', {}, title, html('code', {}, firstLine)),
    headers.length > 0 && fold('part', ['Headers', count(String(headers.length))], list, true).element,
    body === undefined ? html('p', { class: 'more' }, 'No body') : bodyView(body, bodyType),
  );
}

function count(text: string): HTMLElement {
  return html('span', { class: 'note' }, text);
}

function bodyView(body: string, type: string | undefined): HTMLElement {
  const pieces = (type === 'json' && indentedJson(body)) || [{ text: body }];
  const lines = pieces.reduce((sum, { text }) => sum + text.split('\n').length - 1, 1);
  const content = (): Child[] => [
    html(
      'pre',
      { tabindex: 0 },
      ...pieces.map(({ text, kind }) => (kind ? html('span', { class: kind }, text) : text)),
    ),
  ];
  const note = count([type, plural(lines, 'line')].filter(Boolean).join(', '));
  return fold('part body', ['Body', note], content, lines <= openLines).element;
}

interface Highlight {
  text: string;
  kind?: 'key' | 'string' | 'literal';
}

/** Works on tokens, since `JSON.parse` would round long numbers and refuse a body that is masked or cut short. */
function indentedJson(body: string): Highlight[] | undefined {
  const tokens = body.match(/"(?:[^"\\]|\\.)*"?|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/gs) ?? [];
  if (!/^[{[]$/.test(tokens[0] ?? '')) return undefined;
  let depth = 0;
  const newLine = (change: number): string => {
    depth = Math.max(0, depth + change);
    return `\n${'  '.repeat(Math.min(depth, 40))}`;
  };
  return tokens.map((token, index): Highlight => {
    if (token === '{' || token === '[') return { text: token + newLine(1) };
    if (token === '}' || token === ']') return { text: newLine(-1) + token };
    if (token === ',') return { text: token + newLine(0) };
    if (token === ':') return { text: ': ' };
    if (!token.startsWith('"')) return { text: token, kind: /^[{[]/.test(token) ? undefined : 'literal' };
    return { text: token, kind: tokens[index + 1] === ':' ? 'key' : 'string' };
  });
}
