import { GoldenInputError, GoldenRequestError, GoldwireError } from '../../base/errors.js';
import { shellQuote } from '../../base/text.js';
import { formatFile } from './format.js';
import { type FileResult, isFailure, type Mismatch } from './result.js';
import { painter } from './terminal.js';

/** A message differs from its golden file, or the file has recorded none yet. */
export class GoldenMismatchError extends GoldwireError {
  override readonly name: string = 'GoldenMismatchError';
  protected static override readonly kind = 'mismatch';
  declare readonly mismatches: Mismatch[];
  declare readonly result: FileResult;

  constructor(message: string, result: FileResult) {
    super(message);
    // Not enumerable, or test runners would print them after the message that already tells it all.
    Object.defineProperties(this, {
      mismatches: { value: result.steps.flatMap(({ mismatches }) => mismatches) },
      result: { value: result },
    });
  }
}

const defaultHint = (file: string): string => `run again with UPDATE_SNAPSHOTS=1, or goldwire ${shellQuote(file)} -u`;

/** Throws the error that a result stands for, if it is a failure. */
export function throwIfFailed(result: FileResult, updateHint: (file: string) => string = defaultHint): void {
  if (!isFailure(result.status)) return;
  const { error, steps } = result;
  if (error && result.status === 'invalid') throw new GoldenInputError(error.message, error.position);
  const message = formatFile(result, { paint: painter(false), updateHint })
    .join('\n')
    .trim();
  const first = steps.find(({ status }) => ['failed', 'missing', 'pending', 'error'].includes(status));
  throw first && first.status !== 'error' ? new GoldenMismatchError(message, result) : new GoldenRequestError(message);
}
