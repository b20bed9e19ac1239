// What `| new` is checked against: all that the earlier steps of a file have sent and received.

import { append } from '../base/collections.js';
import { includesWord, longestWord, percentDecoded } from '../base/text.js';
import type { Message } from '../http/message.js';
import type { StepRun } from './execution.js';

/** `a%2Fb`, `a\/b`, `a\u002fb` and `a&#47;b` all read `a/b`. */
function unescaped(text: string): string {
  return text.replace(
    /%([\da-f]{2})|\\u([\da-f]{4})|&#x([\da-f]{1,4});|&#(\d{1,5});|\\(?=\/)/gi,
    (all, a, b, c, decimal) =>
      all === '\\' ? '' : String.fromCharCode(decimal ? Number(decimal) : Number.parseInt(a ?? b ?? c, 16)),
  );
}

/** The messages of a step as one text. The Date header is left out, since it says nothing of the app. */
export function textOfStep({ request, exchange, effects = [] }: StepRun): string {
  const responses = exchange ? [exchange.response, ...exchange.hops.map((hop) => hop.response)] : [];
  const messages = new Set([request, ...responses, ...effects.flatMap((made) => [made.request, made.response])]);
  const linesOf = (message: Message & { path?: string }): string[] => [
    message.path ?? '',
    ...message.headers.flatMap(([name, value]) => (/^date$/i.test(name) ? [] : `${name}: ${value}`)),
    message.body.toString(),
  ];
  return [...messages].flatMap((message) => (message ? linesOf(message) : [])).join('\n');
}

/** The values that the steps of one run have seen. Nothing is read until a matcher asks. */
export class SeenValues {
  readonly #runs: readonly StepRun[];
  readonly #texts: string[] = [];
  /** For each word, the steps that hold it. */
  readonly #steps = new Map<string, number[]>();
  /** The steps of the included file that is running, and the index of the first. */
  #inclusion = { start: 0, hosts: new Set<unknown>() };

  /** `runs` grows as the file goes on. */
  constructor(runs: readonly StepRun[]) {
    this.#runs = runs;
  }

  /** The test for the latest step. An included file only sees its own steps, so that it passes wherever it is included. */
  forLatest(isIncluded: boolean): (text: string) => boolean {
    const end = this.#runs.length - 1;
    const run = this.#runs[end];
    if (isIncluded) {
      const { file, host } = run.prepared.step;
      if (this.#runs[end - 1]?.prepared.step.file !== file || this.#inclusion.hosts.has(host))
        this.#inclusion = { start: end, hosts: new Set() };
      this.#inclusion.hosts.add(host);
    }
    const start = isIncluded ? this.#inclusion.start : 0;
    return (text) => {
      const plain = percentDecoded(text);
      // The session that a request brings along may come from the setup file.
      const isSent = run.request?.headers.some(
        ([name, value]) => /^(?:cookie|authorization)$/i.test(name) && includesWord(unescaped(value), plain),
      );
      return isSent === true || this.#holds(plain, start, end);
    };
  }

  #holds(text: string, start: number, end: number): boolean {
    for (let index = this.#texts.length; index < end; index++) {
      const own = unescaped(textOfStep(this.#runs[index]));
      this.#texts.push(own);
      for (const word of new Set([...own.split(/[^A-Za-z\d]+/), ...own.split(/[^\w-]+/)]))
        append(this.#steps, word, index);
    }
    const holding = (word: string): number[] => (this.#steps.get(word) ?? []).filter((at) => at >= start && at < end);
    return holding(text).length > 0 || holding(longestWord(text)).some((at) => includesWord(this.#texts[at], text));
  }
}
