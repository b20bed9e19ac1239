import { describe, expect, it } from 'vitest';
import { api, content, integer, list, object, ref, string } from '../../../support/openapi.js';
import { imported, partsOf, refusal, sentBy } from './support.js';

const head = 'openapi: 3.1.0\ninfo: { title: Shop, version: "1" }\n';
const responses = 'responses: { "200": { description: ok, content: { application/json: {} } } }';
const document = `${head}servers: [{ url: "https://api.shop.test/v2" }]
security: [{ shopKey: [] }]
components:
  securitySchemes:
    shopKey: { type: apiKey, in: header, name: X-Shop }
    session: { type: http, scheme: bearer }
paths:
  /orders/{id}:
    parameters: [{ name: id, in: path, required: true, schema: { type: string }, example: a/b }]
    get:
      operationId: getOrder
      tags: [Sales Orders]
      parameters:
        - { name: fields, in: query, required: true, explode: false, schema: { type: array, items: { type: string } }, example: [a, b] }
        - { name: limit, in: query, required: true, schema: { type: integer, minimum: 10, multipleOf: 4 } }
        - { name: optional, in: query, schema: { type: string } }
        - { name: X-Day, in: header, required: true, schema: { type: string, format: date } }
      ${responses}
    put:
      summary: Replace an order
      security: [{ session: [] }]
      requestBody: { content: { application/xml: {}, application/json: { schema: { $ref: "order.yaml" } } } }
      ${responses}
  /scans:
    post:
      security: []
      requestBody:
        content:
          multipart/form-data:
            schema: { type: object, properties: { title: { type: string }, file: { type: string, format: binary } } }
      ${responses}
  /tokens:
    post:
      security: []
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema: { type: object, properties: { user: { type: string }, password: { type: string, example: hunter2 } } }
      ${responses}
`;
const order = `allOf:
  - type: object
    required: [id, state, note, parts, price]
    properties:
      id: { type: integer, readOnly: true }
      state: { enum: [open, paid] }
      note: { type: string, example: "{{ x }}" }
      price: { type: number, exclusiveMinimum: 0, maximum: 0.5 }
      parts: { type: array, items: { $ref: "order.yaml" } }
      optional: { type: string }
  - { required: [email], properties: { email: { anyOf: [{ type: "null" }, { type: string, format: email }] } } }
`;

describe('an OpenAPI document', () => {
  it('gives a request for each operation, which the document allows', async () => {
    const files = { 'order.yaml': order, 'goldwire.config.yaml': 'openapi: api.yaml' };
    const { project, names, text } = await imported('api.yaml', document, { files });
    expect(names).toEqual(['post-scans.yaml', 'post-tokens.yaml', 'put-orders-id.yaml', 'sales-orders/get-order.yaml']);
    expect(text).not.toMatch(/shop\.test|hunter2/);
    expect(text).toContain('name: Replace an order');

    const env = { SHOP_KEY: 'the-key', SESSION: 'the-token', PASSWORD: 'the-password' };
    const [scan, token, put, get] = await sentBy(project, { env });
    expect(get.url).toBe('/v2/orders/a%2Fb?fields=a,b&limit=12');
    expect(get.headers).toMatchObject({ 'x-shop': 'the-key', 'x-day': '2000-01-01' });
    expect([put.headers.authorization, put.headers['x-shop']]).toEqual(['Bearer the-token', undefined]);
    expect(JSON.parse(put.text)).toEqual({
      state: 'open',
      note: '{{ x }}',
      price: 0.25,
      parts: [],
      email: 'user@example.com',
    });
    expect(token.text).toBe('user=string&password=the-password');
    expect(await partsOf(scan)).toEqual([
      ['title', 'string'],
      ['file', ['file.txt', 'text/plain', 'content']],
    ]);
  });

  it.each([
    ['only OpenAPI 2.0, 3.0, 3.1 and 3.2 are read', 'openapi: 4.0.0', 1],
    ['has no operations', `${head}paths: {}`, 3],
    ['remote', `${head}paths:\n  /a: { $ref: "https://api.test/a.yaml" }`, 4],
    ['outside the project root', `${head}paths:\n  /a: { $ref: "../a.yaml" }`, 4],
  ])('is refused with "%s"', async (message, text, line) => {
    const told = await refusal('api.yaml', text);
    expect(told).toContain(message);
    expect(told).toContain(`api.yaml:${line}:`);
  });
});

describe('the request for an operation', () => {
  const point = object({ x: integer, y: integer });
  const pair = list(integer, { minItems: 2 });
  const responses = { 200: { ...content({}), schema: {} } };
  const parameter = (place, name, rest) => ({ name, in: place, required: true, ...rest });

  /** What is sent, which the document must allow. */
  async function sent(operation, rest, env) {
    const files = { 'goldwire.config.yaml': 'openapi: api.json' };
    const { project } = await imported('api.json', api({ responses, ...operation }, rest), { files });
    return (await sentBy(project, { env }))[0];
  }

  it('has each parameter in its style', async () => {
    const parameters = [
      parameter('path', 'l', { style: 'label', explode: true, schema: pair }),
      parameter('path', 'm', { style: 'matrix', explode: true, schema: point }),
      parameter('query', 'f', { style: 'deepObject', schema: object({ price: object({ gte: integer }) }) }),
      parameter('query', 's', { style: 'spaceDelimited', schema: pair }),
      parameter('query', 'j', content(pair)),
      parameter('header', 'h', { explode: true, schema: point }),
      parameter('cookie', 'c', { schema: pair }),
    ];
    const { url, headers } = await sent({ parameters }, { path: '/{l}/{m}' });
    expect(decodeURIComponent(url)).toBe('/.1.1/;x=1;y=1?f[price][gte]=1&s=1 1&j=[1,1]');
    expect([headers.h, headers.cookie]).toEqual(['x=1,y=1', 'c=1; c=1']);
  });

  it('has a form in its encoding', async () => {
    const schema = object({ meta: point, ids: pair, at: point });
    const encoding = { meta: { style: 'deepObject' }, ids: { explode: false } };
    const { text } = await sent({ requestBody: content(schema, 'application/x-www-form-urlencoded', { encoding }) });
    expect(decodeURIComponent(text)).toBe('meta[x]=1&meta[y]=1&ids=1,1&at={"x":1,"y":1}');
  });

  it.each([
    [{ oneOf: [ref('Cat'), ref('Dog')], discriminator: { propertyName: 'kind' } }, 'Cat'],
    [{ oneOf: [ref('Cat'), ref('Dog')], discriminator: { propertyName: 'kind', mapping: { d: 'Dog' } } }, 'd'],
    [ref('Pet'), 'Cat'],
    [ref('Dog'), 'Dog'],
  ])('has the discriminator of %j set to %s, and nothing that is read-only', async (schema, kind) => {
    const schemas = {
      Id: { ...integer, readOnly: true },
      Pet: object({ kind: string, id: { allOf: [ref('Id')] } }, { discriminator: { propertyName: 'kind' } }),
      Cat: { allOf: [ref('Pet'), { required: ['id', 'kind'] }] },
      Dog: { allOf: [ref('Pet')] },
    };
    expect(JSON.parse((await sent({ requestBody: content(schema) }, { schemas })).text)).toEqual({ kind });
  });

  it('is made from Swagger 2', async () => {
    const parameters = [
      parameter('query', 'ids', { ...pair, collectionFormat: 'pipes' }),
      parameter('header', 'authorization', string),
      parameter('formData', 'scan', { type: 'file' }),
      parameter('formData', 'n', { ...integer, 'x-example': 7 }),
    ];
    const rest = { version: '2.0', basePath: '/v1', securityDefinitions: { login: { type: 'basic' } } };
    const request = await sent({ parameters, security: [{ login: [] }] }, rest, { LOGIN: 'YWRhOnB3' });
    expect([request.url, request.headers.authorization]).toEqual(['/v1/a?ids=1|1', 'Basic YWRhOnB3']);
    expect(await partsOf(request)).toEqual([
      ['scan', ['scan.txt', 'text/plain', 'content']],
      ['n', '7'],
    ]);
  });

  it('is made from OpenAPI 3.2', async () => {
    const examples = { first: { dataValue: { x: 5 } } };
    const parameters = [
      parameter('querystring', 'q', content(point, 'application/x-www-form-urlencoded', { examples })),
    ];
    const requestBody = content(undefined, 'application/jsonl', { itemSchema: point });
    const { method, url, text } = await sent({ parameters, requestBody }, { version: '3.2.0', method: 'query' });
    expect([method, url, JSON.parse(text)]).toEqual(['QUERY', '/a?x=5', { x: 1, y: 1 }]);
  });
});
