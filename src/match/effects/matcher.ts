import { once } from '../../base/lazy.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Rules } from '../../golden/normalize/rules.js';
import type { Project } from '../../golden/project.js';
import type { Scope } from '../../golden/template/scope.js';
import { layered } from '../../golden/template/views.js';
import { countDifferences } from '../difference.js';
import { compareMessage, differs } from '../message.js';
import type { PreparedStep } from '../prepare.js';
import type { ComparedPart, ListedEffect, MadeEffect } from './kind.js';
import { WordIndex } from './word-index.js';

/** A body of another type is further off than any number of changed values that a person would read. */
const wrongBodyDistance = 1000;

/** How many pairings are tried beyond those that any order needs. */
const spareTries = 500;

/**
 * Comparing each of 1,000 changed calls with each listed one would take minutes. So among `many`, only the `likeliest`
 * are tried for the nearest, and for a match too once the step has failed by some `misses`.
 */
const shortlist = { many: 50, likeliest: 3, misses: 5 };

export function partsDiffer(parts: readonly ComparedPart[]): boolean {
  return parts.some(({ comparison }) => differs(comparison));
}

/** Pairs what an app does with the effects that its step lists, in any order. */
export class EffectMatcher<Listed extends ListedEffect = ListedEffect> {
  /** The listed effects that have no partner yet. */
  readonly free: Set<Listed>;
  /** The names that the step gives a value. An effect may use one before the response, or another effect, has done so. */
  readonly names: string[];
  /** What the paired effects bind with `as`. */
  readonly bound = new Map<string, Value>();
  /** That, and what they have in the places of the other names. */
  readonly seen = new Map<string, Value>();
  /** What the response has for the step's names, once that is known. */
  #fromResponse: ReadonlyMap<string, Value> = new Map();
  readonly #index: () => WordIndex<Listed>;
  #misses = 0;
  readonly #rules: Rules;
  readonly #scope: Scope;
  readonly #project: Project;

  constructor(
    listed: readonly Listed[],
    step: Pick<PreparedStep, 'provides' | 'binds' | 'rules'>,
    scope: Scope,
    project: Project,
  ) {
    this.free = new Set(listed);
    this.#index = once(() => new WordIndex(listed));
    this.names = step.provides.filter((name) => step.binds.includes(name) || !scope.vars.has(name));
    // A step's `pick` and `strictHeaders` are about its response.
    this.#rules = { ...step.rules, pick: [], pickPosition: undefined, strictHeaders: [] };
    this.#scope = scope;
    this.#project = project;
  }

  /** A name that `values` lacks takes whatever stands in its place. */
  compare(
    listed: Listed | undefined,
    made: MadeEffect,
    values: ReadonlyMap<string, Value> = this.#values(),
  ): ComparedPart[] {
    const open = this.names.filter((name) => !values.has(name));
    const scope = scopeWith(this.#scope, values, made.time);
    return made.kind
      .partsOf(listed, made, this.#rules, this.#project)
      .map(({ key, name, expectation, received, rules }) => ({
        key,
        name,
        comparison: compareMessage(expectation, received, rules, scope, open),
      }));
  }

  /** The first of these that matches. */
  matching(made: MadeEffect, among: Iterable<Listed> = this.free): Listed | undefined {
    const candidates = this.#misses < shortlist.misses ? sameSubject(made, among) : this.#likeliest(made, among);
    const found = candidates.find((listed) => !partsDiffer(this.compare(listed, made)));
    if (!found && !made.isByChance) this.#misses++;
    return found;
  }

  /** Of those that it may be a change of, the one that differs least. */
  nearest(made: MadeEffect, among: Iterable<Listed> = this.free): Listed | undefined {
    let best: { listed: Listed; distance: number } | undefined;
    for (const listed of this.#likeliest(made, among)) {
      const parts = this.compare(listed, made);
      if (made.kind.isAnother?.(parts)) continue;
      let distance = 0;
      for (const { comparison } of parts)
        distance += countDifferences(comparison.differences) + wrongBodyDistance * Number(comparison.hasWrongBody);
      if (!best || distance < best.distance) best = { listed, distance };
    }
    return best?.listed;
  }

  pair(listed: Listed | undefined, made: MadeEffect): Listed | undefined {
    if (!listed) return undefined;
    this.free.delete(listed);
    for (const [name, value] of boundIn(this.compare(listed, made))) {
      if (this.bound.has(name)) continue;
      this.seen.set(name, value);
      if (listed.binds.includes(name)) this.bound.set(name, value);
    }
    return listed;
  }

  /** Pairs each effect with the first that it matches, and the rest with the nearest. */
  pairInOrder(made: readonly MadeEffect[]): (Listed | undefined)[] {
    return made
      .map((each) => this.pair(this.matching(each), each))
      .map(
        (listed, index) =>
          listed ?? (made[index].isByChance ? undefined : this.pair(this.nearest(made[index]), made[index])),
      );
  }

  /**
   * Two rows may differ only in an id that other rows, or the response, refer to. So the first fit may be the wrong one,
   * and this looks for partners under which every name has one value.
   */
  pairConsistently(made: readonly MadeEffect[], fromResponse: ReadonlyMap<string, Value>): (Listed | undefined)[] {
    this.#fromResponse = fromResponse;
    let triesLeft = spareTries + made.length ** 2;
    const search = (
      index: number,
      free: Listed[],
      values: ReadonlyMap<string, Value>,
    ): (Listed | undefined)[] | undefined => {
      if (index === made.length) return [];
      for (const listed of sameSubject(made[index], free)) {
        if (triesLeft-- <= 0) return undefined;
        const parts = this.compare(listed, made[index], values);
        const bound = boundIn(parts);
        if (partsDiffer(parts) || bound.some(([name, value]) => toText(values.get(name) ?? value) !== toText(value)))
          continue;
        const rest = search(
          index + 1,
          free.filter((each) => each !== listed),
          new Map([...values, ...bound]),
        );
        if (rest) return [listed, ...rest];
      }
      const rest = made[index].isByChance ? search(index + 1, free, values) : undefined;
      return rest && [undefined, ...rest];
    };
    const partners = made.length > 1 ? search(0, [...this.free], this.#values()) : undefined;
    return partners?.map((listed, index) => this.pair(listed, made[index])) ?? this.pairInOrder(made);
  }

  #likeliest(made: MadeEffect, among: Iterable<Listed>): Listed[] {
    const all = sameSubject(made, among);
    return all.length > shortlist.many ? this.#index().likeliest(made, all, shortlist.likeliest) : all;
  }

  #values(): ReadonlyMap<string, Value> {
    return this.#fromResponse.size > 0 ? new Map([...this.#fromResponse, ...this.bound]) : this.bound;
  }

  /** The variables that an effect's answer is rendered with. */
  scopeFor(listed: Listed, made: MadeEffect): Scope {
    return scopeWith(this.#scope, [...this.seen, ...boundIn(this.compare(listed, made))], made.time);
  }
}

function boundIn(parts: readonly ComparedPart[]): [string, Value][] {
  return parts.flatMap(({ comparison }) => [...comparison.bindings.bound]);
}

function sameSubject<Listed extends ListedEffect>(made: MadeEffect, among: Iterable<Listed>): Listed[] {
  const { kind } = made;
  const subject = kind.subjectOf(made);
  return [...among].filter((listed) => listed.kind === kind && kind.subjectOf(listed) === subject);
}

export function scopeWith(scope: Scope, values: Iterable<[string, Value]>, time = scope.now): Scope {
  return { ...scope, vars: layered(scope.vars, new Map(values)), now: time };
}
