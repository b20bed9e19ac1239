import { LimitError, messageOf } from '../../base/errors.js';
import { parseJson } from '../../base/syntax/json-data.js';
import { parseJsonTree } from '../../base/syntax/json-tree.js';
import { asText, listNode, mapNode, type Node, scalar } from '../../base/syntax/node.js';
import { errorAt, looseOrigin } from '../../base/syntax/origin.js';
import { toText, type Value } from '../../base/value/value.js';
import { eventSource } from '../../http/client/events.js';
import { renderText } from '../template/scope.js';
import { type BodyType, payloadText } from './type.js';

const fieldNames = ['event', 'id', 'retry', 'data'];

type EventFields = [name: string, text: string][];

/** With `isStrict`, a line that is no field throws, where a browser would skip it. */
function parseEvents(text: string, isStrict: boolean): EventFields[] {
  const events: EventFields[] = [];
  let retry: string | undefined;
  const parser = eventSource().createParser({
    onError: (error) => {
      if (isStrict) throw error;
    },
    onRetry: (milliseconds) => {
      retry = String(milliseconds);
    },
    onEvent: ({ event, id, data }) => {
      const values = [event, id, retry, data];
      events.push(
        fieldNames.flatMap((name, index): EventFields => (values[index] === undefined ? [] : [[name, values[index]]])),
      );
      retry = undefined;
    },
  });
  parser.feed(text);
  return events;
}

/** Data that is a JSON object or array is compared as JSON; any other is text. */
function structured<T>(name: string, text: string, parse: () => T): T | undefined {
  try {
    return name === 'data' && /^\s*(?:\{(?!\{)|\[)/.test(text) ? parse() : undefined;
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return undefined;
  }
}

function printEvent(event: Value): string {
  // A comment, or an event in another layout, is written out.
  if (typeof event === 'string') return event;
  if (!(event instanceof Map)) throw new Error(`an event must be a map of ${fieldNames.join(', ')}`);
  const lines = [...event].flatMap(([name, value]) => {
    const parts = toText(value).split(/\r\n|\r|\n/);
    if (!fieldNames.includes(name)) throw new Error(`an event has an unknown key "${name}"`);
    if (name !== 'data' && parts.length > 1) throw new Error(`an event's ${name} holds a line break`);
    return parts.map((part) => `${name}: ${part}\n`);
  });
  return `${lines.join('')}\n`;
}

function adopt(node: Node): Node {
  const events = node.kind === 'list' ? node.items : node.kind === 'map' ? node.entries.map(({ value }) => value) : [];
  for (const event of events) {
    for (const { value } of event.kind === 'map' ? event.entries : []) if (value.kind === 'scalar') asText(value);
  }
  return node;
}

export const sse: BodyType = {
  name: 'sse',
  contentType: 'text/event-stream',
  claims: (essence) => essence === 'text/event-stream',
  parse(payload, { limits, sse: options }) {
    // A stream that was cut after enough events may end inside a character.
    const text = options?.events ? payload.bytes.toString() : payloadText(payload);
    const events = parseEvents(text, !options?.events).slice(0, options?.events);
    if (!options?.events && !/(?:^|\n|\r)(?:\r\n|\n|\r)\s*$/.test(text.slice(-80)))
      throw new Error('the last event is unfinished');
    if (events.length === 0) throw new Error('the stream holds no event');
    return events.map(
      (fields) =>
        new Map(
          fields.map(([name, data]) => [name, structured(name, data, () => parseJson(data, limits.nesting)) ?? data]),
        ),
    );
  },
  print: (value) => (Array.isArray(value) ? value : [value]).map(printEvent).join(''),
  parseTree(origin, { limits }) {
    const tree = (name: string, text: string): Node =>
      structured(name, text, () => parseJsonTree(looseOrigin(text), limits.nesting)) ?? scalar(text, 'plain');
    let written: EventFields[];
    try {
      written = parseEvents(`${origin.text}\n\n`, true);
    } catch (error) {
      throw errorAt(origin, 0, `invalid event stream: ${messageOf(error)}`);
    }
    const events = written.map((fields) => mapNode(fields.map(([name, text]) => [name, tree(name, text)])));
    return adopt({ ...listNode(events), origin, start: 0, end: 0 });
  },
  render: (node, scope) => renderText(node, scope),
  adopt,
};
