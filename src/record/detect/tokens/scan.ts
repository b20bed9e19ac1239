import { formats, whole } from '../../../golden/template/formats.js';
import { timePatterns } from '../../../golden/template/time/times.js';
import type { Token } from '../context.js';
import type { Basis, MatcherCall } from '../finding.js';
import { isSameVariable } from '../known.js';
import { parts } from '../vocabulary.js';

// Finds the parts of a text that have a meaning of their own, and so are never cut.

const wellKnown = [formats.jwt, formats.uuid, formats.objectId, formats.ulid, parts.encodedTime.source];
// A percent escape ends in a letter or digit, but still parts two words.
const formatted = new RegExp(
  `(?:(?<![A-Za-z0-9])|(?<=%[0-9A-Fa-f]{2}))(?:${[...wellKnown, ...Object.values(timePatterns)].join('|')})(?![A-Za-z0-9])|${parts.durationNumber.source}`,
  'gu',
);

const wholeUuid = whole(formats.uuid);

export function tokenAt(text: string, start: number, end: number): Token {
  return { start, end, text: text.slice(start, end) };
}

/** The matches of a pattern, each with the matcher that it calls for. */
export function tokensAt(
  text: string,
  pattern: RegExp,
  matcherOf?: (found: string) => MatcherCall | undefined,
  basis: Basis = 'nature',
): Token[] {
  const tokens: Token[] = [];
  // `matchAll` would copy the pattern at each call, which takes longer than most searches.
  pattern.lastIndex = 0;
  for (let found = pattern.exec(text); found; found = pattern.exec(text)) {
    if (found[0] === '') pattern.lastIndex++;
    tokens.push(tokenAt(text, found.index, found.index + found[0].length));
  }
  for (const token of matcherOf ? tokens : []) {
    const matcher = matcherOf?.(token.text);
    if (matcher) token.finding = { ...matcher, basis };
  }
  return tokens;
}

/** JWTs, ids of known formats, times and the numbers of durations. */
export function formattedTokens(text: string): Token[] {
  if (!/\d|eyJ/.test(text)) return [];
  if (wholeUuid.test(text)) return [tokenAt(text, 0, text.length)];
  return tokensAt(text, formatted).map((token) => {
    const day = parts.edgeOfDay.exec(token.text)?.[0];
    return day === undefined ? token : tokenAt(text, token.start, token.start + day.length);
  });
}

/** A token inside another gives way to it. Two that only overlap are joined if one is a secret, so no part of it shows. */
export function withoutOverlaps(text: string, tokens: Token[]): Token[] {
  const kept: Token[] = [];
  for (const token of tokens.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = kept.at(-1);
    if (!last || token.start >= last.end) kept.push(token);
    else if (token.start === last.start && token.end === last.end) kept[kept.length - 1] = { ...token, ...last };
    else if (token.end <= last.end) last.isSecret ||= token.isSecret;
    else if (token.isSecret || last.isSecret)
      kept[kept.length - 1] = { ...tokenAt(text, last.start, token.end), isSecret: true };
  }
  return kept;
}

/** These tokens, and between them the words of at least this length. */
export function withWords(text: string, tokens: readonly Token[], minLength: number): Token[] {
  const all: Token[] = [];
  let done = 0;
  for (const token of [...tokens, undefined]) {
    // What joins a word to the token before it, as in 20270131-0042, is no part of the word.
    if (done > 0 && /^[-_/.:|][A-Za-z\d]/.test(text.slice(done, Math.min(done + 2, token?.start ?? done + 2)))) done++;
    const gap = text.slice(done, token?.start);
    for (const { start, end } of gap.length >= minLength ? tokensAt(gap, parts.word) : [])
      if (end - start >= minLength) all.push(tokenAt(text, done + start, done + end));
    if (token) all.push(token);
    done = token?.end ?? done;
  }
  return all;
}

/**
 * Gives each token what the second run has in its place. They are paired from both ends for as long as the text between them agrees, and what is
 * left in the middle is one token.
 */
export function pairTokens(text: string, ours: Token[], second: string, theirs: Token[]): Token[] {
  const gaps = (whole: string, tokens: Token[]): string[] =>
    [...tokens, undefined].map((token, index) => whole.slice(tokens[index - 1]?.end ?? 0, token?.start));
  const [a, b] = [gaps(text, ours), gaps(second, theirs)];
  const paired = (token: Token, other: Token): Token => ({
    start: token.start,
    end: token.end,
    text: token.text,
    isSecret: token.isSecret,
    isNamed: token.isNamed,
    finding: token.finding,
    second: other.text,
    variable: isSameVariable(token.variable, other.variable) ? token.variable : undefined,
  });
  const shortest = Math.min(ours.length, theirs.length);
  if (a.length === b.length && a.every((gap, index) => gap === b[index]))
    return ours.map((token, index) => paired(token, theirs[index]));
  let [head, tail] = [0, 0];
  while (head < shortest - 1 && a[head] === b[head] && a[head + 1] === b[head + 1]) head++;
  while (head + tail < shortest - 1 && a.at(-1 - tail) === b.at(-1 - tail) && a.at(-2 - tail) === b.at(-2 - tail))
    tail++;
  const middle = (whole: string, tokens: Token[]): Token => {
    const start = (tokens[head - 1]?.end ?? 0) + (a[head] === b[head] ? a[head].length : 0);
    const after = a.at(-1 - tail) === b.at(-1 - tail) ? (a.at(-1 - tail) as string).length : 0;
    return tokenAt(whole, start, Math.max(start, (tokens[tokens.length - tail]?.start ?? whole.length) - after));
  };
  const isSecret = ours.slice(head, ours.length - tail).some((token) => token.isSecret);
  return [
    ...ours.slice(0, head).map((token, index) => paired(token, theirs[index])),
    { ...middle(text, ours), second: middle(second, theirs).text, isSecret },
    ...ours.slice(ours.length - tail).map((token, index) => paired(token, theirs[theirs.length - tail + index])),
  ];
}
