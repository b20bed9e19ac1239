import { describe, expect, it } from 'vitest';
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
