import { GoldenInputError } from '../../../base/errors.js';
import { shellQuote } from '../../../base/text.js';
import { placeTest } from '../../../match/places/select.js';
import type { Report } from '../result.js';

const listedKinds = 40;

/** Throws for a selector of `--only` that took no difference of the run, since it is probably mistyped. */
export function checkSelectorsUsed(only: readonly string[], { kinds }: Report): void {
  const idle = only.find((selector) => !kinds.flatMap(({ selectors }) => selectors).some(placeTest(selector)));
  if (idle === undefined) return;
  const lines = kinds
    .filter(({ isWritten }) => !isWritten)
    .map(
      ({ label, selectors }) => `\n  ${selectors.map((each) => `--only ${shellQuote(each)}`).join(' ')}    ${label}`,
    );
  const rest = lines.length > listedKinds ? `\n  … and ${lines.length - listedKinds} more` : '';
  const known =
    lines.length > 0
      ? `these kinds of change exist:${lines.slice(0, listedKinds).join('')}${rest}`
      : 'no change is left';
  throw new GoldenInputError(`--only ${shellQuote(idle)} selects no difference; ${known}`);
}
