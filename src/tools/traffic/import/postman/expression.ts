import type { AnyNode, CallExpression, Function as FunctionNode, MemberExpression } from 'acorn';
import { formatPath, type Key, type Path } from '../../../../base/value/path.js';

/** What an expression of a script stands for, as far as that can be told without running it. */
export type Meaning =
  | { kind: 'body'; path: Path }
  | { kind: 'capture'; source: string }
  /** Something of Postman's or JavaScript's, by its dotted name. */
  | { kind: 'global'; name: string }
  | { kind: 'key'; key: Key }
  | { kind: 'function'; node: FunctionNode; scope: ScriptScope }
  /** A constant that a script uses where the response has no value, such as `{}` or `null`. */
  | { kind: 'default' };

/** Local variables. One whose value is not known holds `undefined`. */
export interface ScriptScope {
  locals: Map<string, Meaning | undefined>;
  outer?: ScriptScope;
  /** `var` reaches past it. */
  isBlock?: boolean;
}

const body: Meaning = { kind: 'body', path: undefined };
/** They give their argument back in another type, which a template does too. */
const conversions = /^(?:String|Number|parseInt|parseFloat|JSON\.stringify)$/;

export function scopeOf(name: string, scope: ScriptScope | undefined): ScriptScope | undefined {
  return !scope || scope.locals.has(name) ? scope : scopeOf(name, scope.outer);
}

export function isConstant(meaning: Meaning | undefined): boolean {
  return meaning?.kind === 'default' || meaning?.kind === 'key';
}

export function meaningOf(node: AnyNode | null | undefined, scope: ScriptScope): Meaning | undefined {
  switch (node?.type) {
    case 'Identifier': {
      const holder = scopeOf(node.name, scope);
      if (holder) return holder.locals.get(node.name);
      return node.name === 'undefined' ? { kind: 'default' } : { kind: 'global', name: node.name };
    }
    case 'Literal':
      return typeof node.value === 'string' || Number.isInteger(node.value)
        ? { kind: 'key', key: node.value as Key }
        : { kind: 'default' };
    case 'TemplateLiteral': {
      const text = node.quasis.map(({ value }) => value.cooked).join('');
      if (node.expressions.length === 0) return { kind: 'key', key: text };
      return node.expressions.length === 1 && text === '' ? meaningOf(node.expressions[0], scope) : undefined;
    }
    case 'ObjectExpression':
    case 'ArrayExpression': {
      const members = node.type === 'ObjectExpression' ? node.properties : node.elements;
      return members.length === 0 ? { kind: 'default' } : undefined;
    }
    case 'UnaryExpression': {
      const operand = meaningOf(node.argument, scope);
      return node.operator === '-' && operand?.kind === 'key' ? { kind: 'key', key: -operand.key } : undefined;
    }
    case 'FunctionDeclaration':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      return { kind: 'function', node, scope };
    case 'ChainExpression':
      return meaningOf(node.expression, scope);
    case 'AwaitExpression':
      return meaningOf(node.argument, scope);
    case 'LogicalExpression':
      // On the left of && stands a guard, and on the right of || and ?? a default.
      return unlessConstant(meaningOf(node.operator === '&&' ? node.right : node.left, scope));
    case 'ConditionalExpression': {
      const given = [node.consequent, node.alternate]
        .map((each) => meaningOf(each, scope))
        .filter((each) => !isConstant(each));
      return given.length === 1 ? given[0] : undefined;
    }
    case 'MemberExpression':
      return memberOf(
        meaningOf(node.object, scope),
        indexFromEnd(node, scope) ?? keyOf(node.property, node.computed, scope),
      );
    case 'CallExpression':
      return resultOf(node, scope);
    default:
      return undefined;
  }
}

function unlessConstant(meaning: Meaning | undefined): Meaning | undefined {
  return isConstant(meaning) ? undefined : meaning;
}

export function keyOf(node: AnyNode | undefined, isComputed: boolean, scope: ScriptScope): Key | undefined {
  if (!isComputed && node?.type === 'Identifier') return node.name;
  const meaning = meaningOf(node, scope);
  return meaning?.kind === 'key' ? meaning.key : undefined;
}

export function memberOf(holder: Meaning | undefined, key: Key | undefined): Meaning | undefined {
  if (key === undefined) return undefined;
  // The length of a list is no key of it.
  if (holder?.kind === 'body')
    return key === 'length' ? undefined : { kind: 'body', path: { parent: holder.path, key } };
  if (holder?.kind !== 'global') return undefined;
  if (holder.name === 'responseHeaders') return { kind: 'capture', source: `header ${key}` };
  if (holder.name.startsWith('cookie ')) return key === 'value' ? { kind: 'capture', source: holder.name } : undefined;
  return { kind: 'global', name: `${holder.name}.${key}` };
}

/** The index in `list[list.length - 1]`. */
function indexFromEnd({ object, property }: MemberExpression, scope: ScriptScope): number | undefined {
  if (property.type !== 'BinaryExpression' || property.operator !== '-') return undefined;
  const { left, right } = property;
  if (left.type !== 'MemberExpression' || keyOf(left.property, left.computed, scope) !== 'length') return undefined;
  const [list, measured] = [object, left.object].map((each) => meaningOf(each, scope));
  const back = keyOf(right, true, scope);
  const isSame =
    list?.kind === 'body' && measured?.kind === 'body' && formatPath(list.path) === formatPath(measured.path);
  return isSame && typeof back === 'number' && back > 0 ? -back : undefined;
}

function resultOf({ callee, arguments: given }: CallExpression, scope: ScriptScope): Meaning | undefined {
  const key = keyOf(given[0], true, scope);
  const isMethod = callee.type === 'MemberExpression';
  const holder = meaningOf(isMethod ? callee.object : callee, scope);
  const method = isMethod ? keyOf(callee.property, callee.computed, scope) : undefined;
  if (holder?.kind === 'body' || holder?.kind === 'capture') {
    if (method === 'toString' && given.length === 0) return holder;
    return method === 'at' && typeof key === 'number' ? memberOf(holder, key) : undefined;
  }
  const called = isMethod ? memberOf(holder, method) : holder;
  const name = called?.kind === 'global' ? called.name : '';
  const first = meaningOf(given[0], scope);
  if (name === 'pm.response.json') return body;
  if (name === 'pm.response.text') return { kind: 'global', name: 'responseBody' };
  if (name === 'JSON.parse') return first?.kind === 'global' && first.name === 'responseBody' ? body : undefined;
  if (conversions.test(name)) return first?.kind === 'body' || first?.kind === 'capture' ? first : undefined;
  if (name === 'require') return key === 'lodash' ? { kind: 'global', name: '_' } : undefined;
  if (name === '_.get') {
    const keys = String(keyOf(given[1], true, scope) ?? '').match(/[^.[\]]+/g);
    return keys?.reduce((value, each) => memberOf(value, /^\d+$/.test(each) ? Number(each) : each), first);
  }
  if (typeof key !== 'string') return undefined;
  if (/^(?:pm\.response\.headers\.get|postman\.getResponseHeader)$/.test(name))
    return { kind: 'capture', source: `header ${key}` };
  if (/^pm\.(?:response\.)?cookies\.get$/.test(name)) return { kind: 'capture', source: `cookie ${key}` };
  return name === 'postman.getResponseCookie' ? { kind: 'global', name: `cookie ${key}` } : undefined;
}
