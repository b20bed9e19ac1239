import { GoldenInputError, type Position } from '../errors.js';
import { LineIndex, lineEnd } from '../text.js';

/** A text that was parsed, and the way from its offsets to positions in a file. */
export interface Origin {
  readonly text: string;
  locate(offset: number): Position | undefined;
}

export function fileOrigin(file: string, text: string): Origin {
  const lines = new LineIndex(text);
  return {
    text,
    locate(offset) {
      const line = lines.lineOf(offset);
      const start = lines.startOf(line);
      return { file, line: line + 1, column: offset - start + 1, source: text.slice(start, lineEnd(text, start)) };
    },
  };
}

/** For text that stands in no file, such as a response. */
export function looseOrigin(text: string): Origin {
  return { text, locate: () => undefined };
}

export function errorAt(origin: Origin, offset: number, reason: string): GoldenInputError {
  return new GoldenInputError(reason, origin.locate(offset));
}
