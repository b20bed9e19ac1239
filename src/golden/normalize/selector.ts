import { isJsonNumber, Num } from '../../base/value/number.js';
import type { Key } from '../../base/value/path.js';
import type { Primitive } from '../../base/value/value.js';

export type Segment =
  | { kind: 'keys'; keys: Key[] }
  | { kind: 'wildcard' }
  | { kind: 'slice'; from: number | undefined; to: number | undefined }
  | { kind: 'filter'; fields: string[]; operator?: string; operand?: Primitive };

export interface Selector {
  source: string;
  /** With `anyDepth`, a step applies to every descendant. */
  steps: (Segment & { anyDepth: boolean })[];
  /** The key, if the selector is nothing but a bare key. */
  bareKey?: string;
}

const quoted = `"(?:[^"\\\\]|\\\\.)*"|'(?:[^'\\\\]|\\\\.)*'`;
const name = `[^\\s.[\\]*'"(),?=!<>]+`;
const segment = new RegExp(`(\\.\\.|\\.)?\\[((?:${quoted}|[^\\]"'])*)\\]|(\\.\\.|\\.)(\\*|${name})`, 'y');
const keyList = new RegExp(`\\s*(${quoted}|-?\\d+)\\s*(?:,(?!\\s*$)|$)`, 'y');
const filter = new RegExp(`^@((?:\\.${name})*)(?:\\s*(==|!=|<=|>=|<|>)\\s*(${quoted}|[\\w.+-]+))?$`);

/** Parses JSONPath, a bare key for any depth, or the short form `.users[].token`. Throws if it is none of them. */
export function parseSelector(source: string): Selector {
  const fail = (problem: string): never => {
    throw new Error(`invalid selector ${JSON.stringify(source)}: ${problem}`);
  };
  if (!/^(?:\$(?:$|[.[])|[.[])/.test(source)) {
    if (source === '') fail('it is empty');
    if (/[[\]*]|^\$.*\./.test(source)) fail(`a path starts with $, as in "$.${source.replace(/^\$/, '')}"`);
    return { source, bareKey: source, steps: [{ kind: 'keys', keys: [source], anyDepth: true }] };
  }
  const steps: Selector['steps'] = [];
  for (let at = source[0] === '$' ? 1 : 0; at < source.length; at = segment.lastIndex) {
    segment.lastIndex = at;
    const [, bracketDots, inside, dots, key] =
      segment.exec(source) ?? fail(`unexpected ${JSON.stringify(source.slice(at))}`);
    const step: Segment | undefined =
      inside !== undefined
        ? bracket(inside.trim())
        : key === '*'
          ? { kind: 'wildcard' }
          : { kind: 'keys', keys: [key] };
    steps.push({
      ...(step ?? fail(`[${inside}] is no index, slice, quoted key, * or filter`)),
      anyDepth: (bracketDots ?? dots) === '..',
    });
  }
  return { source, steps };
}

function bracket(inside: string): Segment | undefined {
  if (inside === '' || inside === '*') return { kind: 'wildcard' };
  if (inside[0] === '?')
    return filterStep(
      inside
        .slice(1)
        .trim()
        .replace(/^\((.*)\)$/s, '$1')
        .trim(),
    );
  const slice = /^(-?\d+)?\s*:\s*(-?\d+)?$/.exec(inside);
  if (slice)
    return {
      kind: 'slice',
      from: slice[1] ? Number(slice[1]) : undefined,
      to: slice[2] ? Number(slice[2]) : undefined,
    };
  const keys: Key[] = [];
  for (keyList.lastIndex = 0; keyList.lastIndex < inside.length; ) {
    const key = keyList.exec(inside)?.[1];
    if (key === undefined) return undefined;
    keys.push(/^["']/.test(key) ? unquote(key) : Number(key));
  }
  return { kind: 'keys', keys };
}

function filterStep(condition: string): Segment | undefined {
  const [, path, operator, text] = filter.exec(condition) ?? [];
  if (path === undefined) return undefined;
  const fields = path.split('.').slice(1);
  if (!operator) return { kind: 'filter', fields };
  if (/^["']/.test(text)) return { kind: 'filter', fields, operator, operand: unquote(text) };
  if (isJsonNumber(text)) return { kind: 'filter', fields, operator, operand: new Num(text) };
  return /^(?:true|false|null)$/.test(text)
    ? { kind: 'filter', fields, operator, operand: JSON.parse(text) }
    : undefined;
}

function unquote(text: string): string {
  return text
    .slice(1, -1)
    .replace(/\\(u[0-9a-fA-F]{4}|.)/g, (all, code) =>
      /^(?:[bfnrt]|u.{4})$/.test(code) ? JSON.parse(`"${all}"`) : code,
    );
}
