// A row or a mail is a map of fields. Each field is compared as the body of a message of its own.

import { field, type MapNode, mapNode, type Node } from '../../base/syntax/node.js';
import { toJson, type Value } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import type { BodyType } from '../../golden/body/type.js';
import type { Rules } from '../../golden/normalize/rules.js';
import type { Project } from '../../golden/project.js';
import { type ReadContext, WrittenBody } from '../../golden/read/content.js';
import { type Expectation, expectedContent } from '../../golden/read/expectation.js';
import { boundNames } from '../../golden/template/check.js';
import { isIgnoreTemplate } from '../../golden/template/markers.js';
import type { HttpResponse } from '../../http/message.js';
import { Received } from '../received.js';
import type { EffectKind, ListedEffect, Part } from './kind.js';

/** `columns` is a map that is compared as it stands, `value` is any other data, and a body type is for a text. */
export type FieldType = 'columns' | 'value' | BodyType;

export interface ListedFields extends ListedEffect {
  /** For each key that it may have, also those that it lacks. */
  fields: Map<string, Expectation>;
}

export function readFields(
  kind: EffectKind,
  node: MapNode,
  types: Iterable<readonly [string, FieldType]>,
  context: ReadContext,
): ListedFields {
  const fields = new Map(Array.from(types, ([key, type]) => [key, expectationOf(node, key, type, context)]));
  const expectedTrees = [...fields.values()].flatMap((each) => expectedContent(each)?.root ?? []);
  return { kind, node, fields, expectedTrees, renderedTrees: [], binds: boundNames(expectedTrees) };
}

function expectationOf(item: MapNode, key: string, fieldType: FieldType, context: ReadContext): Expectation {
  const written = field(item, key);
  const type = typeof fieldType === 'string' ? json : fieldType;
  // `subject: Hello` is compared as `{ subject: Hello }`, so that its key names it in a message.
  const wrapped = (): MapNode => ({
    ...mapNode(written ? [[key, written]] : []),
    origin: item.origin,
    start: item.start,
  });
  const holder: Node | undefined = fieldType === 'value' ? wrapped() : written;
  return {
    kind: 'body',
    node: item,
    fields: [],
    headers: new Map(),
    body: holder && new WrittenBody(holder, undefined, context),
    ignoresBody: holder?.kind === 'scalar' && isIgnoreTemplate(holder.text),
    namedType: type,
    type,
  };
}

/** It has a status, since the app's own data is judged as a response is: `token_type: Bearer` holds no secret. */
export function dataMessage(value: Value): HttpResponse {
  return { status: 200, headers: [['Content-Type', 'application/json']], body: Buffer.from(toJson(value)) };
}

export function textMessage(text: string, contentType: string): HttpResponse {
  return { status: 200, headers: [['Content-Type', `${contentType}; charset=utf-8`]], body: Buffer.from(text) };
}

/** One field, ready to be compared. `value` is left out if the effect lacks it. */
export function fieldPart(
  listed: ListedFields | undefined,
  [key, type]: readonly [string, FieldType],
  value: Value | undefined,
  rules: Rules,
  project: Project,
): Part {
  const data = (): Value => (type === 'value' ? new Map(value === undefined ? [] : [[key, value]]) : (value as Value));
  const message =
    typeof type === 'string' ? dataMessage(data()) : textMessage((value ?? '') as string, type.contentType as string);
  const ownType = typeof type === 'string' ? undefined : type;
  const received = new Received(message, project.types, project.bodySettings(rules), ownType);
  return { key, name: type === 'value' ? '' : key, expectation: listed?.fields.get(key), received, rules };
}
