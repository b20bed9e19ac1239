import { listNode, mapNode, scalar } from '../../base/syntax/node.js';
import { form } from '../../golden/body/form.js';
import { json } from '../../golden/body/json.js';
import { multipart } from '../../golden/body/multipart.js';
import { essenceOf } from '../../http/media-type.js';
import type { Media, OperationReader, RequestBody, Serialization } from './model.js';
import type { Part } from './schema/part.js';

const delimiters = new Map(Object.entries({ ssv: ' ', tsv: '\t', pipes: '|' }));
const parameterKeys = ['name', 'in', 'allowEmptyValue', 'collectionFormat'];

/** Reads an operation of Swagger 2, which is OpenAPI 2.0. */
export function swaggerReader(operation: Part, _item: Part, root: Part): OperationReader {
  const mediaTypes = (key: string): string[] => (operation.own(key) ? operation : root).texts(key);
  const contentOf = (part: Part, key: string): Media[] => {
    // A document that names no type allows any.
    const types = mediaTypes(key).length > 0 ? mediaTypes(key) : [json.contentType, '*/*'];
    return types.map((type) => ({ type, part, schema: part.own('schema'), encoding: new Map() }));
  };
  return {
    parameter: (part, name, place) => ({ ...serializationOf(part, place), name, place, part, schema: schemaOf(part) }),
    body(parameters) {
      const part = parameters.findLast((each) => each.text('in') === 'body');
      if (part) return { part, content: contentOf(part, 'consumes'), isRequired: part.isTrue('required') };
      const fields = parameters.filter((each) => each.text('in') === 'formData');
      return fields.length > 0 ? formOf(fields, mediaTypes('consumes')) : undefined;
    },
    content: (response) => (response.own('schema') ? contentOf(response, 'produces') : []),
    servers: () => ({ basePaths: [(root.text('basePath') ?? '').replace(/\/+$/, '')], baseTemplates: [] }),
  };
}

function serializationOf(parameter: Part, place: string): Serialization {
  const levels = [parameter];
  for (let items = parameter.own('items'); items?.text('type') === 'array'; items = items.own('items'))
    levels.push(items);
  return {
    style: place === 'path' || place === 'header' ? 'simple' : 'form',
    explode: parameter.text('collectionFormat') === 'multi',
    delimiters: levels.map((level) => delimiters.get(level.text('collectionFormat') ?? '') ?? ','),
  };
}

/** A parameter has the keywords of its schema among its own. */
function schemaOf(parameter: Part): Part {
  const { node } = parameter;
  if (node.kind !== 'map') return parameter;
  const entries = node.entries.filter(
    ({ key, value }) => !parameterKeys.includes(key.text) && !(key.text === 'required' && value.kind === 'scalar'),
  );
  return parameter.own('schema') ?? parameter.at({ ...node, entries });
}

/** The `formData` parameters as the properties of one object. */
function formOf(fields: readonly Part[], consumed: string[]): RequestBody {
  const [part] = fields;
  const nameOf = (field: Part): string => field.text('name') ?? '';
  const required = fields.filter((field) => field.isTrue('required')).map((field) => scalar(nameOf(field)));
  const { entries } = mapNode([
    ['type', scalar('object')],
    ['required', listNode(required)],
    ['properties', mapNode(fields.map((field) => [nameOf(field), schemaOf(field).node]))],
  ]);
  const { origin, start, end } = part.node;
  const schema = part.at({ kind: 'map', origin, start, end, entries, flow: false });
  const encoding = new Map(fields.map((field) => [nameOf(field), serializationOf(field, 'formData')]));
  const hasFile = fields.some((field) => field.text('type') === 'file');
  const formTypes = hasFile ? [multipart.contentType, form.contentType] : [form.contentType, multipart.contentType];
  const named = formTypes.filter((type) => consumed.some((each) => essenceOf(each) === type));
  const content = (named.length > 0 ? named : formTypes).map((type) => ({ type, part, schema, encoding }));
  return { part, content, isRequired: required.length > 0 };
}
