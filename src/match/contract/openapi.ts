import { errorIn } from '../../base/syntax/node.js';
import type { DocumentedResponse, OpenApi, Operation, OperationReader } from './model.js';
import { openApi3Reader } from './openapi3.js';
import { dialectOf } from './schema/keywords.js';
import type { Part } from './schema/part.js';
import { swaggerReader } from './swagger.js';

export type { OpenApi, Operation };

const methods = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', 'query'];

export function readOpenApi(root: Part): OpenApi {
  const dialect = dialectOf(root);
  if (!dialect) {
    const key = root.own('swagger') ? 'swagger' : 'openapi';
    const found = root.text(key) ? `it is ${root.text(key)}` : 'it has no "openapi" key';
    throw errorIn(root.own(key)?.node ?? root.node, `only OpenAPI 2.0, 3.0, 3.1 and 3.2 are read, and ${found}`);
  }
  const readerOf = dialect === '2.0' ? swaggerReader : openApi3Reader;
  const operations = withoutExtensions(root.get('paths')).flatMap(([path, written]) => {
    const item = written.resolved();
    return [
      ...item.entries().filter(([method]) => methods.includes(method)),
      ...(item.own('additionalOperations')?.entries() ?? []),
    ].map(([method, each]): Operation => {
      const part = each.resolved();
      return { method: method.toUpperCase(), path, part, ...readOperation(part, item, readerOf(part, item, root)) };
    });
  });
  if (operations.length === 0)
    throw errorIn(root.own('paths')?.node ?? root.node, 'this OpenAPI document has no operations');
  const schemes = root.get('components')?.get('securitySchemes') ?? root.get('securityDefinitions');
  const securitySchemes = new Map(schemes?.entries().map(([name, scheme]) => [name, scheme.resolved()]));
  return { root, dialect, securitySchemes, operations };
}

function withoutExtensions(map: Part | undefined): [string, Part][] {
  return (map?.entries() ?? []).filter(([key]) => !key.startsWith('x-'));
}

function readOperation(part: Part, item: Part, reader: OperationReader): Omit<Operation, 'method' | 'path' | 'part'> {
  const listed = [item, part]
    .flatMap((each) => each.get('parameters')?.items() ?? [])
    // Generators of Swagger 2 write the `$ref` of a parameter's schema beside its name.
    .map((each) => (each.own('in') && each.target()?.resolved().own('in') === undefined ? each : each.resolved()));
  const distinct = [...new Map(listed.map((each) => [`${each.text('in')} ${each.text('name')}`, each])).values()];
  const responses = withoutExtensions(part.get('responses')).map(([status, written]): [string, DocumentedResponse] => {
    if (!/^(?:[1-5](?:\d\d|XX)|default)$/i.test(status))
      throw errorIn(written.node, `"${status}" is no status code, range or "default"`);
    const response = written.resolved();
    const headers = (response.get('headers')?.entries() ?? [])
      .filter(([name]) => !/^content-type$/i.test(name))
      .map(([name, header]) => reader.parameter(header.resolved(), name, 'header'));
    return [
      /^d/i.test(status) ? 'default' : status.toUpperCase(),
      { part: response, headers, content: reader.content(response) },
    ];
  });
  const parameters = distinct.flatMap((each) => {
    const [name = '', place = ''] = [each.text('name'), each.text('in')];
    return place === 'body' || place === 'formData' ? [] : [reader.parameter(each, name, place)];
  });
  return { parameters, body: reader.body(distinct), responses: new Map(responses), ...reader.servers() };
}
