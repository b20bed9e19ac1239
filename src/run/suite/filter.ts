import { toList } from '../../base/collections.js';
import { splitTags } from '../../golden/read/steps.js';
import type { PreparedFile } from '../../match/prepare.js';

/** Narrows a run to some of its files. A scenario is always taken whole. */
export interface Filter {
  /** One of these must match the file's path, or the name of a step. */
  grep?: RegExp | RegExp[];
  /** The file must have one of these. */
  tags?: string[];
  /** The file must have none of these. */
  skipTags?: string[];
  /** `index` counts from 1. */
  shard?: { index: number; count: number };
  /** Files of the flat forms are not left out of a folder. They come as faults, since they cannot run. */
  keepsFlat?: boolean;
}

/** One pattern or tag of a filter. */
interface Term {
  /** As it is typed, such as `--tag smoke`. */
  flag: string;
  tag?: string;
  matches(file: PreparedFile): boolean;
}

export type Terms = Record<'grep' | 'tags' | 'skipTags', Term[]>;

export function termsOf({ grep, tags = [], skipTags = [] }: Filter): Terms {
  const tagTerms = (flag: string, texts: string[]): Term[] =>
    texts
      .flatMap(splitTags)
      .map((tag) => ({ flag: `${flag} ${tag}`, tag, matches: (file) => file.tags.includes(tag) }));
  return {
    grep: toList(grep).map((pattern) => ({
      flag: `--grep ${pattern.source}`,
      matches: (file) => namesOf(file).some((name) => name.search(pattern) >= 0),
    })),
    tags: tagTerms('--tag', tags),
    skipTags: tagTerms('--skip-tag', skipTags),
  };
}

export function isWanted(file: PreparedFile, { grep, tags, skipTags }: Terms): boolean {
  const matchesOne = (terms: Term[]): boolean => terms.some(({ matches }) => matches(file));
  return [grep, tags].every((terms) => terms.length === 0 || matchesOne(terms)) && !matchesOne(skipTags);
}

function namesOf({ file, name, steps }: PreparedFile): string[] {
  return [file.source.name, name, ...steps.map(({ step }) => step.name)].filter((each) => each !== undefined);
}
