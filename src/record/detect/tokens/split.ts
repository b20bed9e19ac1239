import { randomness } from '../../../base/words.js';
import { partialMask, passwordHash } from '../../../golden/secrets/credentials.js';
import type { Token } from '../context.js';
import { distinctiveLength } from '../known.js';
import { shapes } from '../vocabulary.js';

// Cuts a token into parts where that is safe: at separators that did not come from its generator.

/** Words are mostly under 0.2, and random letters over 0.5. */
const wordRandomness = 0.4;

type Cut = (token: Token) => Token[] | undefined;

/** The parts between the matches of a pattern with one group. Nothing if the second run has other separators. */
function cutAt(token: Token, separator: RegExp): Token[] | undefined {
  const [ours, theirs] = [token.text.split(separator), token.second?.split(separator)];
  const isAlike =
    !theirs || (theirs.length === ours.length && ours.every((part, at) => at % 2 === 0 || part === theirs[at]));
  if (ours.length < 3 || !isAlike) return undefined;
  let end = token.start;
  return ours.flatMap((text, at) => {
    end += text.length;
    const part = { start: end - text.length, end, text, second: theirs?.[at], isSecret: token.isSecret };
    return at % 2 === 1 || (text === '' && !part.second) ? [] : [part];
  });
}

/** The mask stays, so that the whole secret does not pass in its place. */
const aroundMask: Cut = (token) => cutAt(token, partialMask);

/** The scheme and cost of a password hash stay, so that the password does not pass in its place. */
const atHashFields: Cut = (token) =>
  passwordHash.test(token.text)
    ? cutAt(token, /(^\$(?:(?:[a-z\d-]{1,13}|[a-z]+=[\w=,]+)\$)*|^\w+\$\d+\$|\$)/)
    : undefined;

/** Base64 holds slashes too, but no words between them. */
const atSlashes: Cut = (token) => {
  const parts = cutAt(token, /(\/)/);
  const isWord = ({ text, second = text }: Token): boolean =>
    text === second && shapes.pathWord.test(text) && (token.second !== undefined || randomness(text) < wordRandomness);
  const [shortStart] = /^\/[a-z]{1,2}\//.exec(token.text) ?? [];
  const isPath = shortStart !== undefined && (token.second ?? token.text).startsWith(shortStart);
  return isPath || parts?.some(isWord) ? parts : undefined;
};

/** A label such as `cus_` or `2-`, or an ending such as `.png`, where it cannot be a part of the random text. */
const offLabel: Cut = (token) => {
  const { text, second } = token;
  const isShared = (parts: Token[] | undefined, at: number): parts is Token[] =>
    parts?.length === 2 && (parts[at].second ?? parts[at].text) === parts[at].text;
  const ending = cutAt(token, /(\.)(?=[a-z]{2,4}\d?$)/);
  if (isShared(ending, 1)) return ending;
  const parts =
    cutAt(token, /(?<=^(?:[A-Za-z][a-z]{1,19}\d{0,3}|[A-Z]{2,8}|\d{1,3}))([-_.:])/) ??
    cutAt(token, /(?<=^[A-Za-z][a-z]{2,19})()(?=\d+$)/);
  if (!isShared(parts, 0)) return undefined;
  const [label, rest] = parts;
  const hasEvidence =
    second !== undefined && second !== text && (label.text.length >= 2 || /^\d+$/.test(rest.text + rest.second));
  return hasEvidence || /[.:]/.test(text[label.text.length]) || /^[0-9a-f]{16,}$/.test(rest.text) ? parts : undefined;
};

/** `recurs` tells whether a part stands elsewhere by itself, as the token in a signed cookie does. */
export function split(token: Token, recurs: (part: Token) => boolean): Token[] {
  const atRecurring: Cut = (whole) => {
    const parts = cutAt(whole, /([.:|]|%3A|%7C)/);
    return parts?.some((part) => part.text.length >= distinctiveLength && recurs(part))
      ? parts.map((part) => ({ ...part, isSecret: part.isSecret && !/^[a-z]\d?$/.test(part.text) }))
      : undefined;
  };
  for (const cut of token.isSecret ? [aroundMask, atHashFields, atRecurring] : [atSlashes, atRecurring, offLabel]) {
    const parts = cut(token);
    if (parts) return parts.flatMap((part) => split(part, recurs));
  }
  return [token];
}
