import type { Node } from '../../base/syntax/node.js';
import { compareNumbers, Num } from '../../base/value/number.js';
import type { Key, Path } from '../../base/value/path.js';
import { isPrimitive, type Primitive, sameValue, type Value } from '../../base/value/value.js';
import { itemShape } from '../template/markers.js';
import type { Segment, Selector } from './selector.js';

/** Lets one selector engine walk both data and the trees of golden files. */
export interface View<T> {
  children(node: T): [Key, T][];
  primitive(node: T): Primitive | undefined;
}

export interface Location<T> {
  node: T;
  path: Path;
  parent?: Location<T>;
  /** It was chosen by its index, so taking it out would put another item in its place. */
  byPosition?: boolean;
}

export const dataView: View<Value> = {
  children: (value) => (isPrimitive(value) ? [] : [...value.entries()]),
  primitive: (value) => (isPrimitive(value) ? value : undefined),
};

export const treeView: View<Node> = {
  children(node) {
    if (node.kind !== 'map') return node.kind === 'list' ? [...node.items.entries()] : [];
    const shape = itemShape(node);
    return shape ? [[0, shape]] : node.entries.map(({ key, value }) => [key.text, value]);
  },
  primitive: (node) => (node.kind === 'scalar' ? node.value : undefined),
};

export function select<T>(selector: Selector, root: T, view: View<T>): Location<T>[] {
  let found: Location<T>[] = [{ node: root, path: undefined }];
  for (const step of selector.steps) {
    const next: Location<T>[] = [];
    // Descendants of overlapping matches would be walked again and again.
    const walked = new Set<T>();
    const visit = (parent: Location<T>): void => {
      const children = view.children(parent.node);
      if (children.length === 0 || (step.anyDepth && walked.size === walked.add(parent.node).size)) return;
      for (const [key, node] of children) {
        const byPosition = typeof key === 'number' && (step.kind === 'keys' || step.kind === 'slice');
        const location = { node, parent, path: { parent: parent.path, key }, byPosition };
        if (takes(step, key, children.length) && passes(step, node, view)) next.push(location);
        if (step.anyDepth) visit(location);
      }
    };
    found.forEach(visit);
    found = next;
  }
  return found;
}

function takes(step: Segment, key: Key, count: number): boolean {
  const index = (position: number): number => (position < 0 ? count + position : position);
  if (step.kind === 'keys')
    return step.keys.some((wanted) => key === (typeof wanted === 'number' ? index(wanted) : wanted));
  if (step.kind === 'slice')
    return typeof key === 'number' && key >= index(step.from ?? 0) && key < index(step.to ?? count);
  return true;
}

function passes<T>(step: Segment, item: T, view: View<T>): boolean {
  if (step.kind !== 'filter') return true;
  let node: T | undefined = item;
  for (const field of step.fields)
    node = node === undefined ? node : view.children(node).find(([key]) => key === field)?.[1];
  const { operator, operand = null } = step;
  if (!operator) return node !== undefined;
  const value = node === undefined ? undefined : view.primitive(node);
  if (operator === '==' || operator === '!=') return sameValue(operand, value) === (operator === '==');
  let order: number;
  if (value instanceof Num && operand instanceof Num) order = compareNumbers(value, operand);
  else if (typeof value === 'string' && typeof operand === 'string')
    order = value === operand ? 0 : value < operand ? -1 : 1;
  else return false;
  return order === 0 ? operator.endsWith('=') : order < 0 === operator.startsWith('<');
}
