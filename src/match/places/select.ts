import { GoldenInputError, messageOf } from '../../base/errors.js';
import { escapeRegExp } from '../../base/text.js';
import { formatPath } from '../../base/value/path.js';
import type { SegmentSelector } from '../../golden/normalize/jsonpath.js';
import { parseSelector } from '../../golden/normalize/selector.js';
import { effectKeys } from '../../golden/read/effect-keys.js';
import { bodyPlace } from './places.js';

/** Tells whether a selector of `--only` takes a place. */
export type PlaceTest = (place: string) => boolean;

const firstWords: string[] = ['status', 'header', bodyPlace, ...effectKeys];
/** `.name`, `[*]` or `["a name"]` */
const anyKey = String.raw`(?:\.\w+|\[\*\]|\["(?:[^"\\]|\\.)*"\])`;

function keyPattern(choice: SegmentSelector): string {
  if (choice.kind === 'wildcard') return anyKey;
  if (choice.kind !== 'key' || choice.name === undefined)
    throw new Error('a kind of change is the same in every item of a list, so write [*]');
  return escapeRegExp(formatPath({ parent: undefined, key: choice.name }).slice(1));
}

/** A selector takes a place and all below it: `$.user` takes `$.user.name`, and `header` takes `header Vary`. */
export function placeTest(selector: string): PlaceTest {
  const [word] = selector.split(' ');
  let pattern = escapeRegExp(selector);
  if (!firstWords.includes(word)) {
    try {
      const steps = parseSelector(selector).segments.map(
        ({ anyDepth, choices }) => `${anyDepth ? `${anyKey}*` : ''}(?:${choices.map(keyPattern).join('|')})`,
      );
      pattern = `\\$${steps.join('')}`;
    } catch (error) {
      throw new GoldenInputError(`--only ${selector}: ${messageOf(error)}`);
    }
  }
  // A dot goes deeper only in a JSONPath, and not in `/report.json`.
  const boundary = /(?:^|\s)\\\$/.test(pattern) ? '[ .[]' : ' ';
  const whole = new RegExp(`^${pattern}(?=$|${boundary})`, word === 'header' ? 'i' : '');
  return (place) => whole.test(place);
}

export function anyPlaceTest(selectors: readonly string[]): PlaceTest {
  const tests = selectors.map(placeTest);
  return (place) => tests.some((test) => test(place));
}
