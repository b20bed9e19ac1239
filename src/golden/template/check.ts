import { childrenOf, errorIn, type MapNode, type Node, type Scalar } from '../../base/syntax/node.js';
import { Num } from '../../base/value/number.js';
import { checkedEarly } from './functions.js';
import type { Library } from './library.js';
import { isOpenKey, listMarkerOf, listPattern } from './markers.js';
import { type Action, type Expression, soleAction, TemplateError } from './parse.js';
import { defines, eachAction, evaluate, isMatcher, matcherOf, templateOf, unknownName, within } from './scope.js';

/** What is known of a scope before anything is sent: the names, but not yet the values. */
export interface Names {
  vars: { has(name: string): boolean; keys(): Iterable<string> };
  library: Library;
  /** Whether an unset environment variable is a fault already. */
  needsEnvironment?: boolean;
}

/** Checks the templates of something that is rendered, such as a request. */
export function checkRendered(root: Node, names: Names): void {
  eachAction(root, (action, node) => within(node, () => checkValueAction(action, names), action.offset));
}

/** Checks the templates of something that is matched. `names` must hold what it binds. */
export function checkExpected(node: Node, names: Names): void {
  if (node.isLiteral) return;
  if (node.kind === 'scalar') {
    checkExpectedScalar(node, names);
    return;
  }
  if (node.kind === 'map') {
    const isList = listPattern(node, (name) => defines(names, name)) !== undefined;
    for (const { key, value } of node.entries) {
      const marker = listMarkerOf(key);
      if (marker && isList) checkListMarker(marker, value, node);
      else if (marker && (marker === 'each' || !defines(names, marker)))
        throw errorIn(
          key,
          `{{ ${marker} }} describes a list, so the only keys of its object are each, length and contains`,
        );
      else if (isOpenKey(key)) {
        if (value.kind !== 'scalar' || value.value !== true)
          throw errorIn(value, 'the value of {{ ... }} must be true');
      } else checkExpectedScalar(key, names);
    }
  }
  for (const child of childrenOf(node)) checkExpected(child, names);
}

function checkListMarker(marker: string, value: Node, { entries }: MapNode): void {
  if (entries.find(({ key }) => listMarkerOf(key) === marker)?.value !== value)
    throw errorIn(value, `{{ ${marker} }} stands twice in this object`);
  if (marker === 'contains' && (value.kind !== 'list' || value.items.length === 0))
    throw errorIn(value, 'the value of {{ contains }} must be a list of at least one item');
  if (marker === 'length' && !(value.kind === 'scalar' && isLength(value)))
    throw errorIn(value, 'the value of {{ length }} must be a whole number from 0, a variable or a matcher');
}

function isLength(node: Scalar): boolean {
  const template = templateOf(node);
  if (template) return soleAction(template) !== undefined;
  return (node.textual || node.value instanceof Num) && /^\d+$/.test(node.text);
}

/** The actions that bind a name with `as`. */
export function bindersIn(root: Node): { action: Action; node: Scalar }[] {
  const binders: { action: Action; node: Scalar }[] = [];
  eachAction(root, (action, node) => {
    if (action.bind) binders.push({ action, node });
  });
  return binders;
}

function checkExpectedScalar(node: Scalar, names: Names): void {
  for (const action of templateOf(node) ?? []) {
    if (typeof action !== 'string') within(node, () => checkExpectedAction(action, names), action.offset);
  }
}

function checkExpectedAction(action: Action, names: Names): void {
  const { expression, example } = action;
  if (example) checkExpression(example, names);
  if (expression.kind !== 'name' || !isMatcher(action, names.library, (name) => names.vars.has(name))) {
    checkExpression(expression, names);
    if (action.bind || action.isNew) throw new TemplateError(`"${action.bind ? 'as' : 'new'}" must follow a matcher`);
    return;
  }
  if (expression.fields.length > 0) throw new TemplateError(`the matcher ${expression.name} has no fields`);
  for (const arg of expression.args) checkExpression(arg, names);
  // Building the matcher shows a bad pattern or a missing argument before anything is sent.
  if (expression.args.every((arg) => arg.kind === 'literal'))
    matcherOf(action, { vars: new Map(), library: names.library });
}

function checkValueAction(action: Action, names: Names): void {
  checkExpression(action.expression, names);
  if (action.isNew) throw new TemplateError('new belongs to a matcher in a response');
  if (action.bind || action.nullable || action.optional || action.example) {
    throw new TemplateError('as, nullable, optional and example belong to matchers in a response');
  }
}

function checkExpression(expression: Expression, names: Names): void {
  if (expression.kind === 'literal') return;
  const args = expression.kind === 'name' ? expression.args : [];
  if (args.length === 0 && names.vars.has(expression.name)) return;
  if (expression.kind === 'variable' || !names.library.functions.has(expression.name)) {
    throw unknownName(expression, names.library, names.vars.keys());
  }
  for (const arg of args) checkExpression(arg, names);
  if (args.some((arg) => arg.kind !== 'literal')) return;
  const call = names.library.functions.get(expression.name);
  if (call && checkedEarly.has(call)) evaluate(expression, { vars: new Map(), library: names.library });
  if (!['env', 'secret'].includes(expression.name)) return;
  try {
    // Also where it is not needed, since a secret is only masked once it has been read.
    evaluate(expression, { vars: new Map(), library: names.library });
  } catch (error) {
    if (names.needsEnvironment) throw error;
  }
}

export function boundNames(trees: readonly Node[]): string[] {
  const names: string[] = [];
  for (const tree of trees) eachAction(tree, ({ bind }) => bind && names.push(bind));
  return names;
}
