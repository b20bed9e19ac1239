import type * as Acorn from 'acorn';
import type { AnyNode, CallExpression, Pattern } from 'acorn';
import { lazy } from '../../../../base/lazy.js';
import { formatPath } from '../../../../base/value/path.js';
import { isConstant, keyOf, type Meaning, meaningOf, memberOf, type ScriptScope, scopeOf } from './expression.js';

export interface ScriptReading {
  /** For each Postman variable that it sets from the response, the capture that does the same. */
  captures: Map<string, string>;
  /** How many other statements it has. */
  others: number;
  /** Why it could not be read at all. */
  problem?: string;
}

const acorn = lazy<typeof Acorn>('acorn');
const setter =
  /^(?:pm\.(?:environment|collectionVariables|globals|variables)\.set|postman\.set(?:Environment|Global)Variable)$/;
const reorders = /^(?:sort|reverse|shift|unshift|pop|push|splice)$/;
/** Functions that call one another could be followed without end. */
const maxCalls = 200;

/** Finds the statements of a test script that copy a part of the response into a variable. Nothing is run. */
export function readScript(source: string): ScriptReading {
  try {
    const options = {
      ecmaVersion: 'latest',
      allowReturnOutsideFunction: true,
      allowAwaitOutsideFunction: true,
    } as const;
    const reader = new ScriptReader();
    reader.block(acorn().parse(source, options).body, { locals: new Map() }, false);
    return reader.reading;
  } catch (error) {
    if (error instanceof RangeError) return { captures: new Map(), others: 0, problem: 'is nested too deeply' };
    const line = (error as { loc?: { line: number } }).loc?.line;
    if (line === undefined) throw error;
    return { captures: new Map(), others: 0, problem: `has a syntax error in line ${line}` };
  }
}

/** Follows a script in order. `isOptional` marks statements that run only under a condition. */
class ScriptReader {
  readonly reading: ScriptReading = { captures: new Map(), others: 0 };
  #calls = 0;

  block(statements: readonly AnyNode[], scope: ScriptScope, isOptional: boolean): void {
    for (const each of statements)
      if (each.type === 'FunctionDeclaration' && each.id) scope.locals.set(each.id.name, meaningOf(each, scope));
    for (const each of statements) this.#statement(each, scope, isOptional);
  }

  #statement(node: AnyNode | null | undefined, scope: ScriptScope, isOptional: boolean): void {
    if (!node || node.type === 'EmptyStatement' || node.type === 'FunctionDeclaration') return;
    if (node.type === 'BlockStatement')
      this.block(node.body, { locals: new Map(), outer: scope, isBlock: true }, isOptional);
    else if (node.type === 'ExpressionStatement') this.#expression(node.expression, scope, isOptional);
    else if (node.type === 'TryStatement') {
      // A response that the test expects does not reach the handler.
      this.#statement(node.block, scope, isOptional);
      this.#statement(node.finalizer, scope, isOptional);
    } else if (node.type === 'IfStatement') {
      this.#leaveOut(node.test, scope);
      this.#statement(node.consequent, scope, true);
      this.#statement(node.alternate, scope, true);
    } else if (node.type === 'VariableDeclaration') {
      let home = scope;
      while (node.kind === 'var' && home.isBlock && home.outer) home = home.outer;
      for (const { id, init } of node.declarations) {
        const meaning: Meaning | undefined = init ? meaningOf(init, scope) : { kind: 'default' };
        if (init && !meaning) this.#leaveOut(init, scope);
        bind(id, meaning, scope, (name, value) => assign(home, name, value, isOptional && home !== scope));
      }
    } else this.#leaveOut(node, scope);
  }

  #expression(node: AnyNode, scope: ScriptScope, isOptional: boolean): void {
    if (node.type === 'ChainExpression') this.#expression(node.expression, scope, isOptional);
    else if (node.type === 'AwaitExpression') this.#expression(node.argument, scope, isOptional);
    else if (node.type === 'SequenceExpression')
      for (const each of node.expressions) this.#expression(each, scope, isOptional);
    else if (node.type === 'LogicalExpression') {
      this.#leaveOut(node.left, scope);
      this.#expression(node.right, scope, true);
    } else if (node.type === 'ConditionalExpression') {
      this.#leaveOut(node.test, scope);
      for (const each of [node.consequent, node.alternate]) this.#expression(each, scope, true);
    } else if (node.type === 'AssignmentExpression' && /^(?:=|\|\|=|\?\?=)$/.test(node.operator)) {
      const meaning = meaningOf(node.right, scope);
      if (!meaning || node.left.type === 'MemberExpression') this.#leaveOut(node.right, scope);
      bind(node.left, meaning, scope, (name, value) =>
        assign(scopeOf(name, scope) ?? outermost(scope), name, value, isOptional || node.operator !== '='),
      );
    } else if (node.type !== 'CallExpression' || !this.#call(node, scope, isOptional)) this.#leaveOut(node, scope);
  }

  /** Whether the call was understood. */
  #call(node: CallExpression, scope: ScriptScope, isOptional: boolean): boolean {
    const callee = meaningOf(node.callee, scope);
    const given = node.arguments.map((each) => meaningOf(each, scope));
    const name = callee?.kind === 'global' ? callee.name : '';
    if (setter.test(name)) return this.#set(keyOf(node.arguments[0], true, scope), given[1], isOptional);
    const [called, values] = name === 'pm.test' ? [given[1], []] : [callee, given];
    if (called?.kind !== 'function' || ++this.#calls > maxCalls) return false;
    const inner: ScriptScope = { locals: new Map(), outer: called.scope };
    for (const [index, parameter] of called.node.params.entries())
      bind(parameter, values[index], inner, (each, value) => inner.locals.set(each, value));
    const { body } = called.node;
    if (body.type === 'BlockStatement') this.block(body.body, inner, isOptional);
    else this.#expression(body, inner, isOptional);
    return true;
  }

  #set(key: string | number | undefined, value: Meaning | undefined, isOptional: boolean): boolean {
    const { captures } = this.reading;
    const name = String(key);
    // Of several branches that set one variable, the first is taken.
    if (key === undefined || (isOptional && captures.has(name))) return false;
    if (value?.kind === 'body') captures.set(name, formatPath(value.path));
    else if (value?.kind === 'capture') captures.set(name, value.source);
    else captures.delete(name);
    return captures.has(name);
  }

  #leaveOut(node: AnyNode, scope: ScriptScope): void {
    this.reading.others++;
    forgetChanged(node, scope);
  }
}

function outermost(scope: ScriptScope): ScriptScope {
  return scope.outer ? outermost(scope.outer) : scope;
}

/** Under a condition, a constant is a default. Two other values leave the variable unknown. */
function assign({ locals }: ScriptScope, name: string, value: Meaning | undefined, isOptional: boolean): void {
  const hasValue = locals.has(name) && !isConstant(locals.get(name));
  if (!isOptional || !hasValue)
    locals.set(name, isOptional && isConstant(value) && locals.has(name) ? { kind: 'default' } : value);
  else if (!isConstant(value)) locals.set(name, undefined);
}

/** Gives each name of a pattern, such as `{ user: { id = 0 } }`, its part of the value. */
function bind(
  pattern: Pattern | null,
  value: Meaning | undefined,
  scope: ScriptScope,
  define: (name: string, value: Meaning | undefined) => void,
): void {
  if (pattern?.type === 'Identifier') define(pattern.name, value);
  else if (pattern?.type === 'AssignmentPattern') bind(pattern.left, value, scope, define);
  else if (pattern?.type === 'RestElement') bind(pattern.argument, undefined, scope, define);
  else if (pattern?.type === 'ArrayPattern')
    for (const [index, each] of pattern.elements.entries()) bind(each, memberOf(value, index), scope, define);
  else if (pattern?.type === 'ObjectPattern') {
    for (const each of pattern.properties) {
      if (each.type === 'RestElement') bind(each, undefined, scope, define);
      else bind(each.value, memberOf(value, keyOf(each.key, each.computed, scope)), scope, define);
    }
  }
}

/** Code that is left out, such as a loop, may assign to variables or reorder a list. They are unknown after it. */
function forgetChanged(root: AnyNode, scope: ScriptScope): void {
  const forget = (target: AnyNode): void => {
    if (target.type === 'MemberExpression') forget(target.object);
    else bind(target as Pattern, undefined, scope, (name) => scopeOf(name, scope)?.locals.set(name, undefined));
  };
  const queue = [root];
  for (const node of queue) {
    if (node.type === 'AssignmentExpression' && node.left.type !== 'MemberExpression') forget(node.left);
    if (node.type === 'UpdateExpression') forget(node.argument);
    if (node.type === 'MemberExpression' && reorders.test(String(keyOf(node.property, node.computed, scope))))
      forget(node);
    for (const child of Object.values(node).flat()) if (typeof child?.type === 'string') queue.push(child);
  }
}
