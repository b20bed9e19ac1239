import type { MapNode, Node, Scalar } from '../../base/syntax/node.js';
import { sameValue, toText, type Value } from '../../base/value/value.js';
import { UnknownValue } from '../../golden/normalize/filter.js';
import { type ListPattern, listPattern } from '../../golden/template/markers.js';
import type { Matcher } from '../../golden/template/matcher.js';
import { onlyNew, stampOf } from '../../golden/template/newness.js';
import { type Action, namesIn, soleAction, TemplateError } from '../../golden/template/parse.js';
import {
  defines,
  eachAction,
  evaluate,
  isMatcher,
  matcherOf,
  type Scope,
  templateOf,
  within,
} from '../../golden/template/scope.js';
import { layered } from '../../golden/template/views.js';
import type { Fixed } from './candidates.js';
import { acceptText, matchText, type TextPart } from './text.js';

/** What an action stands for at this moment: a known value, or a matcher that may bind a name. */
type Resolved = { value: Value } | { matcher: Matcher; bind?: string; isReference?: boolean; isUnique?: boolean };

/**
 * `binders` lets only `as` bind a name. `references` and `final` let the first `{{ .name }}` do so too.
 * So a wrong reference takes the blame wherever it stands, and names in unordered arrays are known before they are paired.
 */
export type Phase = 'binders' | 'references' | 'final';

const anyPiece: Matcher = { test: () => true, takesAnyText: true };
const nothing: Matcher = { test: () => false };

/** Matches scalars, and keeps the names that they bind. */
export class Bindings {
  readonly bound = new Map<string, Value>();
  phase: Phase = 'final';
  /** What each `| new` has taken in this pass over the message. No two may take the same. */
  readonly takenAsNew = new Set<string>();
  #wantsUnique = false;
  /** The names that a reference has bound before their matcher could. */
  readonly #presumed = new Set<string>();
  /** A name whose matcher is made to fail, to see whether it meets any value. */
  #vetoed: string | undefined;
  /** For each name that this comparison binds, the action that declares it. */
  readonly #declared = new Map<string, Action | undefined>();
  /** A list has `nearNow 'iso'` in each of its items, and that is the same matcher throughout a message. */
  readonly #constant = new Map<Action, Resolved>();
  readonly #scope: Scope;

  /** `open` names are not in scope, and take the value of the first place that they stand in. */
  constructor(scope: Scope, roots: readonly Node[], open: Iterable<string> = []) {
    for (const name of open) this.#declared.set(name, undefined);
    // The first declaration of a name counts.
    for (const root of roots)
      eachAction(root, (action) => {
        if (action.bind && !this.#declared.get(action.bind)) this.#declared.set(action.bind, action);
        if (action.isNew && !stampOf(action)) this.#wantsUnique = true;
      });
    for (const action of scope.unseen ?? [])
      if (!this.#declared.has(action.bind as string)) this.#declared.set(action.bind as string, action);
    this.#scope = {
      unseen: scope.unseen,
      hasSeen: scope.hasSeen,
      library: scope.library,
      now: scope.now ?? Date.now(),
      vars: this.#declared.size > 0 ? layered(scope.vars, this.bound, this.#declared) : scope.vars,
    };
  }

  get hasUnbound(): boolean {
    return this.bound.size < this.#declared.size;
  }

  /** Whether a trial says too little, since a match would bind a name or take a value as new. */
  get needsCommit(): boolean {
    return this.hasUnbound || this.#wantsUnique;
  }

  /** Runs a search that commits in order to bind names. What it takes as new does not count. */
  search(work: () => void): void {
    const wanted = this.#wantsUnique;
    this.#wantsUnique = false;
    work();
    this.#wantsUnique = wanted;
  }

  /**
   * The matchers that took no value though their name is used, as under an empty list or `ignore`. The references have
   * then only been checked against each other. `holds` compares again.
   */
  idleBinders(holds: () => boolean): Action[] {
    const idle = [...this.#presumed].filter((name) => {
      this.#vetoed = name;
      return this.bound.has(name) && holds();
    });
    this.#vetoed = undefined;
    return idle.flatMap((name) => this.#declared.get(name) ?? []);
  }

  /** Forgets all but the first `count` bindings. */
  rewind(count: number): void {
    for (const name of [...this.bound.keys()].slice(count)) this.bound.delete(name);
  }

  /** With `commit`, names are bound. Without, it only tries. */
  matches(node: Scalar, actual: Value, commit: boolean): boolean {
    const template = templateOf(node);
    if (!template) return sameValue(node.value, actual);
    const action = soleAction(template);
    if (action && !node.embedded) return this.#matchesWhole(action, node, actual, commit);
    if (typeof actual !== 'string') return false;
    const { pieces, resolvedParts } = this.#resolve(node);
    const taken = matchText(pieces, actual, node.separator);
    if (!taken || !commit) return taken !== undefined;
    return [...taken].every(([index, text]) => {
      const resolved = resolvedParts.get(index) as Extract<Resolved, { matcher: Matcher }>;
      if (!this.#take(resolved, text)) return false;
      return !resolved.bind || this.#bind(resolved, acceptText(resolved.matcher, text, true) ?? text, true, true);
    });
  }

  acceptsMissing(node: Node): boolean {
    const template = node.kind === 'scalar' ? templateOf(node) : undefined;
    const action = template && soleAction(template);
    if (!action) return false;
    const resolved = this.#resolved(action, node as Scalar);
    return (
      action.optional === true ||
      ('matcher' in resolved && !resolved.isReference && resolved.matcher.acceptsMissing === true)
    );
  }

  /** What a scalar fixes about the value that it matches. */
  fixed(node: Scalar): Fixed {
    const template = templateOf(node);
    if (!template) return { value: node.value };
    const action = soleAction(template);
    if (action) {
      const resolved = this.#resolved(action, node);
      if (action.nullable || action.optional || !('value' in resolved)) return undefined;
      return { value: wantsText(node) ? toText(resolved.value) : resolved.value };
    }
    const { pieces, resolvedParts } = this.#resolve(node);
    if (resolvedParts.size === 0) return { value: pieces.join('') };
    const [prefix, suffix] = [pieces[0], pieces.at(-1)].map((piece) => (typeof piece === 'string' ? piece : ''));
    return { prefix, suffix };
  }

  /** What a filter in a selector sees in the place of a scalar. */
  valueFor(node: Scalar): Value | UnknownValue {
    const fixed = this.fixed(node);
    return fixed && 'value' in fixed ? fixed.value : new UnknownValue((value) => this.matches(node, value, false));
  }

  /** Whether a scalar would match but for its `| new`. */
  isOnlyOld(node: Scalar, actual: Value): boolean {
    const isNew = templateOf(node)?.some((part) => typeof part !== 'string' && part.isNew);
    const scope = { library: this.#scope.library, now: this.#scope.now, vars: this.#scope.vars };
    return isNew === true && new Bindings(scope, [node]).matches(node, actual, false);
  }

  listPattern(node: MapNode): ListPattern | undefined {
    return listPattern(node, (name) => defines(this.#scope, name) || this.#declared.has(name));
  }

  /** One action as a piece of a text. */
  piece(action: Action, node: Scalar): TextPart {
    const resolved = this.#resolved(action, node);
    return this.#toPiece(resolved, action);
  }

  #matchesWhole(action: Action, node: Scalar, actual: Value, commit: boolean): boolean {
    if (action.nullable && actual === null)
      return !action.bind || this.#bind({ bind: action.bind }, null, false, commit);
    const resolved = this.#resolved(action, node);
    if ('value' in resolved)
      return wantsText(node) ? toText(resolved.value) === actual : sameValue(resolved.value, actual);
    const asText = resolved.isReference ? wantsText(node) : node.textual === true;
    let value: Value | undefined;
    if (asText && typeof actual === 'string') value = acceptText(resolved.matcher, actual, false);
    else if (!(asText && resolved.isReference) && resolved.matcher.test(actual)) value = actual;
    if (value !== undefined)
      return this.#bind(resolved, value, asText, commit) && (!commit || this.#take(resolved, value));
    // A failing binder still names its value, so that the references and later steps show only their own faults.
    if (!resolved.isReference) this.#bind(resolved, actual, asText, commit);
    return false;
  }

  #take({ isUnique }: { isUnique?: boolean }, value: Value): boolean {
    if (!isUnique || !this.#wantsUnique || this.phase !== 'final') return true;
    return this.takenAsNew.size < this.takenAsNew.add(toText(value)).size;
  }

  #bind(
    { bind, isReference }: { bind?: string; isReference?: boolean },
    value: Value,
    asText: boolean,
    commit: boolean,
  ): boolean {
    if (!bind) return true;
    if (bind === this.#vetoed) return false;
    const known = this.bound.get(bind);
    if (known !== undefined) return asText ? toText(known) === toText(value) : sameValue(known, value);
    if (commit && !(isReference && this.phase === 'binders')) {
      const binder = isReference && this.#declared.get(bind);
      if (binder && !this.#scope.unseen?.includes(binder)) this.#presumed.add(bind);
      this.bound.set(bind, value);
    }
    return true;
  }

  #resolve(node: Scalar): { pieces: TextPart[]; resolvedParts: Map<number, Resolved> } {
    const pieces: TextPart[] = [];
    const resolvedParts = new Map<number, Resolved>();
    for (const part of templateOf(node) ?? []) {
      const resolved = typeof part === 'string' ? { value: part } : this.#resolved(part, node);
      const piece = typeof part === 'string' ? part : this.#toPiece(resolved, part);
      if (typeof piece !== 'string') resolvedParts.set(pieces.length, resolved);
      if (typeof piece === 'string' && typeof pieces.at(-1) === 'string') pieces[pieces.length - 1] += piece;
      else if (piece !== '') pieces.push(piece);
    }
    return { pieces, resolvedParts };
  }

  #toPiece(resolved: Resolved, action: Action): TextPart {
    if ('value' in resolved) return toText(resolved.value);
    const { matcher, bind } = resolved;
    if (bind !== undefined && bind === this.#vetoed) return nothing;
    const known = bind === undefined ? undefined : this.bound.get(bind);
    if (known === undefined && !action.optional && !action.nullable) return matcher;
    const testPiece = (text: string): boolean => {
      if (known !== undefined && text !== toText(known)) return false;
      return (
        (action.optional && text === '') ||
        (action.nullable && text === 'null') ||
        acceptText(matcher, text, true) !== undefined
      );
    };
    return { ...matcher, testPiece, takesAnyText: false, reach: action.nullable ? undefined : matcher.reach };
  }

  #resolved(action: Action, node: Scalar): Resolved {
    const { expression } = action;
    const constant = this.#constant.get(action);
    if (constant) return constant;
    const scope = this.#scope;
    const unbound =
      this.hasUnbound && namesIn(expression).find((name) => this.#declared.has(name) && !this.bound.has(name));
    if (unbound) {
      const isPlainReference =
        expression.kind !== 'literal' && expression.name === unbound && expression.fields.length === 0;
      // Something computed from a name that nothing has bound cannot be checked, so in the end it fails.
      if (!isPlainReference) return { matcher: this.phase === 'final' ? nothing : anyPiece };
      const declaration = this.#declared.get(unbound);
      const isUsable = declaration && !namesIn(declaration.expression).some((name) => this.#declared.has(name));
      const resolved = isUsable ? this.#resolved(declaration, node) : undefined;
      return {
        matcher: resolved && 'matcher' in resolved ? resolved.matcher : anyPiece,
        bind: unbound,
        isReference: true,
      };
    }
    return within(
      node,
      (): Resolved => {
        if (isMatcher(action, scope.library, (name) => scope.vars.has(name))) {
          const matcher = matcherOf(action, scope);
          // The times of one message may be made within one tick.
          const resolved = action.isNew
            ? { matcher: onlyNew(matcher, scope), bind: action.bind, isUnique: !stampOf(action) }
            : { matcher, bind: action.bind };
          if (!namesIn(expression).some((name) => this.#declared.has(name))) this.#constant.set(action, resolved);
          return resolved;
        }
        try {
          return { value: evaluate(expression, scope) };
        } catch (error) {
          // A value from this response that lacks a field is the response's fault, not the file's.
          if (error instanceof TemplateError && namesIn(expression).some((name) => this.bound.has(name)))
            return { matcher: nothing };
          throw error;
        }
      },
      action.offset,
    );
  }
}

function wantsText(node: Scalar): boolean {
  return node.textual === true || node.style === 'json';
}
