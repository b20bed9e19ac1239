import type { Files } from '../../base/files/files.js';
import { field, type MapNode, positionOf } from '../../base/syntax/node.js';
import { type BodyType, isMarkup, payloadText } from '../../golden/body/type.js';
import type { Violation } from '../message.js';
import type { Received } from '../received.js';
import { Documents } from './schema/documents.js';
import { dialectOf } from './schema/keywords.js';
import { asTextValue } from './schema/text-value.js';
import { Validator } from './schema/validator.js';

export type BodyCheck = (received: Received, type: BodyType | undefined) => Violation[];

/** Compiles a response's `schema`: one written inline, or a file, with `#/pointer` for a part of it. */
export function readResponseSchema(response: MapNode, path: string, files: Files): BodyCheck | undefined {
  const node = field(response, 'schema');
  if (!node) return undefined;
  const documents = new Documents(files);
  const inline = documents.embedded(node, path);
  const part = node.kind === 'scalar' ? documents.follow(node, inline) : inline;
  const validator = new Validator(dialectOf(part.file) ?? 'schema', 'response');
  validator.prepare(part);
  return (received, type) => {
    const body = received.parsed(type);
    if (!body)
      return [{ path: 'body', message: 'is empty, so it cannot match the schema', position: positionOf(node) }];
    if (isMarkup(body.type)) return validator.check(part, payloadText(received.payload));
    const hasTextFields = body.type.textual && typeof body.value !== 'string';
    return hasTextFields ? validator.checkText(part, asTextValue(body.value)) : validator.check(part, body.value);
  };
}
