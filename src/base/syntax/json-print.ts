import { unicodeEscape } from '../text.js';
import type { Node, Scalar } from './node.js';

// Legal in JSON, but invisible, or not allowed raw in the YAML file around it.
const invisible = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** A string in double quotes, valid as JSON and as YAML. */
export function quote(text: string): string {
  if (/^[ !#-[\]-~]*$/.test(text)) return `"${text}"`;
  return JSON.stringify(text).replace(invisible, unicodeEscape);
}

export interface JsonLayout {
  /** One level of indent; left out, the JSON takes one line. */
  step?: string;
  /** The indent of the line that the JSON starts on. */
  indent?: string;
  /** On one line, whether a blank follows commas and colons. */
  spaced?: boolean;
  /** On one line, whether blanks stand inside braces. */
  padded?: boolean;
}

export function printJson(node: Node, { step, indent = '', spaced = true, padded }: JsonLayout = {}): string {
  if (node.kind === 'scalar') return printScalar(node);
  const inner = { step, indent: indent + (step ?? ''), spaced, padded };
  const gap = spaced ? ' ' : '';
  const [open, close] = node.kind === 'map' ? '{}' : '[]';
  const members =
    node.kind === 'map'
      ? node.entries.map(({ key, value }) => `${quote(key.text)}:${gap}${printJson(value, inner)}`)
      : node.items.map((item) => printJson(item, inner));
  if (members.length === 0) return open + close;
  const pad = padded && node.kind === 'map' ? ' ' : '';
  if (step === undefined) return open + pad + members.join(`,${gap}`) + pad + close;
  return `${open}\n${inner.indent}${members.join(`,\n${inner.indent}`)}\n${indent}${close}`;
}

function printScalar({ value, text, style }: Scalar): string {
  if (typeof value === 'string') return style === 'bare' ? text : quote(text);
  return typeof value === 'object' && value !== null ? value.text : String(value);
}
