import { formatDuration } from '../../../base/duration.js';
import { isFailure, type Reporter } from '../result.js';
import { painter, wantsColour } from '../terminal.js';

const quietTime = 1000;
const interval = 100;
const eraseLine = '\r\x1b[K';

/** A line at the foot of a terminal that counts the files of a long run. It makes way for all other output. */
export function progressReporter(): Reporter {
  const { stdout, stderr } = process;
  const paint = painter(wantsColour(stderr));
  const draw = stderr.write.bind(stderr);
  let [done, failed] = [0, 0];
  let [isShown, isAtLineStart] = [false, true];
  let timer: NodeJS.Timeout | undefined;

  const erase = (): void => {
    if (isShown) draw(eraseLine);
    isShown = false;
  };
  // The app logs to the same terminal, and its lines must not run into this one.
  for (const stream of [stdout, stderr]) {
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      erase();
      if (chunk.length > 0) isAtLineStart = chunk.at(-1) === '\n' || chunk.at(-1) === 0x0a;
      return write(chunk, ...rest);
    };
  }

  return {
    start(total) {
      const started = performance.now();
      timer = setInterval(() => {
        const elapsed = performance.now() - started;
        if (elapsed < quietTime || !isAtLineStart) return;
        const line = `${done} of ${total} files${failed > 0 ? `, ${failed} failed` : ''} (${formatDuration(elapsed)})`;
        draw(eraseLine + paint.dim(line.slice(0, (stderr.columns || 80) - 1)));
        isShown = true;
      }, interval);
    },
    file({ status }) {
      done++;
      failed += Number(isFailure(status));
    },
    finish() {
      clearInterval(timer);
      erase();
    },
  };
}
