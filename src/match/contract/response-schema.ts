import type { Files } from '../../base/files/files.js';
import { field, type MapNode, positionOf } from '../../base/syntax/node.js';
import { type BodyType, isMarkup, textOf } from '../../golden/body/type.js';
import type { Violation } from '../message.js';
import type { Received } from '../received.js';
import { Documents } from './documents.js';
import { Validator } from './validator.js';

export type BodyCheck = (received: Received, type: BodyType | undefined) => Violation[];

/** Compiles a response's `schema`: one written inline, or a file, with `#/pointer` for a part of it. */
export function readResponseSchema(response: MapNode, path: string, files: Files): BodyCheck | undefined {
  const node = field(response, 'schema');
  if (!node) return undefined;
  const documents = new Documents(files);
  const inline = documents.embedded(node, path);
  const part = node.kind === 'scalar' ? documents.follow(node, inline) : inline;
  const version = /^3\.[01]/.exec(part.at(part.home.root).text('openapi') ?? '')?.[0] as '3.0' | '3.1' | undefined;
  const use = { dialect: version ?? ('schema' as const), direction: 'response' as const };
  const forData = new Validator(part, use);
  return (received, type) => {
    const body = received.parsed(type);
    if (!body)
      return [{ path: 'body', message: 'is empty, so it cannot match the schema', position: positionOf(node) }];
    if (isMarkup(body.type)) return forData.check(textOf(received.payload));
    const hasTextFields = body.type.textual && typeof body.value !== 'string';
    return (hasTextFields ? new Validator(part, { ...use, isText: true }) : forData).check(body.value);
  };
}
