import type { Value } from './value.js';

export type Key = string | number;

/** The way from the root to a value, as a linked list. `undefined` is the root. */
export type Path = { readonly parent: Path; readonly key: Key } | undefined;

export function keysOf(path: Path): Key[] {
  const keys: Key[] = [];
  for (let step = path; step; step = step.parent) keys.push(step.key);
  return keys.reverse();
}

/** The nearest object key on the way up, so an array item counts as standing under its array's key. */
export function nearestName(path: Path): string | undefined {
  let step = path;
  while (step && typeof step.key === 'number') step = step.parent;
  return step?.key as string | undefined;
}

export function valueAt(root: Value | undefined, path: Path): Value | undefined {
  if (!path) return root;
  const parent = valueAt(root, path.parent);
  return parent instanceof Map
    ? parent.get(path.key as string)
    : Array.isArray(parent)
      ? parent[path.key as number]
      : undefined;
}

/** Writes a path as JSONPath. */
export function formatPath(path: Path): string {
  return `$${keysOf(path).map(formatKey).join('')}`;
}

function formatKey(key: Key): string {
  if (typeof key === 'number') return `[${key}]`;
  return /^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** The path of one value of a header, by its lower-case name. */
export function headerPath(name: string, index: number): Path {
  return { parent: { parent: undefined, key: name }, key: index };
}
