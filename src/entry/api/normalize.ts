import { GoldwireError } from '../../base/errors.js';
import { decodeSource } from '../../base/files/source.js';
import { dataOf, type Node } from '../../base/syntax/node.js';
import { freeName } from '../../base/text.js';
import { fingerprint, toPlain, type Value, type ValueMap } from '../../base/value/value.js';
import { binary, text } from '../../golden/body/plain.js';
import { isMarkup } from '../../golden/body/type.js';
import { loadConfigFilesSync } from '../../golden/config/load.js';
import { rulesFor } from '../../golden/config/settings.js';
import type { Rules } from '../../golden/normalize/rules.js';
import type { Project } from '../../golden/project.js';
import { noBytes } from '../../http/message.js';
import type { NormalizedBody } from '../../match/message.js';
import { Received } from '../../match/received.js';
import { checkMessage } from '../../match/verdict.js';
import { MessageWriter } from '../../record/patch/message.js';
import { IdTable } from '../../record/write/ids.js';
import type { Recorder } from '../../record/write/recorder.js';
import { sortedBy } from '../../run/assert/data.js';
import { type Observed, whenRead } from '../../run/assert/incoming.js';
import { scopeAt } from '../../run/assert/message-location.js';
import { assertionProject, type NormalizeOptions } from '../../run/assert/options.js';
import { recognizeRequest, recognizeResponse } from '../../run/assert/recognize.js';
import { assertionRecording, contextVariables, type MessageContext } from '../../run/assert/recording.js';
import { bodyTypeOption, valueBody, valueRules } from '../../run/assert/value-body.js';
import { Describer } from '../../run/report/describe/describe.js';
import { normalizePolicy, pagingNames, withHeaderLabels } from './labels.js';

/** A body that has yet to be read: of fetch, undici or node:http. */
type Unread = { bodyUsed: boolean } | { body: { bodyUsed: boolean } } | { rawHeaders: string[] };

/**
 * A plain value that is the same in every run, for a runner's own snapshots: the rules are applied, and volatile
 * values and secrets read as their matchers. A message whose body has yet to be read gives a promise.
 *
 * @example
 * const response = await fetch('http://localhost:3000/users/1');
 * expect(await normalize(response)).toMatchSnapshot();
 */
export function normalize(message: Unread, options?: NormalizeOptions): Promise<unknown>;
/**
 * A plain value that is the same in every run: volatile values and secrets read as their matchers.
 *
 * @example
 * normalize({ id: crypto.randomUUID(), total: 5 }); // { id: '{{ anyUUID }}', total: 5 }
 */
export function normalize(value: unknown, options?: NormalizeOptions): unknown;
export function normalize(value: unknown, options: NormalizeOptions = {}): unknown {
  const incoming = recognizeResponse(value) ?? recognizeRequest(value);
  const project = assertionProject(loadConfigFilesSync(options.config), options);
  const rules = rulesFor(project.settings);
  if (incoming) {
    const stableMessage = ({ message, ...context }: Observed): unknown =>
      toPlain(stable(new Received(message, project.types, project.bodySettings(rules)), rules, project, context));
    return whenRead(incoming, project.settings, stableMessage);
  }
  const received = valueBody(value, bodyTypeOption(options.bodyType, project), true, project, rules);
  const parts = stable(received, valueRules(rules), project, {});
  return parts.has('body') ? toPlain(parts.get('body') as Value) : '';
}

/** The parts of a message as they would be recorded, with the body as data. */
function stable(received: Received, rules: Rules, project: Project, context: MessageContext): ValueMap {
  const scope = scopeAt([], project, contextVariables(context, received.message));
  const verdict = checkMessage(
    { rules, captures: [], expectation: undefined, checkSchema: undefined },
    received,
    scope,
  );
  const { comparison } = verdict;
  const recording = { ...assertionRecording(verdict, scope, project, context, []), policy: normalizePolicy };
  recording.secrets.names.add(pagingNames);
  if (verdict.state === 'violated') {
    const { mismatches } = new Describer(recording.secrets).mismatches(comparison);
    throw new GoldwireError(mismatches.map(({ path, message }) => `${path}: ${message}`).join('\n'));
  }
  // The writer prints a body as text, so it is given the message without one.
  const head = new Received({ ...received.message, body: noBytes }, project.types, project.bodySettings(rules));
  const source = decodeSource('', noBytes);
  const writer = new MessageWriter(
    { source, comparison: { ...comparison, received: head, body: undefined }, recording, effort: 'in place' },
    { files: project.filesFor(''), types: project.types, ids: new IdTable(), bodyFiles: new Map() },
  );
  const parts = dataOf(writer.record()) as ValueMap;
  const headers = (parts.get('headers') ?? new Map()) as Map<string, string | string[]>;
  for (const [name, values] of headers)
    headers.set(
      name,
      Array.isArray(values) ? values.map((each) => withHeaderLabels(name, each)) : withHeaderLabels(name, values),
    );
  if (comparison.body) parts.set('body', stableBody(comparison.body, writer.recorder));
  return parts;
}

function stableBody({ type, value, pinned, unordered }: NormalizedBody, recorder: Recorder): Value {
  const location = { section: 'body' as const, path: undefined, textual: type.textual === true, pinned };
  if (type === text) return recorder.text(value as string, location);
  if (type === binary) return new Map([['$bytes', value]]);
  const tree = recorder.value(value, location);
  if (isMarkup(type)) return type.printTree?.(tree) ?? null;
  return inOrder(tree, value, unordered);
}

/** Sorts the arrays whose order does not count, by what is left of their items once nothing in them varies. */
function inOrder(node: Node, actual: Value | undefined, unordered: NormalizedBody['unordered']): Value {
  if (node.kind === 'map' && actual instanceof Map) {
    const values = [...actual.values()];
    const data: ValueMap = new Map();
    for (const [index, { key, value }] of node.entries.entries()) {
      // Keys that were different ids are the same matcher now, and none may be lost.
      data.set(
        freeName(key.text, ' ', (name) => data.has(name)),
        inOrder(value, values[index], unordered),
      );
    }
    return data;
  }
  if (node.kind !== 'list' || !Array.isArray(actual)) return dataOf(node);
  const items = node.items.map((item, index) => inOrder(item, actual[index], unordered));
  return unordered === true || unordered.has(actual) ? sortedBy(items, fingerprint) : items;
}
