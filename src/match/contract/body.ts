import { positionOf } from '../../base/syntax/node.js';
import { toText, type Value, type ValueMap } from '../../base/value/value.js';
import { form } from '../../golden/body/form.js';
import { payloadText } from '../../golden/body/type.js';
import { essenceOf, parameterOf } from '../../http/media-type.js';
import type { Violation } from '../message.js';
import type { Received } from '../received.js';
import { formDecoded, formValue, isJsonType, multipartFields, splitFields } from './fields.js';
import type { Media } from './model.js';
import { declaresType } from './schema/composition.js';
import type { Part } from './schema/part.js';
import { asTextValue } from './schema/text-value.js';
import type { Validator } from './schema/validator.js';

export function violation(path: string, message: string, part: Part): Violation {
  return { path, message, position: positionOf(part.node) };
}

/** The most specific of the documented types that a Content-Type fits. Several may fit equally well. */
export function mediaFor(content: readonly Media[], contentType: string | undefined): Media[] {
  const essence = essenceOf(contentType);
  const ranges = ['*/*', `${essence.split('/')[0]}/*`, essence];
  const scoreOf = ({ type }: Media): number => {
    let score = (ranges.indexOf(essenceOf(type)) + 1) * 100;
    for (const [, name] of score === 0 ? [] : type.toLowerCase().matchAll(/;\s*([\w*-]+)\s*=/g)) {
      const [documented, given] = [type, contentType].map((each) => parameterOf(each, name)?.toLowerCase());
      // A charset or a boundary does not change what the body means.
      if (given !== undefined && given !== documented && !/^(?:charset|boundary)$/.test(name)) return 0;
      score += given === documented ? 10 : -1;
    }
    return score;
  };
  const best = Math.max(1, ...content.map(scoreOf));
  return content.filter((media) => scoreOf(media) === best);
}

/** Checks a body against the schema of its media type. `label` names a request's body. */
export function checkBody(received: Received, media: Media, validator: Validator, label?: string): Violation[] {
  const { payload } = received;
  const { schema } = media;
  const body = received.parsed();
  const name = body?.type.name ?? 'text';
  if (isJsonType(payload.contentType) && name !== 'json' && body?.type.syntax === 'text')
    return [violation(label ?? 'body', 'is not valid JSON', media.part)];
  if (!body) {
    const isForm = form.claims(essenceOf(payload.contentType));
    return validator.checkText(schema, isForm ? new Map() : { readings: ['', []] }, label);
  }
  if (name === 'text') return validator.checkText(schema, toText(body.value), label);
  if (name === 'form')
    return validator.checkText(schema, formValue(splitFields(payloadText(payload), '&', formDecoded), media), label);
  if (name === 'multipart') {
    // Parts that have no names are not checked.
    if (!/form-data$/.test(essenceOf(payload.contentType)) && (body.value as ValueMap).has('')) return [];
    return validator.checkText(schema, formValue(multipartFields(body.value as ValueMap), media), label);
  }
  const items =
    name === 'ndjson' || name === 'sse' ? checkItems(body.value as Value[], name, media, validator, label) : [];
  // How XML and streams map to a schema is not defined closely enough to check.
  if (['xml', 'html', 'sse', 'binary'].includes(name) || (name === 'ndjson' && !declaresType(schema, 'array'))) {
    // Where any type is allowed, a page must not pass for the object that is documented.
    const isText = (name === 'html' && media.type === '*/*') || (name !== 'binary' && declaresType(schema, 'string'));
    return [...items, ...(isText ? validator.checkText(schema, payload.bytes.toString(), label) : [])];
  }
  if (body.type.textual) return validator.checkText(schema, asTextValue(body.value), label);
  return [...items, ...validator.check(schema, body.value, label)];
}

/** The `itemSchema` of OpenAPI 3.2. To it, the `data` of an event is a string, and `retry` a number. */
function checkItems(items: Value[], type: string, media: Media, validator: Validator, label = 'body'): Violation[] {
  const schema = media.part.own('itemSchema');
  return items.flatMap((item, index) => {
    const place = `${label}, item ${index + 1}`;
    if (type !== 'sse') return validator.check(schema, item, place);
    return validator.checkText(
      schema,
      new Map(Array.from(item as ValueMap, ([key, each]) => [key, toText(each)])),
      place,
    );
  });
}
