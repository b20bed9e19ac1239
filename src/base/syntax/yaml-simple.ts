import type { Primitive } from '../value/value.js';
import type { Entry, ListNode, MapNode, Node, Scalar, ScalarStyle } from './node.js';
import type { Origin } from './origin.js';
import { resolvePlain } from './yaml-scalar.js';

// The `yaml` package takes longer to read a golden file than the app takes to answer it. This reader takes the
// plain layout that the recorder writes, and gives up on anything else, which `yaml` then reads or refuses.
// A property test holds the two to the same trees.

const unusual = /[^\n -~\u00a1-\u2027\u202a-\ufefe\uff00-\ufffd]/;
const key = /[A-Za-z_][\w.-]{0,100}(?=:[ \n])/y;
const bareTemplate = '\\{\\{[ \\w.|-]*\\}\\}';
/** Its arguments may be in single quotes, as the recorder writes them. */
const simpleTemplate = "\\{\\{(?:[ \\w.|-]|'[ \\w.+-]*')*\\}\\}";
const plain = new RegExp(
  `(?:[\\w/$.(]|${simpleTemplate})(?:[^\\n:#{ ]|:(?=[^\\s{])| +(?=[^\\s#])|${simpleTemplate})*`,
  'y',
);
const quoted = new RegExp(`"(?:[^"\\\\\\n{]|${simpleTemplate})*"|'(?:[^'\\n{]|${bareTemplate})*'`, 'y');
const restOfLine = /(?: +#[^\n]*| *)\n/y;
const blankLines = /(?: *(?:#[^\n]*)?\n)*/y;
const maxDepth = 20;

class NotSimple extends Error {}
const notSimple = new NotSimple();

/** The documents of a YAML text in the simple layout, or nothing if it has any other. */
export function parseSimpleYaml(origin: Origin): Node[] | undefined {
  if (!origin.text.endsWith('\n') || unusual.test(origin.text)) return undefined;
  try {
    return new SimpleReader(origin).documents();
  } catch (error) {
    // A very long line can overflow the stack of a regular expression.
    if (error === notSimple || error instanceof RangeError) return undefined;
    throw error;
  }
}

class SimpleReader {
  readonly #origin: Origin;
  readonly #text: string;
  #at = 0;

  constructor(origin: Origin) {
    this.#origin = origin;
    this.#text = origin.text;
  }

  documents(): Node[] {
    const documents: Node[] = [];
    while (this.#nextIndent() >= 0) {
      if (this.#text.startsWith('---\n', this.#at)) this.#at += 4;
      else documents.push(this.#map(0, 0));
    }
    return documents;
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.#text)) return undefined;
    const taken = this.#text.slice(this.#at, pattern.lastIndex);
    this.#at = pattern.lastIndex;
    return taken;
  }

  #need(pattern: RegExp): string {
    const taken = this.#take(pattern);
    if (taken === undefined) throw notSimple;
    return taken;
  }

  #indentAt(start: number): number {
    let end = start;
    while (this.#text.charCodeAt(end) === 32) end++;
    return end - start;
  }

  /** Moves to the start of the next line with content, and gives its indent, or -1 at the end. */
  #nextIndent(): number {
    this.#take(blankLines);
    return this.#at < this.#text.length ? this.#indentAt(this.#at) : -1;
  }

  #map(indent: number, depth: number): MapNode {
    const entries: Entry[] = [];
    for (let next = indent; next >= indent && !this.#text.startsWith('---\n', this.#at); next = this.#nextIndent()) {
      this.#at += indent;
      const start = this.#at;
      const name = this.#need(key);
      if (entries.length > 200 || entries.some((entry) => entry.key.text === name)) throw notSimple;
      const keyNode = this.#scalar(start, name, 'plain', name);
      this.#at++;
      entries.push({ key: keyNode, value: this.#value(indent, depth) });
    }
    const [start, end] = [entries[0].key.start, entries[entries.length - 1].value.end];
    return { kind: 'map', origin: this.#origin, start, end, entries, flow: false };
  }

  #list(indent: number): ListNode {
    const start = this.#at + indent;
    const items: Node[] = [];
    for (let next = indent; next >= indent; next = this.#nextIndent()) {
      if (!this.#text.startsWith('- ', this.#at + indent)) throw notSimple;
      this.#at += indent + 2;
      items.push(this.#inline());
    }
    return { kind: 'list', origin: this.#origin, start, end: items[items.length - 1].end, items, flow: false };
  }

  #value(indent: number, depth: number): Node {
    if (this.#take(restOfLine) !== undefined) {
      const inner = this.#nextIndent();
      if (inner <= indent || depth >= maxDepth) throw notSimple;
      return this.#text[this.#at + inner] === '-' ? this.#list(inner) : this.#map(inner, depth + 1);
    }
    this.#at += this.#indentAt(this.#at);
    return this.#text[this.#at] === '|' ? this.#block(indent) : this.#inline();
  }

  #inline(): Scalar {
    const start = this.#at;
    const first = this.#text[start];
    const node =
      first === '"' || first === "'"
        ? this.#scalar(start, this.#need(quoted).slice(1, -1), first === '"' ? 'double' : 'single')
        : this.#scalar(start, this.#need(plain), 'plain');
    this.#need(restOfLine);
    return node;
  }

  #block(outer: number): Scalar {
    const text = this.#text;
    const start = this.#at;
    const strips = this.#need(/\|-?\n/y).length === 3;
    const first = this.#at;
    const indent = this.#indentAt(first);
    if (indent <= outer || text[first + indent] === '\n') throw notSimple;
    // It ends before the first line that holds something, and is indented less.
    const { ending, margin } = blockPatterns(indent);
    ending.lastIndex = first;
    const stop = ending.exec(text) as RegExpExecArray;
    if (text[stop.index - 1] === ' ' || text[stop.index + stop[0].length] === '\n') throw notSimple;
    this.#at = stop.index;
    // Replacing with nothing is three times as quick as replacing with a line break.
    const node = this.#scalar(start, text.slice(first, stop.index + (strips ? 0 : 1)).replace(margin, ''), 'literal');
    this.#at++;
    return node;
  }

  #scalar(
    start: number,
    text: string,
    style: ScalarStyle,
    value: Primitive = style === 'plain' ? resolvePlain(text) : text,
  ): Scalar {
    return { kind: 'scalar', origin: this.#origin, start, end: this.#at, value, text, style };
  }
}

const patternsByIndent: { ending: RegExp; margin: RegExp }[] = [];

function blockPatterns(indent: number): { ending: RegExp; margin: RegExp } {
  patternsByIndent[indent] ??= {
    ending: new RegExp(`\\n+(?! {${indent}}|\\n) *`, 'g'),
    margin: new RegExp(`^ {${indent}}`, 'gm'),
  };
  return patternsByIndent[indent];
}
