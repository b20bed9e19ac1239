import { golden } from './golden.js';

export const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
export const content = (schema, type = 'application/json', rest = {}) => ({ content: { [type]: { schema, ...rest } } });
export const object = (properties, rest = {}) => ({ type: 'object', properties, ...rest });
export const list = (items, rest = {}) => ({ type: 'array', items, ...rest });
export const integer = { type: 'integer' };
export const string = { type: 'string' };

/** A document with one operation, which answers 200 with no body unless it says otherwise. */
export function api(operation, { version = '3.0.3', path = '/a', method = 'post', schemas, ...rest } = {}) {
  const head =
    version === '2.0' ? { swagger: version, definitions: schemas } : { openapi: version, components: { schemas } };
  return {
    ...head,
    paths: { [path]: { [method]: { responses: { 200: { description: 'ok' } }, ...operation } } },
    ...rest,
  };
}

/** `passed`, or what the document has against one exchange. */
export function verdictBy(document, request = {}, reply = {}, { options, ...call } = {}) {
  const step = {
    options,
    request: { method: 'POST', path: '/a', ...request },
    response: { status: '{{ anyInt }}', body: '{{ ignore }}' },
  };
  const file = golden(JSON.stringify(step, null, 2), { files: { '_api.json': JSON.stringify(document, null, 2) } });
  return file.verdict(reply, { openapi: file.project.path('_api.json'), ...call });
}
