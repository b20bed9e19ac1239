import type { Scalar } from '../base/syntax/node.js';
import { json } from '../golden/body/json.js';
import { memoryProblem } from '../golden/body/memory.js';
import type { Rules } from '../golden/normalize/rules.js';
import type { Expectation } from '../golden/read/expectation.js';

/**
 * The compact form of an expected JSON body that holds no template, and that no rule bears on. A response of exactly
 * this text matches, so neither needs a tree. Any other is compared in full.
 */
export function literalJson({ body, type }: Expectation, rules: Rules, maxDepth: number): string | undefined {
  const { defaults, ignore, pick, scrub, dropLines, dropNulls } = rules;
  const hasRules = dropNulls || defaults.length + ignore.length + pick.length + scrub.length + dropLines.length > 0;
  if (type !== json || !body || body.isNative || hasRules) return undefined;
  if (body.path && memoryProblem(json, body.bytes(), true)) return undefined;
  const text = (body.path ? body.text() : (body.holder as Scalar)).text;
  const mayBeTooDeep = text.length > maxDepth ** 2 && text.includes('  '.repeat(maxDepth));
  if (mayBeTooDeep || text.includes('{{')) return undefined;
  try {
    const data = JSON.parse(text);
    // Only a text that prints back the same has lost no digit and no repeated key on the way.
    return text.endsWith('\n') && JSON.stringify(data, null, 2) === text.slice(0, -1)
      ? JSON.stringify(data)
      : undefined;
  } catch {
    return undefined;
  }
}
