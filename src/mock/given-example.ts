import { parseJson } from '../syntax/json-data.js';
import type { Value } from '../value/value.js';

/** What `| example` may mean. A template has no literal for an object or array, so these are given as JSON text. */
export function readingsOf(example: Value, maxDepth: number): Value[] {
  if (typeof example !== 'string' || !/^\s*[[{]/.test(example)) return [example];
  try {
    return [parseJson(example, maxDepth), example];
  } catch {
    return [example];
  }
}
