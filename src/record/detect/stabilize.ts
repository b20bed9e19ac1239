import { listNode, type MapNode, mapNode, type Node, scalar } from '../../base/syntax/node.js';
import { printFlow } from '../../base/syntax/yaml-print.js';
import { splitLines } from '../../base/text.js';
import { headerPath } from '../../base/value/path.js';
import { binary, text } from '../../golden/body/plain.js';
import { isMarkup } from '../../golden/body/type.js';
import { transportHeaders } from '../../http/message.js';
import type { Comparison, NormalizedBody } from '../../match/message.js';
import type { StepEdit } from '../patch/plan.js';
import { recordHeader } from '../write/headers.js';
import { Recorder, type Recording } from '../write/recorder.js';
import { findInstability } from './instability.js';

export interface Observation {
  comparison: Comparison;
  recording: Recording;
}

/** What a second run of a step says about the first: what else to generalize, and what could not be. */
export function stabilize(
  first: Observation,
  second: Observation | undefined,
): Pick<StepEdit, 'stabilized' | 'unordered'> & { notes: string[] } {
  if (!second) return { notes: ['not stabilized: the second run did not get this far'] };
  const [ours, theirs] = [first, second].map(({ comparison }) => comparison);
  if (ours.fields.status !== theirs.fields.status) {
    return {
      notes: [
        `not stabilized: the second run answered ${theirs.fields.status}, the first ${ours.fields.status}; the first is kept`,
      ],
    };
  }
  const notes: string[] = [];
  const [headers, otherHeaders] = [first, second].map(headerTree);
  const header = new Map<string, Node>();
  for (const { key, value } of headers.entries) {
    const other = otherHeaders.entries.find((entry) => entry.key.text === key.text)?.value;
    if (other?.kind !== 'list' || value.kind !== 'list' || other.items.length !== value.items.length)
      notes.push(`not stabilized: the header ${key.text} comes and goes`);
    else
      for (const [index, item] of value.items.entries()) {
        for (const [path, node] of findInstability(item, other.items[index], true, headerPath(key.text, index)).pinned)
          header.set(path, node);
      }
  }
  if (!ours.body || !theirs.body || ours.body.type !== theirs.body.type) {
    return {
      stabilized: { header },
      notes: ours.body || theirs.body ? [...notes, 'not stabilized: the two bodies are of different types'] : notes,
    };
  }
  const { type } = ours.body;
  const { pinned, unordered, unlike } = findInstability(
    bodyTree(first, ours.body),
    bodyTree(second, theirs.body),
    type.textual === true,
  );
  // Text and markup have no way to say "any number of these", and a matcher for all of it would check nothing.
  const isTextLike = type === text || isMarkup(type);
  for (const [path, node] of isTextLike ? pinned : []) {
    if (node.kind === 'scalar' && !(type === text && path === '$')) continue;
    pinned.delete(path);
    unlike.push(path);
  }
  for (const path of unlike) notes.push(`not stabilized: the structure at ${path} differs between the runs`);
  for (const [path, node] of [...header, ...pinned].slice(0, 50))
    notes.push(
      `${header.has(path) ? `header ${/[\w-]+/.exec(path)?.[0]}` : path}: differs between the runs, recorded as ${printFlow(node).slice(0, 100)}`,
    );
  for (const selector of unordered) notes.push(`${selector}: its order differs between the runs`);
  const listed = ours.rules.unordered === true ? [...unordered] : ours.rules.unordered.map(({ source }) => source);
  return {
    stabilized: { header, body: pinned },
    unordered: [...unordered].filter((selector) => !listed.includes(selector)),
    notes,
  };
}

function headerTree({ comparison, recording }: Observation): MapNode {
  const recorder = new Recorder(recording);
  const { groups, pinned } = comparison.headers;
  return mapNode(
    [...groups]
      .filter(([key]) => !transportHeaders.has(key))
      .map(([key, { values }]) => {
        const record = (value: string, index: number): Node =>
          recordHeader(recorder, key, value, {
            section: 'header',
            path: headerPath(key, index),
            textual: true,
            pinned,
          });
        return [key, listNode(values.map(record))];
      }),
  );
}

function bodyTree({ recording }: Observation, { type, value, pinned }: NormalizedBody): Node {
  const recorder = new Recorder(recording);
  const location = { section: 'body' as const, path: undefined, textual: type.textual === true, pinned };
  if (type === binary) return scalar(value as string);
  return type === text
    ? listNode(splitLines(recorder.text(value as string, location)).map((line) => scalar(line)))
    : recorder.value(value, location);
}
