import type { Range } from '../../base/text.js';
/** A piece of a text that is recorded as a template. */
export interface Span extends Range {
  /** Called only for a span that is used, since a mention of an id counts. */
  template(): string;
}

/** A span inside another gives way to it. Two that only overlap become one matcher, so no part of a secret shows. */
export function withoutOverlaps(spans: Span[], covering: (start: number, end: number) => string): Span[] {
  const kept: Span[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = kept.at(-1);
    if (!last || span.start >= last.end) kept.push(span);
    else if (span.end > last.end)
      kept[kept.length - 1] = { start: last.start, end: span.end, template: () => covering(last.start, span.end) };
  }
  return kept;
}
