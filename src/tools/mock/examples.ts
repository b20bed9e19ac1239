import { GoldenInputError } from '../../base/errors.js';
import { parseJson } from '../../base/syntax/json-data.js';
import { innerOrigin, type MapNode, type Node, type Scalar } from '../../base/syntax/node.js';
import { fromPlain, toText, type Value, type ValueMap } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import { bindersIn } from '../../golden/template/check.js';
import { isOpenKey, itemShape } from '../../golden/template/markers.js';
import type { Matcher, MatcherFactory } from '../../golden/template/matcher.js';
import { type Action, type Expression, namesIn, soleAction } from '../../golden/template/parse.js';
import { isMatcher, templateOf, within } from '../../golden/template/scope.js';
import { acceptText } from '../../match/text.js';
import { candidatesFor, type MatcherContext } from './candidates.js';
import type { MockVariables } from './variables.js';

export type MatcherLocation = Pick<MatcherContext, 'section' | 'name'>;
type Call = Extract<Expression, { kind: 'name' }>;

export interface ExampleSource {
  project: Project;
  origin: string;
  /** The serial number of the response's nth example. */
  serial(ordinal: number): number;
  hasCaptures: boolean;
}

/** Turns the trees of one expected response into values that they match. */
export class ExampleWriter {
  readonly bound = new Map<string, Value>();
  /** The matchers that it found no value for. */
  readonly faults: GoldenInputError[] = [];
  readonly #source: ExampleSource;
  readonly #binders = new Map<string, { action: Action; node: Scalar; place: MatcherLocation }>();
  #vars: MockVariables;
  #count = 0;

  constructor(source: ExampleSource, vars: MockVariables, trees: [Node, MatcherLocation][]) {
    this.#source = source;
    this.#vars = vars;
    for (const [tree, place] of trees.toReversed())
      for (const binder of bindersIn(tree).reverse())
        this.#binders.set(binder.action.bind as string, { ...binder, place });
  }

  /** Gives nothing where the value must be, or is best, left out. */
  value(node: Node, place: MatcherLocation, taken?: ValueMap): Value | undefined {
    if (node.kind === 'list') return this.#items(node.items, place);
    if (node.kind === 'map') {
      const shape = itemShape(node);
      return shape ? this.#items([shape], place) : this.#object(node, place);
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
    for (const name of namesIn(action.expression)) this.#bindAhead(name);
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

  #bindAhead(name: string): void {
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
    const { name, args: written } = action.expression as Call;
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
