// Values that two runs show to come from a generator, though their parts read as words or punctuation.

import { randomness } from '../../../base/words.js';
import type { RuleContext, Sample, Token } from '../context.js';
import { type Finding, matcher } from '../finding.js';
import { shapes } from '../vocabulary.js';
import { bound, identityOf } from './evidence.js';

/** Two draws agree in about one place of fifty. Two texts of one layout agree in many more. */
const differingShare = 0.8;
/** Words are mostly under 0.2. The runs between punctuation are short, so this is less than a token shows. */
const saltRandomness = 0.35;
const shortestSalt = 16;
const longestSalt = 256;
/** Two draws hardly start with this many equal characters, so those are a label. */
const shortestLabel = 4;

/** `serious-bass-525` and then `able-wren-43`. Without the number, two states such as `in-review` would look the same. */
function namePattern(ours: string, theirs: string): string | undefined {
  if (!shapes.generatedName.test(ours) || !shapes.generatedName.test(theirs)) return undefined;
  const patternOf = (text: string): string => text.replace(/[a-z]+|\d+/g, (part) => (part < 'a' ? '[0-9]+' : '[a-z]+'));
  const [a, b] = [ours.split(/[-_]/), theirs.split(/[-_]/)];
  // Two of three parts differ. One alone is a counter or a state.
  const isDrawn = a.filter((part, at) => part !== b[at]).length >= 2;
  return isDrawn && patternOf(ours) === patternOf(theirs) ? `^${patternOf(ours)}$` : undefined;
}

/** A salt or a password from all printable characters: `vO_X~snB%66@N .Yikw/Uk,b`. */
function saltPattern(ours: string, theirs: string): string | undefined {
  if (ours.length < shortestSalt || ours.length !== theirs.length || /[^ -~]/.test(ours + theirs)) return undefined;
  const differing = [...ours].map((_, at) => at).filter((at) => ours[at] !== theirs[at]);
  const hasPunctuation = (text: string): boolean =>
    differing.filter((at) => !shapes.randomText.test(text[at])).length >= 2;
  const isDrawn = [ours, theirs].every((text) => hasPunctuation(text) && randomness(text) >= saltRandomness);
  return isDrawn && differing.length >= ours.length * differingShare ? `^[ -~]{${ours.length}}$` : undefined;
}

export function generatedName(token: Token, context: RuleContext): Finding | undefined {
  const pattern = namePattern(token.text, token.second ?? token.text);
  return pattern === undefined ? undefined : bound(token, context, 'two runs', matcher('regex', pattern));
}

/** A salt is one token, whatever stands in it. */
export function saltToken({ text, second, type }: Sample): Token | undefined {
  if (type !== 'string' || second === undefined || second === text || text.length > longestSalt) return undefined;
  const shared = [...text].findIndex((char, at) => char !== second[at]);
  const start = shared < shortestLabel ? 0 : shared;
  const [ours, theirs] = [text.slice(start), second.slice(start)];
  const pattern = saltPattern(ours, theirs);
  if (!pattern) return undefined;
  const finding = { ...matcher('regex', pattern), basis: 'two runs' as const, identity: identityOf(ours, theirs) };
  return { start, end: text.length, text: ours, second: theirs, finding };
}
