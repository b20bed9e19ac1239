import { append } from '../../base/collections.js';
import { eachScalar } from '../../base/syntax/node.js';
import { textOf } from '../../http/message.js';
import type { ListedEffect, MadeEffect } from './kind.js';

/** A word that more effects than this have tells none of them apart. */
const mostHolders = 20;

const wordsOf = (text: string): Set<string> => new Set(text.match(/\w+/g));

/** Finds, among many listed effects, the few that an effect is likeliest to be, without comparing it to each. */
export class WordIndex<Listed extends ListedEffect> {
  readonly #holders = new Map<string, Listed[]>();

  constructor(listed: readonly Listed[]) {
    for (const each of listed) {
      const texts: string[] = [];
      for (const tree of each.expectedTrees) eachScalar(tree, ({ text }) => texts.push(text));
      for (const word of wordsOf(texts.join(' '))) append(this.#holders, word, each);
    }
  }

  /** Those that share the most rare words with it, and then the first, in the order of `among`. */
  likeliest(made: MadeEffect, among: readonly Listed[], count: number): Listed[] {
    const scores = new Map<Listed, number>();
    for (const word of wordsOf(textOf(made.request))) {
      const holders = this.#holders.get(word) ?? [];
      if (holders.length > mostHolders) continue;
      for (const each of holders) scores.set(each, (scores.get(each) ?? 0) + 1 / holders.length);
    }
    const scoreOf = (each: Listed): number => scores.get(each) ?? 0;
    const alike = among.filter((each) => scores.has(each)).sort((a, b) => scoreOf(b) - scoreOf(a));
    const chosen = new Set([...new Set([...alike, ...among.slice(0, count)])].slice(0, count));
    return among.filter((each) => chosen.has(each));
  }
}
