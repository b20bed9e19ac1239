import { type ShellCommand, ShellError } from './shell.js';

/** Older versions of Chrome put carets inside plain quotes, where cmd would keep them, and mean them as escapes. */
const browserCarets = /\^\\\^"|\^%\^\w|\^[{[]\^[}\]]/;

/** A caret before this joins two lines, and escapes the next character. Blanks at a line's end are a slip. */
const lineJoint = /[ \t]*\n(?:[ \t]+(?=\n))?/y;

/** Whether a script is written for Windows cmd. What stands in single quotes is bash, whatever it holds. */
export function isForCmd(script: string): boolean {
  const firstQuote = script.search(/(?:^|\s)\$?'/);
  const start = firstQuote < 0 ? script : script.slice(0, firstQuote);
  return /\s\^"|\s\^[ \t]*\n|^\s*curl\.exe\s|[{[]""\w/im.test(start) || browserCarets.test(start);
}

/** Splits a script as Windows does: cmd takes off the carets, and then the program splits its line into words. */
export function splitCmd(script: string): ShellCommand[] {
  const commands: ShellCommand[] = [];
  const escapesInQuotes = browserCarets.test(script);
  let [line, offset, isQuoted] = ['', 0, false];
  const finish = (next: number): void => {
    const words = /^\s*(?:@?rem\s|::)/i.test(line) ? [] : splitArguments(line, offset);
    if (words.length > 0) commands.push({ offset, words: words.map((word) => Buffer.from(word)) });
    [line, offset, isQuoted] = ['', next, false];
  };
  for (let at = 0; at < script.length; at++) {
    const char = script[at];
    if (char === '^' && (!isQuoted || escapesInQuotes)) {
      lineJoint.lastIndex = at + 1;
      at = lineJoint.test(script) ? lineJoint.lastIndex : at + 1;
      line += script[at] ?? '';
    } else if (char === '\n' || (!isQuoted && (char === '&' || char === '|'))) finish(at + 1);
    else {
      if (char === '"') isQuoted = !isQuoted;
      line += char;
    }
  }
  finish(script.length);
  return commands;
}

/** Windows halves backslashes only before a quote, but browsers double them all, and Firefox adds one to $ and `. */
function splitArguments(line: string, offset: number): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let isQuoted = false;
  for (let at = 0; at < line.length; at++) {
    const [char, next] = [line[at], line[at + 1]];
    if (!isQuoted && /\s/.test(char)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    word ??= '';
    const isEscape = char === '\\' ? /[\\"$`]/.test(next ?? '') : isQuoted && char === '"' && next === '"';
    if (isEscape) word += line[++at];
    else if (char === '"') isQuoted = !isQuoted;
    else word += char;
  }
  if (isQuoted) throw new ShellError('a quote is never closed', offset);
  // Chrome ends each command of a list with a semicolon in some versions.
  return word === undefined || word === ';' ? words : [...words, word];
}
