import { isPlainWords, randomness } from '../../../base/words.js';
import { partialMask, passwordHash } from '../../../golden/secrets/credentials.js';
import type { Token } from '../context.js';
import { distinctiveLength } from '../known.js';
import { areGenerated } from '../rules/matchers.js';
import { isSigned } from '../rules/times.js';
import { keys, shapes } from '../vocabulary.js';

// Cuts a token into parts where that is safe: at separators that did not come from its generator.

/** Shared text is looked for this far into a token. */
const longestCut = 500;
/** Words are mostly under 0.2, and random letters over 0.5. */
const wordRandomness = 0.4;

/** What the message around a token says about its parts. */
export interface Surroundings {
  /** Whether a part means something as a whole, as a number or a variable's value does. */
  isUncut(part: Token): boolean;
  /** Whether a part stands elsewhere by itself, as the token in a signed cookie does. */
  recurs(part: Token): boolean;
  holdsSecret(text: string): boolean;
  isAuthorization: boolean;
}

type Cut = (token: Token, around: Surroundings) => Token[] | undefined;

const varies = ({ text, second = text }: Token): boolean => text !== second;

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

const atRecurring: Cut = (token, { recurs }) => {
  const parts = cutAt(token, /([.:|]|%3A|%7C)/);
  return parts?.some((part) => part.text.length >= distinctiveLength && recurs(part))
    ? parts.map((part) => ({ ...part, isSecret: part.isSecret && !/^[a-z]\d?$/.test(part.text) }))
    : undefined;
};

/** The quotes of `sid="…"` stay, so that the logged-out `sid=""` does not pass. */
const insideQuotes: Cut = (token) => (/^"[^"]+"$/.test(token.text) ? cutAt(token, /(")/) : undefined);

/** In `OAuth oauth_nonce="…", oauth_version="1.0"`, the scheme and the names stay, and only some values are secret. */
const atParameters: Cut = (token, { isAuthorization, holdsSecret }) => {
  if (!isAuthorization) return undefined;
  if (/^[A-Za-z][\w-]* [^\s=]{8,}=*$/.test(token.text)) return cutAt(token, /(^\S+ )/);
  if (!/^(?:[\w-]+ )?[\w-]+=(?:"[^"]*"|[^\s",=]+)(?:, ?[\w-]+=(?:"[^"]*"|[^\s",]+))+$/.test(token.text))
    return undefined;
  return cutAt(token, /((?:^(?:[\w-]+ )?|"?, ?)[\w-]+="?|"$)/)?.map((part) => {
    const [, name = ''] = /([\w-]+)="?$/.exec(token.text.slice(0, part.start - token.start)) ?? [];
    return { ...part, isSecret: !keys.publicParameter.test(name) || holdsSecret(part.text) };
  });
};

/** Whether what two runs share may be literal. `261225-` may be today's date, and `hunter2:` a key. */
function mayStay(shared: string, { isSecret }: Token, { holdsSecret }: Surroundings): boolean {
  const words = shared.split(/%[\dA-F]{2}|[^A-Za-z\d]/i);
  if (!isSecret) return !words.some((word) => /^\d{4,10}$/.test(word));
  return !holdsSecret(shared) && words.every((word) => word.length <= 3 || isPlainWords(word));
}

/** `data.second.signature` stays whole, since the rules must know that it can repeat by chance. */
const isStamped = (text: string): boolean => isSigned(text) && !/[.:][a-z]{3,}[.:]/.test(text);

/** No generator of tokens writes these. */
const hardSeparator = /[:|]|%3A|%7C/;
/** The dot of `0.5` and the sign of `-5` are none. */
const separators = /[_/:|~]|=(?!=|$)|%3A|%7C|(?<=[A-Za-z\d])-|-(?=[A-Za-z])|(?<!\d)\.|\.(?!\d+(?![A-Za-z\d]))/g;

/** What two runs share at the start or the end of a token: `key:` and `_notes.txt`. */
const offSharedText: Cut = (token, around) => {
  const { text, second = text, start, isSecret } = token;
  if (!varies(token) || isStamped(text)) return undefined;
  const without = (head: string, tail: string, separator: string): Token[] | undefined => {
    const [shared, [ours, theirs]] = [
      head + tail,
      [text, second].map((each) => each.slice(head.length, each.length - tail.length)),
    ];
    if (!second.startsWith(head) || !second.endsWith(tail) || ours === '' || theirs === '') return undefined;
    const isNumber = shapes.decimal.test(ours) && shapes.decimal.test(theirs);
    if (!isNumber && !(shapes.randomText.test(ours + theirs) && areGenerated(ours, theirs))) return undefined;
    // Two ids that begin with the time share a `-Oa_` by chance, but hardly a word.
    const isNoChance =
      hardSeparator.test(separator) ||
      shapes.hex.test(ours + theirs) ||
      (tail
        ? /[A-Za-z\d]{2}/.test(tail)
        : head.length > 10 || /(?<![A-Za-z\d])(?:[A-Z]?[a-z]{3,}|[A-Z]{3,})\d*.$/.test(head));
    // The `9d:` of an address is one of its random groups, and the `1|` of a key is the serial id of its row.
    const isGroup =
      /^[^\w]?[\da-f]{1,4}[^\w]?$/i.test(shared) && (ours.includes(separator) || (isSecret && /\d/.test(shared)));
    if (!isNoChance || isGroup || !mayStay(shared, token, around)) return undefined;
    const [from, to] = [start + head.length, token.end - tail.length];
    const rest = { start: from, end: to, text: ours, second: theirs, isSecret };
    // What is shared may hold a variable's value, or today's date.
    const at = head ? start : to + separator.length;
    const word = head ? head.slice(0, -separator.length) : tail.slice(separator.length);
    const own = word && !isSecret ? [{ start: at, end: at + word.length, text: word, second: word }] : [];
    return head ? [...own, rest] : [rest, ...own];
  };
  const places = Array.from(text.slice(0, longestCut).matchAll(separators));
  for (const { index, 0: separator } of places.toReversed()) {
    const parts = without(text.slice(0, index + separator.length), '', separator);
    if (parts) return parts;
  }
  for (const { index, 0: separator } of places) {
    const parts = without('', text.slice(index), separator);
    if (parts) return parts;
  }
  return undefined;
};

/** What two runs share between varying parts: the `|7:user|` of a cookie, and the dash of `hex-hex`. */
const atSharedText: Cut = (token, around) => {
  if (!varies(token) || isStamped(token.text)) return undefined;
  const isLong = (part: Token): boolean => !varies(part) || part.text.length >= distinctiveLength;
  const cuts: [RegExp, (part: Token) => boolean][] = [
    [/([:|]|%3A|%7C)/, () => true],
    [/([-_./][a-z]{3,}[-_./])/, () => true],
    [/([-_./])/, (part) => shapes.hex.test(part.text + part.second) && part.text.length >= 16],
  ];
  for (const [separator, isSafe] of cuts) {
    const parts = cutAt(token, separator);
    if (!parts?.every((part) => isLong(part) && isSafe(part)) || parts.filter(varies).length < 2) continue;
    const isPublic = (part: Token): boolean =>
      varies(part) ? shapes.unixTime.test(part.text) : mayStay(part.text, token, around);
    return parts.map((part) => ({ ...part, isSecret: part.isSecret && !isPublic(part) }));
  }
  return undefined;
};

const secretCuts = [aroundMask, insideQuotes, atParameters, atSharedText, atRecurring, offSharedText];
const plainCuts = [atSlashes, atRecurring, offLabel, atSharedText, offSharedText];

export function split(token: Token, around: Surroundings): Token[] {
  if (around.isUncut(token)) return [token];
  // The alphabet of a password hash has dots and slashes, so its fields are cut no further.
  const fields = (token.isSecret || varies(token)) && !partialMask.test(token.text) && atHashFields(token, around);
  if (fields) return fields;
  for (const cut of token.isSecret ? secretCuts : plainCuts) {
    const parts = cut(token, around);
    if (parts) return parts.flatMap((part) => split(part, around));
  }
  return [token];
}
