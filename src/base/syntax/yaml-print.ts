import { indentRest, splitLines } from '../text.js';
import { mapTemplates } from './delimiters.js';
import { quote } from './json-print.js';
import type { Entry, Node, Scalar, ScalarStyle } from './node.js';
import { resolvePlain } from './yaml-scalar.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what YAML cannot hold unescaped
const unprintable = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]|\p{Surrogate}/u;
// Older YAML readers and editors take these for other types.
const lookalike = /^(?:y|n|yes|no|on|off|<<|=|[-+]?\.(?:inf|nan)|[-+]?\d[\d_:.-]*|\d{4}-\d\d-\d\d[Tt ].*)$/i;
/** YAML refuses a longer key unless it is introduced with `?`. */
const longestSimpleKey = 1000;

export function isPrintable(text: string): boolean {
  return !unprintable.test(text);
}

// Trailing blanks would survive in a block, but editors strip them.
function suitsBlock(text: string): boolean {
  return isPrintable(text) && /^\S/.test(text) && !/[ \t](?:\n|$)/.test(text) && !text.endsWith('\n\n');
}

/** Prints a document in block style. `step` is one level of indent. */
export function printYaml(node: Node, step: string): string {
  if (node.kind === 'scalar' || isEmpty(node)) return printAfterIndicator(node, step).slice(1);
  if (node.kind === 'map') return node.entries.map((entry) => printEntry(entry, step)).join('\n');
  return node.items.map((item) => printItem(item, step)).join('\n');
}

export function printEntry({ key, value }: Entry, step: string): string {
  const name = printInline(key, false, 'plain');
  return `${name.length > longestSimpleKey ? `? ${name}\n` : name}:${printAfterIndicator(value, step)}`;
}

export function printItem(item: Node, step: string): string {
  if (item.kind === 'scalar') return `-${printAfterIndicator(item, step)}`;
  return `- ${indentRest(printYaml(item, step), '  ')}`;
}

/** What follows the colon of a key or the dash of an item that stands at the left margin. */
export function printAfterIndicator(node: Node, step: string, preferred?: ScalarStyle): string {
  if (node.kind === 'scalar') return ` ${indentRest(printScalar(node, preferred), step)}`;
  return isEmpty(node) ? ` ${printFlow(node)}` : indentRest(`\n${printYaml(node, step)}`, step);
}

/** Prints on one line, in a form that is valid anywhere. */
export function printFlow(node: Node, preferred?: ScalarStyle): string {
  if (node.kind === 'scalar') return printInline(node, true, preferred);
  if (node.kind === 'list') return `[${node.items.map((item) => printFlow(item)).join(', ')}]`;
  return node.entries.length === 0 ? '{}' : `{ ${node.entries.map(printFlowEntry).join(', ')} }`;
}

export function printFlowEntry({ key, value }: Entry): string {
  return `${printInline(key, true)}: ${printFlow(value)}`;
}

function isEmpty(node: Node): boolean {
  return node.kind !== 'scalar' && (node.kind === 'map' ? node.entries : node.items).length === 0;
}

function printScalar(node: Scalar, preferred: ScalarStyle | undefined): string {
  const { value, text } = node;
  const wantsBlock = node.style === 'literal' || (text.includes('\n') && preferred !== 'double');
  if (typeof value !== 'string' || !wantsBlock)
    return printInline(node, false, preferred ?? (node.style === 'single' ? 'single' : undefined));
  if (suitsBlock(text)) {
    return text.endsWith('\n') ? `|\n${text.slice(0, -1)}` : `|-\n${text}`;
  }
  // One source line per line of text keeps diffs small. An escaped line break adds nothing to the value.
  const lines = splitLines(text).map((line) => quote(line).slice(1, -1).replace(/^ /, '\\ '));
  return `"${lines.join('\\\n')}"`;
}

function printInline(node: Scalar, inFlow: boolean, preferred?: ScalarStyle): string {
  const { value, text } = node;
  if (typeof value !== 'string') return text === '' ? 'null' : text;
  const printable = !unprintable.test(text) && !/[\n\t]/.test(text);
  const isPlain = suitsPlain(text, inFlow) || (node.textual && /^(?:0|[1-9]\d{0,14})$/.test(text));
  if (printable && preferred !== 'double' && preferred !== 'single' && isPlain) return text;
  const wantsSingle = preferred === 'single' || (preferred !== 'double' && /["\\]/.test(text));
  return printable && wantsSingle ? `'${text.replaceAll("'", "''")}'` : quote(text);
}

// Stricter than our own reader needs, so that any YAML tool reads what we write.
function suitsPlain(text: string, inFlow: boolean): boolean {
  if (/^[\s\-?:,[\]{}#&*!|>'"%@`]|^\.\.\.|:(?:\s|$)|\s#|\s$/.test(text) || lookalike.test(text)) return false;
  if (inFlow && /[,[\]{}]/.test(text)) return false;
  return typeof resolvePlain(text) === 'string' && !mapTemplates(text, () => '').includes('{{');
}
