import { escapeTemplate } from '../../base/syntax/delimiters.js';
import { asText, type Node, nodeOf, type Scalar } from '../../base/syntax/node.js';
import { isPrimitive, toText, type Value } from '../../base/value/value.js';
import { placeInUrl } from '../../golden/body/form.js';
import { isOpenKey, listMarkerOf } from '../../golden/template/markers.js';
import { type Action, type Expression, soleAction } from '../../golden/template/parse.js';
import { evaluateAction, isMatcher, lastFunction, type Scope, templateOf } from '../../golden/template/scope.js';
import { digitTime, timeFormat, timePatterns } from '../../golden/template/time/times.js';
import { aliasOf, type MockVariables } from './variables.js';

/** The matcher for what a function makes afresh. With `isTyped`, a number stays one. */
function matcherFor(expression: Expression, isTyped: boolean): string {
  if (expression.kind === 'name' && expression.name === 'uuid') return 'anyUUID';
  if (expression.kind !== 'name' || expression.name !== 'now') return isTyped ? 'anyValue' : 'anyString';
  const format = expression.args
    .map((arg) => (arg.kind === 'literal' ? toText(arg.value) : ''))
    .find((text) => timeFormat.test(text));
  if (format === undefined) return 'anyDateTime';
  if (isTyped && /^unix(?!.*String)/.test(format)) return 'anyNumber';
  if (format.startsWith('YYYY')) return `regex \`^(?:${digitTime})$\``;
  const kind = format.replace(/^unix.*/, 'unix').replace(/^(?:iso|sql|compact)\b.*/, 'stamp');
  return `regex \`^(?:${timePatterns[kind as keyof typeof timePatterns]})$\``;
}

/** Rewrites the templates of a request, which say what to send, into ones that say what to accept. */
export class PatternWriter {
  /** The variables that take whatever the request has in their place. */
  readonly open = new Set<string>();
  readonly scope: Scope & { vars: Map<string, Value> };
  /** How many places take more than one value. */
  looseness = 0;
  readonly #vars: MockVariables;

  constructor(vars: MockVariables) {
    this.#vars = vars;
    this.scope = { ...vars.scope, vars: new Map(vars.scope.vars) };
  }

  /** Puts known values into a text, as `place` writes them. */
  text(node: Scalar, place: (value: Value, action: Action) => string = toText, decoded?: string): Scalar {
    return this.#rewritten(node, (action) =>
      this.#vars.knows(action.expression)
        ? escapeTemplate(place(evaluateAction(action, node, this.scope), action))
        : this.#action(action, false, decoded),
    );
  }

  /** A path, query or form as it is written in a URL. `isPath` lets a leading value be a path of its own. */
  url(node: Scalar, isPath: boolean): Scalar {
    const isSole = soleAction(templateOf(node) ?? []) !== undefined;
    const place = (value: Value, action: Action): string =>
      (isPath ? action.offset === 0 : isSole) ? toText(value) : placeInUrl(value, action);
    return this.text(node, place, 'urlencode');
  }

  /** `decoded` names a function whose work is undone by parsing, such as `urlencode` in a form. */
  tree(node: Node, decoded?: string): Node {
    if (node.kind === 'list') return { ...node, items: node.items.map((item) => this.tree(item, decoded)) };
    if (node.kind === 'map') {
      const entries = node.entries.map(({ key, value }) => ({
        key:
          isOpenKey(key) || (listMarkerOf(key) && !this.#vars.has(listMarkerOf(key) as string)) ? key : this.text(key),
        value: this.tree(value, decoded),
      }));
      return { ...node, entries };
    }
    const sole = soleAction(templateOf(node) ?? []);
    const value = sole && node.textual && this.#vars.knows(sole.expression) && evaluateAction(sole, node, this.scope);
    // A list repeats its field, and a map is a whole query or part.
    if (value && !isPrimitive(value)) return placedAt(node, asText(nodeOf(value, escapeTemplate)));
    const isTyped = sole !== undefined && !node.textual && node.style !== 'json';
    return this.#rewritten(node, (action) => this.#action(action, isTyped, node.style === 'bare' ? 'json' : decoded));
  }

  #rewritten(node: Scalar, write: (action: Action) => string): Scalar {
    const text = templateOf(node)
      ?.map((part) => (typeof part === 'string' ? part : write(part)))
      .join('');
    return text === undefined ? node : { ...node, text, value: text };
  }

  #action(action: Action, isTyped: boolean, decoded: string | undefined): string {
    const vars = this.#vars;
    const isDecoded = decoded !== undefined && lastFunction(action) === decoded;
    const expression = isDecoded
      ? (action.expression as Extract<Expression, { kind: 'name' }>).args[0]
      : action.expression;
    if (isMatcher(action, this.scope.library, (name) => vars.has(name))) {
      this.looseness++;
      return action.source;
    }
    if (vars.knows(expression) && !isDecoded) return action.source;
    if (vars.isVolatile(expression)) {
      this.looseness++;
      return `{{ ${matcherFor(expression, isTyped)} }}`;
    }
    const name = expression.kind === 'literal' ? `literal-${aliasOf(expression)}` : aliasOf(expression);
    if (vars.knows(expression)) this.scope.vars.set(name, vars.resolve(expression));
    if (!this.scope.vars.has(name)) {
      this.looseness++;
      this.open.add(name);
    }
    return `{{ .${name} }}`;
  }
}

/** Gives a tree that stands in no file the position of what it was made from. */
export function placedAt(place: Node, tree: Node): Node {
  Object.assign(tree, { origin: place.origin, start: place.start, end: place.end });
  if (tree.kind === 'list') for (const item of tree.items) placedAt(place, item);
  if (tree.kind === 'map') for (const { value } of tree.entries) placedAt(place, value);
  return tree;
}
