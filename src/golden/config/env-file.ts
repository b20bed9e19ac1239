import type Dotenv from 'dotenv';
import { GoldenInputError } from '../../base/errors.js';
import type { Source } from '../../base/files/source.js';
import { lazy } from '../../base/lazy.js';

const dotenv = lazy<typeof Dotenv>('dotenv');

/**
 * The variables of an env file, as dotenv reads them. dotenv passes over a line such as `set DB=test`, and a
 * development database might then win. So it gets one entry at a time, and each must give a variable.
 */
export function parseEnvFile({ name, text }: Pick<Source, 'name' | 'text'>): [string, string][] {
  const lines = text.split(/\r\n?|\n/);
  const variables: [string, string][] = [];
  for (let at = 0; at < lines.length; at++) {
    if (/^\s*(?:#|$)/.test(lines[at])) continue;
    const [variable] = read([lines[at]]);
    // The line is not shown, since it may hold a secret.
    if (!variable)
      throw new GoldenInputError(
        `${name}:${at + 1}: a line of an env file is NAME=VALUE, with only letters, digits, _, . and - in the name`,
      );
    const last = lastLineOfQuotes(lines, at);
    const [whole, another] = last > at ? read(lines.slice(at, last + 1)) : [];
    // dotenv takes a quote that it does not see closed as text, and the entry is then one line.
    const spansLines = whole !== undefined && !another && whole[1] !== variable[1];
    variables.push(spansLines ? whole : variable);
    if (spansLines) at = last;
  }
  return variables;
}

function read(lines: string[]): [string, string][] {
  return Object.entries(dotenv().parse(lines.join('\n')));
}

/** The line that closes the quote which the value of line `first` opens, as that of a PEM key does. Otherwise -1. */
function lastLineOfQuotes(lines: string[], first: number): number {
  const [opening, quote] = /^[^=:]*[=:]\s*(["'`])/.exec(lines[first]) ?? [];
  if (!opening) return -1;
  const closing = new RegExp(`(?<!\\\\)${quote}`);
  return lines.findIndex((line, at) => at >= first && closing.test(at === first ? line.slice(opening.length) : line));
}
