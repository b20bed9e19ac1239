import { GoldenInputError } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import { eachScalar, innerOrigin, type Node, type Scalar } from '../../base/syntax/node.js';
import { Num } from '../../base/value/number.js';
import { toText, type Value } from '../../base/value/value.js';
import type { Library } from './library.js';
import { listMarkers } from './markers.js';
import type { Matcher } from './matcher.js';
import { type Action, type Expression, namesIn, parseTemplate, type Template, TemplateError } from './parse.js';

export type Variables = ReadonlyMap<string, Value>;

/** What a template can see. */
export interface Scope {
  readonly vars: Variables;
  readonly library: Library;
  /** When the message that is matched arrived. By default, the present. */
  readonly now?: number;
  /** The body that is sent, while the headers of its request are rendered. */
  readonly requestBody?: Buffer;
  /** The `as` of messages that are not at hand. The first use of such a name takes any value of its matcher. */
  readonly unseen?: readonly Action[];
  /** Whether an earlier step of the file has seen this value. */
  readonly hasSeen?: (text: string) => boolean;
}

/** Runs `work`, and places any template fault in the scalar that holds the template. */
export function within<T>(node: Scalar, work: () => T, offset?: number): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    throw new GoldenInputError(error.message, innerOrigin(node).locate(offset ?? error.offset));
  }
}

/** The parsed template of a scalar, or nothing if it holds none. */
export function templateOf(node: Scalar): Template | undefined {
  if (typeof node.value !== 'string' || !node.text.includes('{{')) return undefined;
  return within(node, () => parseTemplate(node.text));
}

export function eachAction(root: Node, visit: (action: Action, node: Scalar, isKey: boolean) => void): void {
  eachScalar(root, (node, isKey) => {
    const template = templateOf(node);
    if (template) for (const part of template) if (typeof part !== 'string') visit(part, node, isKey);
  });
}

/** Whether the template names a matcher. `isVariable` tells which names a variable has taken. */
export function isMatcher({ expression }: Action, library: Library, isVariable: (name: string) => boolean): boolean {
  if (expression.kind !== 'name' || !library.matchers.has(expression.name)) return false;
  return expression.args.length > 0 || !isVariable(expression.name);
}

/** Whether a variable, function or matcher has this name. */
export function defines(
  { vars, library }: { vars: { has(name: string): boolean }; library: Library },
  name: string,
): boolean {
  return vars.has(name) || library.functions.has(name) || library.matchers.has(name);
}

const compiled = new WeakMap<Action, { library: Library; matcher: Matcher }>();

/** Builds the matcher of an action for which `isMatcher` holds. */
export function matcherOf(action: Action, scope: Scope): Matcher {
  const matcher = compile(action, scope);
  return matcher.at ? matcher.at(scope.library.clockAt(scope.now ?? Date.now())) : matcher;
}

function compile(action: Action, scope: Scope): Matcher {
  const known = compiled.get(action);
  if (known?.library === scope.library) return known.matcher;
  const { name, args } = action.expression as Extract<Expression, { kind: 'name' }>;
  const create = scope.library.matchers.get(name);
  if (!create) throw new TemplateError(`${name} is no matcher`);
  const matcher = create(
    args.map((arg) => evaluate(arg, scope)),
    name,
  );
  if (args.every((arg) => arg.kind === 'literal')) compiled.set(action, { library: scope.library, matcher });
  return matcher;
}

export function evaluate(expression: Expression, scope: Scope): Value {
  if (expression.kind === 'literal') return expression.value;
  const { name, fields } = expression;
  const args = expression.kind === 'name' ? expression.args : [];
  let value = args.length === 0 ? scope.vars.get(name) : undefined;
  if (value === undefined) {
    const call = expression.kind === 'name' ? scope.library.functions.get(name) : undefined;
    if (!call) throw unknownName(expression, scope.library, scope.vars.keys());
    value = call(
      args.map((arg) => evaluate(arg, scope)),
      name,
      scope.requestBody,
    );
  }
  return fields.reduce((parent, key) => member(parent, key, name), value);
}

function member(parent: Value, key: string, variable: string): Value {
  const value = parent instanceof Map ? parent.get(key) : Array.isArray(parent) ? parent[Number(key)] : undefined;
  if (value !== undefined) return value;
  throw new TemplateError(
    `.${variable} has no field "${key}"${parent instanceof Map ? suggest(key, parent.keys()) : ''}`,
  );
}

export function unknownName(
  { kind, name }: Exclude<Expression, { kind: 'literal' }>,
  library: Library,
  variables: Iterable<string>,
): TemplateError {
  if (kind === 'variable') return new TemplateError(`undefined variable .${name}${suggest(name, variables)}`);
  if (library.matchers.has(name)) return new TemplateError(`${name} is a matcher, and a value is needed here`);
  if (listMarkers.includes(name) || name === '...')
    return new TemplateError(`{{ ${name} }} can only be the key of an expected object`);
  const known = [
    ...library.matchers.keys(),
    ...library.functions.keys(),
    ...variables,
    ...listMarkers,
    'nullable',
    'optional',
    'new',
  ];
  return new TemplateError(`unknown matcher, function or variable "${name}"${suggest(name, known)}`);
}

/** The function that an action applies last, which tells whether its value is encoded already. */
export function lastFunction({ expression }: Action): string | undefined {
  return expression.kind === 'name' && expression.args.length > 0 ? expression.name : undefined;
}

export function evaluateAction(action: Action, node: Scalar, scope: Scope): Value {
  return within(node, () => evaluate(action.expression, scope), action.offset);
}

/** Renders a scalar as text. `place` writes each value for the place it stands in. */
export function renderText(
  node: Scalar,
  scope: Scope,
  place: (value: Value, action: Action) => string = (value) => toText(value),
): string {
  const parts = templateOf(node) ?? [node.text];
  return parts
    .map((part) => (typeof part === 'string' ? part : place(evaluateAction(part, node, scope), part)))
    .join('');
}

/** Renders a tree as data. A scalar that is one template keeps its type, unless it stands in JSON quotes. */
export function renderValue(node: Node, scope: Scope): Value {
  if (node.kind === 'list') return node.items.map((item) => renderValue(item, scope));
  if (node.kind === 'map') {
    return new Map(node.entries.map(({ key, value }) => [renderText(key, scope), renderValue(value, scope)]));
  }
  const template = templateOf(node);
  if (!template) return node.value instanceof Num ? new Num(node.value.text, node.text) : node.value;
  const [first] = template;
  if (template.length > 1 || typeof first === 'string' || node.style === 'json') return renderText(node, scope);
  return evaluateAction(first, node, scope);
}

/** The variables that a tree may read. */
export function namesUsed(root: Node): string[] {
  const names: string[] = [];
  eachAction(root, (action) => names.push(...namesIn(action.expression)));
  return names;
}
