import { GoldenInputError } from '../../base/errors.js';
import { parseJson } from '../../base/syntax/json-data.js';
import { childrenOf, errorIn, innerOrigin, type MapNode, type Node, type Scalar } from '../../base/syntax/node.js';
import { Num } from '../../base/value/number.js';
import { fromPlain, toText, type Value, type ValueMap } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import { bindersIn } from '../../golden/template/check.js';
import { isOpenKey, type ListPattern, listPattern } from '../../golden/template/markers.js';
import type { Matcher, MatcherFactory } from '../../golden/template/matcher.js';
import { type Action, type Expression, namesIn, soleAction } from '../../golden/template/parse.js';
import { defines, isMatcher, templateOf, within } from '../../golden/template/scope.js';
import { range } from '../../match/compare/align.js';
import { Bindings } from '../../match/compare/bindings.js';
import { Comparer } from '../../match/compare/comparer.js';
import { acceptText } from '../../match/compare/text.js';
import { candidatesFor, type MatcherContext } from './candidates.js';
import type { MockVariables } from './variables.js';

export type MatcherLocation = Pick<MatcherContext, 'section' | 'name'>;
type MatcherCall = Extract<Expression, { kind: 'name' }>;

export interface ExampleSource {
  project: Project;
  origin: string;
  /** The path of the request, for a capture of the final URL. */
  path?: string;
  /** The serial number of the response's nth example. */
  serial(ordinal: number): number;
  hasCaptures: boolean;
}

const longestList = 10_000;

/** Turns the trees of one expected response into values that they match. */
export class ExampleWriter {
  readonly bound = new Map<string, Value>();
  /** The matchers that it found no value for. */
  readonly faults: GoldenInputError[] = [];
  readonly #source: ExampleSource;
  readonly #binders = new Map<string, { action: Action; node: Scalar; place: MatcherLocation }>();
  /** The fewest items that a list can have, by the template of its length and by the names in that. */
  readonly #shortest = new Map<Node | string, number>();
  #vars: MockVariables;
  #count = 0;

  constructor(source: ExampleSource, vars: MockVariables, trees: [Node, MatcherLocation][]) {
    this.#source = source;
    this.#vars = vars;
    for (const [tree, place] of trees.toReversed())
      for (const binder of bindersIn(tree).reverse())
        this.#binders.set(binder.action.bind as string, { ...binder, place });
    for (const [tree] of trees) this.#findLengths(tree);
  }

  /** Gives nothing where the value must be, or is best, left out. */
  value(node: Node, place: MatcherLocation, taken?: ValueMap): Value | undefined {
    if (node.kind === 'list') return this.#items(node.items, place);
    if (node.kind === 'map') {
      const pattern = this.#patternOf(node);
      return pattern ? this.#list(node, pattern, place) : this.#object(node, place);
    }
    const template = templateOf(node);
    if (!template) return node.value;
    const action = soleAction(template);
    if (!action) {
      const piece = (part: Action): Value | undefined => this.#action(part, node, place, false, taken);
      return template.map((part) => (typeof part === 'string' ? part : textOf(piece(part)))).join('');
    }
    const value = this.#action(action, node, place, true, taken);
    const isText = node.textual || (node.style === 'json' && !this.#isMatcher(action));
    return isText && value !== undefined ? toText(value) : value;
  }

  /** A value for something that the file captures, but does not describe. */
  invent(place: MatcherLocation): string {
    return candidatesFor('anyString', [], this.#where(place, true, true))[0] as string;
  }

  #items(items: Node[], place: MatcherLocation): Value[] {
    return items.map((item) => this.value(item, place)).filter((item) => item !== undefined);
  }

  #patternOf(node: MapNode): ListPattern | undefined {
    return listPattern(node, (name) => defines({ vars: this.#vars, library: this.#source.project.library }, name));
  }

  #findLengths(node: Node): void {
    if (node.kind === 'scalar') return;
    const { length, contains } = (node.kind === 'map' && this.#patternOf(node)) || {};
    const action = length && soleAction(templateOf(length) ?? []);
    for (const key of action ? [length, ...namesIn(action.expression)] : [])
      this.#shortest.set(key, Math.max(contains?.items.length ?? 1, this.#shortest.get(key) ?? 0));
    for (const child of childrenOf(node)) this.#findLengths(child);
  }

  /** The items that it must contain, then as many more as its length asks for. */
  #list(node: MapNode, { each, length, contains }: ListPattern, place: MatcherLocation): Value[] {
    const members = contains?.items ?? [];
    const items = members.map((member) => this.#member(member, each, place));
    const count = length ? Number(textOf(this.value(length, place))) : Math.max(1, members.length);
    if (!(Number.isInteger(count) && count >= members.length && count <= longestList)) {
      const reason = `the mock needs a length from ${members.length} to ${longestList} here`;
      this.faults.push(errorIn(length ?? node, reason));
      return [];
    }
    const filler = each ?? members.at(-1);
    while (items.length < count) items.push(filler ? this.value(filler, place) : null);
    return items.filter((item) => item !== undefined);
  }

  /** An item that suits both its own description and the shape of every item. */
  #member(member: Node, shape: Node | undefined, place: MatcherLocation): Value | undefined {
    const own = this.value(member, place);
    const general = shape && own !== undefined ? this.value(shape, place) : undefined;
    if (!shape || own === undefined || general === undefined) return own;
    const comparer = new Comparer(new Bindings(this.#vars.guessedScope, []), { section: 'body' }, []);
    const suits = (value: Value): boolean => comparer.fits(member, value) && comparer.fits(shape, value);
    const item = [overlaid(general, own), own, general].find(suits);
    if (item === undefined)
      this.faults.push(errorIn(member, 'no example suits both this item and {{ each }}; add | example "…" to it'));
    return item;
  }

  #object({ entries }: MapNode, place: MatcherLocation): ValueMap {
    const object: ValueMap = new Map();
    const taken: ValueMap = new Map(entries.map(({ key }) => [key.text, null]));
    for (const { key, value } of entries.filter(({ key }) => !isOpenKey(key))) {
      const name = textOf(this.value({ ...key, value: key.text, textual: true }, place, taken));
      const item = this.value(value, { ...place, name });
      taken.set(name, null);
      if (item !== undefined) object.set(name, item);
    }
    return object;
  }

  #isMatcher(action: Action): boolean {
    return isMatcher(action, this.#source.project.library, (name) => this.#vars.has(name) || this.#binders.has(name));
  }

  #action(action: Action, node: Scalar, place: MatcherLocation, isWhole: boolean, taken?: ValueMap): Value | undefined {
    // A reference may stand before the matcher that binds it.
    for (const name of namesIn(action.expression)) this.bindAhead(name);
    const { bind } = action;
    if (bind !== undefined && this.bound.has(bind)) return this.bound.get(bind);
    if (bind !== undefined) this.#binders.delete(bind);
    const value = within(
      node,
      () =>
        this.#isMatcher(action)
          ? this.#example(action, node, place, isWhole, taken)
          : this.#vars.resolve(action.expression),
      action.offset,
    );
    if (bind !== undefined && value !== undefined) {
      this.bound.set(bind, value);
      this.#vars = this.#vars.learn([[bind, value]]);
    }
    return value;
  }

  /** Gives a name its value, if its matcher has not been met yet. */
  bindAhead(name: string): void {
    const { action, node, place } = this.#binders.get(name) ?? {};
    if (!action || !node || !place) return;
    this.#binders.delete(name);
    this.#action(action, node, place, soleAction(templateOf(node) ?? []) !== undefined);
  }

  #example(
    action: Action,
    node: Scalar,
    place: MatcherLocation,
    isWhole: boolean,
    taken?: ValueMap,
  ): Value | undefined {
    const { library, settings } = this.#source.project;
    const { name, args: written } = action.expression as MatcherCall;
    const args = written.map((arg) => this.#vars.resolve(arg));
    const matcher = (library.matchers.get(name) as MatcherFactory)(args, name);
    const custom = Object.hasOwn(settings.matchers, name) ? settings.matchers[name] : undefined;
    const where = this.#where(place, isWhole, action.bind !== undefined || this.#source.hasCaptures);
    const isUnchecked = name === 'ignore' && isWhole && place.section === 'header' && !action.bind;
    if (!custom && !action.example && (name === 'absent' || isUnchecked)) return undefined;

    let candidates: Value[];
    if (action.example) candidates = readingsOf(this.#vars.resolve(action.example), settings.limits.nesting);
    else if (custom)
      candidates = 'example' in custom && custom.example !== undefined ? [fromPlain(custom.example)] : [];
    else candidates = candidatesFor(name, args, where);
    const shortest = this.#shortest.get(node) ?? this.#shortest.get(action.bind ?? '');
    if (shortest !== undefined && !action.example)
      candidates = [...[...range(shortest, shortest + 100), 0].map((count) => new Num(String(count))), ...candidates];
    const valid = candidates.filter((value) => accepts(matcher, action, value, node.textual === true, isWhole));
    if (valid.length > 0) {
      const held = action.bind ? [...this.#vars.scope.vars.values()].map(toText) : [];
      return valid.find((value) => !held.includes(toText(value)) && !taken?.has(toText(value))) ?? valid[0];
    }
    if (!action.example && action.nullable && !node.textual) return null;
    if (!action.example && action.optional) return undefined;
    const reason = action.example
      ? `the example does not satisfy its matcher in ${action.source}`
      : `no example can be derived for ${action.source}; add | example "…" to it`;
    this.faults.push(new GoldenInputError(reason, innerOrigin(node).locate(action.offset)));
    return '';
  }

  #where(place: MatcherLocation, isWhole: boolean, isReference: boolean): MatcherContext {
    const { origin, serial } = this.#source;
    const ordinal = ++this.#count;
    return { ...place, isWhole, isReference, origin, ordinal, serial: serial(ordinal) };
  }
}

function overlaid(below: Value, above: Value): Value {
  if (!(below instanceof Map && above instanceof Map)) return above;
  return new Map([
    ...below,
    ...[...above].map(([key, value]) => [key, overlaid(below.get(key) ?? null, value)] as const),
  ]);
}

function textOf(value: Value | undefined): string {
  return value === undefined ? '' : toText(value);
}

function accepts(matcher: Matcher, action: Action, value: Value, isTextual: boolean, isWhole: boolean): boolean {
  if (isWhole && !isTextual) return (action.nullable === true && value === null) || matcher.test(value);
  return acceptText(matcher, toText(value), !isWhole) !== undefined;
}

/** What `| example` may mean. A template has no literal for an object or array, so these are given as JSON text. */
function readingsOf(example: Value, maxDepth: number): Value[] {
  if (typeof example !== 'string' || !/^\s*[[{]/.test(example)) return [example];
  try {
    return [parseJson(example, maxDepth), example];
  } catch {
    return [example];
  }
}
