import { describe, expect, test } from 'vitest';
import { golden, json, onlyRequest, typed } from '../../support/golden.js';
import { listen } from '../../support/server.js';

const unchecked = 'response:\n  status: {{ anyInt }}\n  body: {{ ignore }}\n';

describe('response.schema', () => {
  const withSchema = (schema, files) => golden(`${onlyRequest}${unchecked}  schema: ${schema}\n`, { files });
  const tree = {
    'tree.json':
      '{ "$schema": "http://json-schema.org/draft-07/schema#", "properties": { "kids": { "items": { "$ref": "#" } }, "at": { "$ref": "lib/at.yaml#/definitions/at" } } }',
    'lib/at.yaml': 'definitions:\n  at: { type: string, format: date }\n',
  };

  test.each([
    ['{ type: object, required: [id] }', { id: 1 }, {}, '$.id: must be there'],
    [
      '{ additionalProperties: false, properties: { nullable: { enum: [a] } } }',
      { nullable: 'a' },
      { x: 1 },
      '$.x: must not be there',
    ],
    ['{ items: [{ type: [integer, null] }], additionalItems: false }', [null], [1, 2], 'must NOT have more than 1'],
    ['{ oneOf: [{ type: string }, { type: array }] }', [], {}, 'failed\n$: must match exactly one schema in oneOf'],
    [
      'tree.json',
      { kids: [{ kids: [{ at: '2020-01-01' }] }] },
      { kids: [{ kids: [{ at: 'soon' }] }] },
      '$.kids[0].kids[0].at: must match format "date"',
    ],
  ])('%s', async (schema, good, bad, message) => {
    const file = withSchema(schema, tree);
    expect(await file.verdict(json(good))).toBe('passed');
    expect(await file.verdict(json(bad))).toContain(message);
    expect(await file.verdict({})).toContain('body: is empty');
  });

  test.each([
    ['{ requird: [id] }', 'did you mean "required"?'],
    ['{ format: datetime }', 'did you mean "date-time"?'],
    ['{ type: strng }', 'invalid schema'],
    ['{ $ref: "#/$defs/gone" }', 'finds no "$defs"'],
    ['{ $ref: "#" }', 'in a loop'],
    ['gone.json', 'no such file'],
  ])('%s is refused', async (schema, message) => {
    expect(await withSchema(schema).verdict(json({}))).toMatch(
      new RegExp(`^invalid\n.*${message.replace(/[?$]/g, '\\$&')}`),
    );
  });

  test('a remote $ref is refused, not fetched', async () => {
    let hits = 0;
    const url = await listen((_req, res) => res.end(String(hits++)));
    expect([await withSchema(`{ $ref: "${url}/s.json" }`).verdict(json({})), hits]).toEqual([
      expect.stringContaining('is remote'),
      0,
    ]);
  });

  test('sees the response before normalization, and an update cannot bless a violation', async () => {
    const before = `options: { ignore: [id] }\n${onlyRequest}response:\n  schema: { properties: { id: { type: integer } } }\n`;
    const file = golden(before);
    expect(await file.verdict(json({ id: 'x' }), { update: 'all' })).toContain('$.id: must be integer');
    expect(file.text()).toBe(before);
    await file.update(json({ id: 1, n: 2 }));
  });
});

describe.each(['3.0.3', '3.1.0'])('OpenAPI %s', (version) => {
  const isOld = version.startsWith('3.0');
  const files = {
    'api/_api.yaml': `openapi: ${version}
servers: [{ url: "https://api.example.com/{v}", variables: { v: { default: v1 } } }]
paths:
  /pets/{id}:
    parameters: [{ name: id, in: path, required: true, schema: { type: integer } }]
    put:
      parameters:
        - { name: tags, in: query, explode: false, schema: { type: array, items: { enum: [a, b] } } }
        - { name: X-Key, in: header, required: true, schema: { type: string } }
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: _pet.yaml } }
          application/x-www-form-urlencoded: { schema: { $ref: _pet.yaml } }
      responses:
        2XX:
          headers: { X-Left: { required: true, schema: { type: integer } } }
          content: { application/json: { schema: { $ref: _pet.yaml } } }
        default:
          content: { text/*: { schema: { type: string, maxLength: 5 } } }
  /pets/mine:
    put:
      responses: { 204: { description: none } }
`,
    'api/_pet.yaml': `type: object
required: [id, age]
properties:
  id: { type: string, format: uuid, readOnly: true }
  age: { type: integer, ${isOld ? 'minimum: 0, exclusiveMinimum: true' : 'exclusiveMinimum: 0'} }
  nick: ${isOld ? '{ type: string, nullable: true }' : '{ type: [string, "null"] }'}
  parent: { $ref: "#" }
`,
  };
  const pet = { id: '3f2b8c1e-9a4d-4e6f-8b2a-1c5d7e9f0a3b', age: 1, nick: null };
  const good = json(pet, { 'X-Left': '3' });
  const put = ({ path = '/v1/pets/1?tags=a,b', headers = '{ X-Key: k }', body = '{ age: 1 }' } = {}) =>
    `request:\n  method: PUT\n  path: ${path}\n  headers: ${headers}\n  body: ${body}\n`;
  async function verdict(request, reply, call) {
    const file = golden(put(request) + unchecked, { files });
    return file.verdict(reply, { openapi: file.project.path('api/_api.yaml'), ...call });
  }

  test.each([
    [{}, good],
    [{ path: '/pets/1' }, good],
    [{ headers: '{ X-Key: k, Content-Type: application/x-www-form-urlencoded }', body: 'age=2' }, good],
    [{ path: '/v1/pets/mine', body: '' }, { status: 204 }],
    [
      { path: '/v1/pets/x', body: '[]' },
      { status: 400, ...typed('text/plain', 'bad') },
    ],
    [{ path: '/elsewhere' }, { status: 404 }],
  ])('%j keeps to it', async (request, reply) => expect(await verdict(request, reply)).toBe('passed'));

  test.each([
    [{}, json({ ...pet, parent: { ...pet, age: 0 } }, good.headers), '$.parent.age: must be > 0'],
    [{}, json({ age: 1 }, good.headers), '$.id: must be there'],
    [{}, json({ ...pet, id: '1' }, good.headers), '$.id: must match format "uuid"'],
    [{}, json({ ...pet, age: '1' }, good.headers), '$.age: must be integer'],
    [{}, json('{', good.headers), 'body: is not valid JSON'],
    [{}, { headers: good.headers }, 'body: is empty'],
    [{}, json(pet), 'header X-Left: is required'],
    [{}, json(pet, { 'X-Left': 'x' }), 'header X-Left: must be integer'],
    [{}, typed('text/html', 'a', { 'X-Left': '1' }), 'text/html is not documented'],
    [{}, { status: 500, ...typed('text/plain', 'too long') }, 'must NOT have more than 5'],
    [{ path: '/v1/pets/mine', body: '' }, {}, 'status: 200 is not documented for PUT /pets/mine'],
    [{ path: '/v1/pet' }, good, 'no operation for PUT /v1/pet'],
    [{ path: '/v1/pets/x' }, good, 'request path id: must be integer'],
    [{ path: '/v1/pets/1?tags=a,c' }, good, 'request query tags $[1]: must be one of "a", "b"'],
    [{ headers: '{}' }, good, 'request header X-Key: is required'],
    [{ body: '{ age: x }' }, good, 'request body $.age: must be integer'],
    [{ body: '' }, good, 'request body: is required'],
  ])('%j with %j breaks it, also under update', async (request, reply, message) => {
    const told = await verdict(request, reply, { update: 'all' });
    expect([told.startsWith('failed'), told]).toEqual([true, expect.stringContaining(message)]);
  });

  test('coverage lists what no file exercises, and a minimum fails the run', async () => {
    const file = golden(put() + unchecked, { files });
    file.answer(good);
    const run = (minCoverage) =>
      file.harness.run(file.path, { openapi: file.project.path('api/_api.yaml'), minCoverage });
    const { coverage, exitCode } = await run(33);
    expect([exitCode, coverage.covered, coverage.total]).toEqual([0, 1, 3]);
    expect(coverage.operations[0].statuses).toEqual([
      { status: '2XX', isCovered: true },
      { status: 'default', isCovered: false },
    ]);
    expect(await run(34)).toMatchObject({ ok: false, exitCode: 1 });
  });
});

test.each([
  ['swagger: "1.2"\n', 'it is 1.2'],
  ['openapi: 3.1.0\npaths:\n  /a: { $ref: "#/components/a" }\n', 'finds no "components"'],
])('the document %j is refused before anything is sent', async (document, message) => {
  const file = golden(onlyRequest, { files: { '_api.yaml': document } });
  await expect(file.run({}, { openapi: file.project.path('_api.yaml') })).rejects.toThrow(message);
  expect(file.requests).toEqual([]);
});
