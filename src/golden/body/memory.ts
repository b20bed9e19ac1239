// V8 ends the process when its heap is full, so a body that would fill it is refused before it is parsed.
// The costs are bytes of heap, measured for an update of a body that differs everywhere, which needs the most.
import { isAscii } from 'node:buffer';
import type * as V8 from 'node:v8';
import { lazy } from '../../base/lazy.js';
import { largestLazyNode, largeText } from '../../base/syntax/lazy-node.js';
import type { BodyType } from './type.js';

const v8 = lazy<typeof V8>('node:v8');

const mebibyte = 1024 * 1024;
/** The part of the heap that is only for new objects. */
const youngSpace = 48 * mebibyte;
/** What goldwire and a small app take before any body is read. */
const baseline = 24 * mebibyte;

/** Why this body cannot be read as this type. `isExpected` is for the text of a golden or body file. */
export function memoryProblem(type: BodyType, bytes: Buffer, isExpected = false): string | undefined {
  if (bytes.length < largeText) return undefined;
  const needed = baseline + costOf(type, bytes, isExpected);
  const heap = heapSize();
  if (needed <= heap) return undefined;
  const [size, wanted, given] = [bytes.length, needed, heap].map((each) => Math.ceil(each / mebibyte));
  const remedy = `raise it with NODE_OPTIONS=--max-old-space-size=${wanted}, or write body: "{{ ignore }}"`;
  return `${size} MiB of ${type.name} needs a heap of about ${wanted} MiB, and Node has ${given}; ${remedy}`;
}

/** Whether these bodies of a first run can be set beside those of a second. Lining them up takes more than either. */
export function fitsTwice(bodies: readonly [type: BodyType, bytes: Buffer][]): boolean {
  const large = bodies.filter(([, bytes]) => bytes.length >= largeText);
  return large.length === 0 || large.reduce((sum, body) => sum + 4 * costOf(...body, false), baseline) <= heapSize();
}

function heapSize(): number {
  return v8().getHeapStatistics().heap_size_limit - youngSpace;
}

function costOf({ syntax, name }: BodyType, bytes: Buffer, isExpected: boolean): number {
  if (syntax === 'json' || syntax === 'ndjson') return jsonCost(bytes, isExpected);
  if (name === 'binary') return bytes.length * 6;
  const [marks, cost] = (syntax && perMark[syntax]) || ['\n', 1000];
  const isMark = new Uint8Array(256);
  for (const byte of Buffer.from(marks)) isMark[byte] = 1;
  let count = 0;
  for (let at = 0; at < bytes.length; at++) count += isMark[bytes[at]];
  return bytes.length * (syntax === 'html' ? 40 : 12) + count * cost;
}

/** The characters of which each stands for about one value, and what that costs. Other types count lines. */
const perMark: Record<string, [marks: string, cost: number]> = {
  html: ['<=', 1500],
  xml: ['<=', 1500],
  yaml: ['\n,', 3000],
  form: ['&', 1500],
};

function jsonCost(bytes: Buffer, isExpected: boolean): number {
  const [quote, backslash, comma, openMap, closeMap, openList, closeList, newline] = Buffer.from('"\\,{}[]\n');
  const open = [{ start: 0, members: 0 }];
  // The characters of the recording, which is indented.
  let printed = bytes.length;
  let cost = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === quote) {
      for (at++; at < bytes.length && bytes[at] !== quote; at++) if (bytes[at] === backslash) at++;
    } else if (byte === comma || (byte === newline && open.length === 1)) open[open.length - 1].members++;
    else if (byte === openMap || byte === openList) open.push({ start: at, members: 1 });
    else if ((byte === closeMap || byte === closeList) && open.length > 1) {
      const { start, members } = open.pop() as (typeof open)[0];
      if (!isExpected) printed += (members + 1) * (open.length * 2 + 1);
      cost += (byte === closeMap ? 130 : 50) + members * (at - start > largestLazyNode ? 500 : 50);
    }
  }
  // One character beyond Latin-1 makes V8 take two bytes for each.
  return cost + open[0].members * 500 + printed * (isAscii(bytes) ? 5 : 8);
}
