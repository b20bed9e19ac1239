export interface Range {
  start: number;
  end: number;
}

/** Puts `text` in the place of the range from `start` up to `end`. */
export interface Splice extends Range {
  text: string;
}

/** Splices at one offset keep their given order, insertions first. */
export function inOrder(splices: readonly Splice[]): Splice[] {
  return splices.toSorted((a, b) => a.start - b.start || a.end - b.end);
}

/** `rest` writes the text between the splices. */
export function applySplices(text: string, splices: readonly Splice[], rest = verbatim): string {
  const pieces: string[] = [];
  let at = 0;
  for (const splice of inOrder(splices)) {
    pieces.push(rest(text.slice(at, splice.start)), splice.text);
    at = Math.max(at, splice.end);
  }
  pieces.push(rest(text.slice(at)));
  return pieces.join('');
}

/** Whole lines that splices take out and put in. `line` counts from 0. */
export interface LineChange {
  line: number;
  removed: string[];
  added: string[];
}

/** The lines that splices change. It needs no diff, so it is as quick for a million changes as for one. */
export function changedLines(text: string, splices: readonly Splice[]): LineChange[] {
  const groups: { start: number; end: number; inside: Splice[] }[] = [];
  for (const splice of inOrder(splices)) {
    let group = groups.at(-1);
    if (!group || splice.start > group.end) {
      group = { start: lineStart(text, splice.start), end: -1, inside: [] };
      groups.push(group);
    }
    if (splice.end > group.end) group.end = lineEnd(text, splice.end);
    group.inside.push({ start: splice.start - group.start, end: splice.end - group.start, text: splice.text });
  }
  const index = new LineIndex(text);
  return groups.flatMap(({ start, end, inside }) => {
    const before = text.slice(start, end);
    const [removed, added] = [before, applySplices(before, inside)].map((lines) => lines.split(/\r?\n/));
    while (removed.length > 0 && removed.at(-1) === added.at(-1)) {
      removed.pop();
      added.pop();
    }
    let same = 0;
    while (same < removed.length && removed[same] === added[same]) same++;
    const change = { line: index.lineOf(start) + same, removed: removed.slice(same), added: added.slice(same) };
    return change.removed.length + change.added.length > 0 ? [change] : [];
  });
}

export function lineStart(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
}

/** The offset of the line break (LF or CRLF) that ends the line holding `offset`. */
export function lineEnd(text: string, offset: number): number {
  const at = text.indexOf('\n', offset);
  if (at < 0) return text.length;
  return at > offset && text[at - 1] === '\r' ? at - 1 : at;
}

/** The white space that starts the line holding `offset`. */
export function indentAt(text: string, offset: number): string {
  const start = lineStart(text, offset);
  let end = start;
  while (text[end] === ' ' || text[end] === '\t') end++;
  return text.slice(start, end);
}

/** Indents every line but the first, leaving empty lines empty. */
export function indentRest(text: string, indent: string): string {
  return text.replace(/\n(?=[^\n])/g, `\n${indent}`);
}

/** Splits text into lines that keep their line breaks. */
export function splitLines(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** Finds lines by offset. The text is read only as far as it is asked about, so a passing file never pays for it. */
export class LineIndex {
  readonly #text: string;
  readonly #starts = [0];
  #isWhole = false;

  constructor(text: string) {
    this.#text = text;
  }

  /** The line that holds `offset`, counted from 0. */
  lineOf(offset: number): number {
    const starts = this.#starts;
    while (starts[starts.length - 1] < offset && !this.#isWhole) this.#readLine();
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  startOf(line: number): number {
    while (this.#starts.length <= line && !this.#isWhole) this.#readLine();
    return this.#starts[line] ?? this.#text.length;
  }

  #readLine(): void {
    const end = this.#text.indexOf('\n', this.#starts[this.#starts.length - 1]);
    if (end < 0) this.#isWhole = true;
    else this.#starts.push(end + 1);
  }
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Writes an argument so that a POSIX shell passes it on as it is. */
export function shellQuote(argument: string): string {
  return /^[\w@%+=:,./-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", `'\\''`)}'`;
}

export function verbatim(text: string): string {
  return text;
}

/** `\u00e9` for é. */
export function unicodeEscape(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** The first of `stem`, `stem2`, `stem3` and so on that is not taken. `separator` stands before the number. */
export function freeName(stem: string, separator: string, isTaken: (name: string) => boolean): string {
  if (!isTaken(stem)) return stem;
  // Numbers are taken in a row, so doubling and bisecting finds the end of thousands in a few tries.
  let [taken, free] = [1, 2];
  while (isTaken(stem + separator + free)) [taken, free] = [free, free * 2];
  while (free - taken > 1) {
    const middle = (taken + free) >> 1;
    if (isTaken(stem + separator + middle)) taken = middle;
    else free = middle;
  }
  return stem + separator + free;
}

/** The longest run of ASCII letters and digits, which stays the same however the text is escaped. */
export function longestWord(text: string): string {
  let longest = '';
  for (const word of text.split(/[^A-Za-z\d]+/)) if (word.length > longest.length) longest = word;
  return longest;
}

/** Whether a text holds another, but not inside a longer word or number. */
export function includesWord(text: string, wanted: string): boolean {
  for (let at = wanted === '' ? -1 : text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + 1))
    if (!isInWord(text, at) && !isInWord(text, at + wanted.length)) return true;
  return false;
}

/** Whether an offset lies between two letters or digits. */
export function isInWord(text: string, offset: number): boolean {
  return offset > 0 && /[A-Za-z0-9]{2}/.test(text.slice(offset - 1, offset + 1));
}

/** Undoes percent escapes. A text with a broken one stays as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
