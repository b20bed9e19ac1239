// Most responses pass, and building two trees to learn that takes longer than the request does. So an expected JSON
// body is first tried as text. This can only ever say that a body passes: any other is compared as a tree.
// A property test holds the two ways to the same results.
import { JsonScanner } from '../../base/syntax/json-scanner.js';
import { parseJsonTree } from '../../base/syntax/json-tree.js';
import { innerOrigin, type ListNode, listNode, type Scalar } from '../../base/syntax/node.js';
import { looseOrigin } from '../../base/syntax/origin.js';
import type { Primitive } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import { memoryProblem } from '../../golden/body/memory.js';
import { hasBodyRules } from '../../golden/normalize/normalize.js';
import type { Rules } from '../../golden/normalize/rules.js';
import type { Expectation } from '../../golden/read/expectation.js';

/** An expected body as compact JSON, with a placeholder for each value that holds a template. */
export interface JsonPattern {
  /** The text before each placeholder, and after the last. */
  pieces: string[];
  placeholders: Scalar[];
  /** Each template once, since placeholders that read the same share one node. */
  templates: ListNode;
}

/** A body that has the text of a pattern, with what stands in each placeholder. */
export interface FilledPattern {
  pattern: JsonPattern;
  values: Primitive[];
}

const mark = JSON.stringify('\0');
const beforeValue = / *(?:"(?:[^"\\{\n]|\\.)*": )?/y;

/** The pattern of a valid body in the recorder's layout, unless a key holds a template or a rule bears on it. */
export function jsonPattern({ body, type }: Expectation, rules: Rules, maxDepth: number): JsonPattern | undefined {
  if (type !== json || !body || body.isNative || hasBodyRules(rules)) return undefined;
  if (body.path && memoryProblem(json, body.bytes(), true)) return undefined;
  const source = body.path ? body.text() : (body.holder as Scalar);
  const { text } = source;
  const mayBeTooDeep = text.length > maxDepth ** 2 && text.includes('  '.repeat(maxDepth));
  if (mayBeTooDeep || !text.endsWith('\n')) return undefined;
  try {
    const { skeleton, placeholders, templates } = cutTemplates(source);
    const data = JSON.parse(skeleton);
    // Only a text that prints back the same has lost no digit and no repeated key on the way.
    if (JSON.stringify(data, null, 2) !== skeleton) return undefined;
    const pieces = JSON.stringify(data).split(mark);
    return pieces.length === placeholders.length + 1 ? { pieces, placeholders, templates } : undefined;
  } catch {
    // The tree's parser tells of any fault.
    return undefined;
  }
}

/** Puts a mark for each value with a template. It throws unless that value is all that its line has left. */
function cutTemplates(source: Scalar): Omit<JsonPattern, 'pieces'> & { skeleton: string } {
  const { text } = source;
  const origin = innerOrigin(source);
  const known = new Map<string, Scalar>();
  const placeholders: Scalar[] = [];
  let skeleton = '';
  let done = 0;
  for (let opening = text.indexOf('{{'); opening >= 0; opening = text.indexOf('{{', done)) {
    beforeValue.lastIndex = text.lastIndexOf('\n', opening) + 1;
    beforeValue.test(text);
    const start = beforeValue.lastIndex;
    const lineEnd = text.indexOf('\n', opening);
    const end = text[lineEnd - 1] === ',' ? lineEnd - 1 : lineEnd;
    const written = text.slice(start, end);
    // With no nesting allowed, only a scalar parses.
    const placeholder = known.get(written) ?? (parseJsonTree(origin, 0, start, end) as Scalar);
    known.set(written, placeholder);
    placeholders.push(placeholder);
    skeleton += text.slice(done, start) + mark;
    done = end;
  }
  return { skeleton: skeleton + text.slice(done, -1), placeholders, templates: listNode([...known.values()]) };
}

/** Nothing if the text departs from the pattern outside its placeholders, or has an object or array in one. */
export function fillPattern(pattern: JsonPattern, text: string): FilledPattern | undefined {
  try {
    const values = new PatternReader(looseOrigin(text), 0).read(pattern.pieces);
    return values && { pattern, values };
  } catch {
    return undefined;
  }
}

class PatternReader extends JsonScanner {
  read(pieces: readonly string[]): Primitive[] | undefined {
    const values: Primitive[] = [];
    for (let index = 0; index < pieces.length; index++) {
      if (index > 0) values.push(this.#primitive());
      const start = this.at;
      this.at += pieces[index].length;
      // This is quicker than `startsWith`, which takes one character at a time.
      if (this.text.slice(start, this.at) !== pieces[index]) return undefined;
    }
    this.finish();
    return values;
  }

  #primitive(): Primitive {
    if (this.peek() !== '"') return this.numberOrWord();
    this.at++;
    const content = this.stringContent(false);
    this.at++;
    return content;
  }
}
