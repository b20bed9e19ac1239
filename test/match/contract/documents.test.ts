import { describe, expect, test } from 'vitest';
import { json, typed } from '../../support/golden.js';
import { api, content, integer, object, string, verdictBy } from '../../support/openapi.js';

test('Swagger 2 has its bodies, headers, base path and discriminator checked', async () => {
  const pet = { $ref: '#/definitions/Pet' };
  const schemas = {
    Id: integer,
    Pet: object({ kind: string, nick: { ...string, 'x-nullable': true } }, { discriminator: 'kind' }),
    Cat: { allOf: [pet, object({ lives: integer })] },
  };
  const operation = {
    parameters: [
      { name: 'body', in: 'body', required: true, schema: pet },
      { name: 'id', in: 'query', $ref: '#/definitions/Id' },
    ],
    responses: { 200: { schema: pet, headers: { 'X-Left': integer } } },
  };
  const document = api(operation, { version: '2.0', basePath: '/v1', produces: ['application/json'], schemas });
  const cat = { kind: 'Cat', nick: null, lives: 9 };
  const verdict = (request, reply = json(cat)) =>
    verdictBy(document, { path: '/v1/a?id=1', body: cat, ...request }, reply);
  expect(await verdict({})).toBe('passed');
  expect(await verdict({ body: undefined })).toContain('request body: is required');
  expect(await verdict({ path: '/v1/a?id=x' })).toContain('request query id: must be integer');
  expect(await verdict({}, json({ ...cat, lives: 'x' }))).toContain('$.lives: must be integer');
  expect(await verdict({}, json(cat, { 'X-Left': 'x' }))).toContain('header X-Left: must be integer');
  expect(await verdict({}, typed('text/plain', 'a'))).toContain('text/plain is not documented');
});

test('Swagger 2 with no produces takes any JSON type for an object, and no page', async () => {
  const document = api({ responses: { 200: { schema: object({}) } } }, { version: '2.0' });
  expect(await verdictBy(document, {}, typed('application/hal+json', '{}'))).toBe('passed');
  expect(await verdictBy(document, {}, typed('text/html', '<p>Log in</p>'))).toContain('must be object');
});

describe('OpenAPI 3.2', () => {
  test.each(['QUERY', 'PURGE'])('has the method %s', async (method) => {
    const operation = { responses: { 204: {} } };
    const document = {
      openapi: '3.2.0',
      paths: { '/a': { query: operation, additionalOperations: { PURGE: operation } } },
    };
    expect(await verdictBy(document, { method }, { status: 204 })).toBe('passed');
    expect(await verdictBy(document, { method })).toContain('200 is not documented');
  });

  test.each([
    ['application/jsonl', object({ n: integer }), '{"n":1}\n', '{"n":"1"}\n'],
    [
      'text/event-stream',
      object({ event: { const: 'a' }, data: string, retry: integer }),
      'event: a\nretry: 5\ndata: {}\n\n',
      'event: b\ndata: 1\n\n',
    ],
  ])('checks each item of %s', async (type, itemSchema, good, bad) => {
    const document = api({ responses: { 200: content(undefined, type, { itemSchema }) } }, { version: '3.2.0' });
    expect(await verdictBy(document, {}, typed(type, good + good))).toBe('passed');
    expect(await verdictBy(document, {}, typed(type, good + bad))).toContain('failed\nbody, item 2');
  });
});

test.each([
  ['application/json; version=1', 1, 'passed'],
  ['application/json;charset=utf-8;Version="2"', 'a', 'passed'],
  ['application/json', 1, 'passed'],
  ['application/json; version=1', 'a', 'must be integer'],
  ['application/json; version=2', 1, 'must be string'],
  ['application/json; version=3', 1, 'version=3 is not documented'],
])('of two versions of a media type, %s with %j gives %s', async (type, data, expected) => {
  const versions = {
    'application/json; version=1': { schema: integer },
    'application/json; version=2': { schema: string },
  };
  const document = api({ responses: { 200: { content: versions } } });
  expect(await verdictBy(document, {}, typed(type, JSON.stringify(data)))).toContain(expected);
});

test('an empty file is a body', async () => {
  const document = api({
    responses: { 200: content({ type: 'string', format: 'binary' }, 'application/octet-stream') },
  });
  expect(await verdictBy(document, {}, typed('application/octet-stream', ''))).toBe('passed');
  expect(await verdictBy(document)).toContain('is empty');
});

test.each([
  ['https://a.test/{t}/api', { default: 'demo' }, '/acme/api/a', '/acme/x/api/a'],
  ['/v{t}', { default: '1' }, '/v2/a', '/2/a'],
  ['/{t}', { default: 'v1', enum: ['v1', 'v2'] }, '/v2/a', '/v3/a'],
  ['{t}', { default: 'https://a.test/v1' }, '/v1/a', '/other/a'],
])('the server %s with %j has %s and not %s', async (url, t, good, bad) => {
  const document = api({}, { servers: [{ url, variables: { t } }] });
  expect(await verdictBy(document, { path: good })).toBe('passed');
  expect(await verdictBy(document, { path: bad })).toContain('has no operation');
});

test.each([
  ['/files/{*}', '/files/a/b', '/files'],
  ['/files/{name}', '/files/a%2Fb', '/files/a/b'],
  ['/jobs/{id}:cancel', '/jobs/1%3Acancel', '/jobs/1'],
  ['/bücher', '/b%c3%bccher', '/bucher'],
])('the path %s has %s and not %s', async (path, good, bad) => {
  expect(await verdictBy(api({}, { path }), { path: good })).toBe('passed');
  expect(await verdictBy(api({}, { path }), { path: bad })).toContain('has no operation');
});

describe('exemptions', () => {
  test('an undocumented body fails, and the message names the switch that allows it', async () => {
    const exchange = [{ body: { a: 1 } }, json({ ok: true })];
    const allowed = { contract: { allowUndocumentedBodies: true } };
    expect(await verdictBy(api({}), ...exchange)).toMatch(
      /request body: .*\nbody: .*contract\.allowUndocumentedBodies/,
    );
    expect(await verdictBy(api({}), ...exchange, allowed)).toBe('passed');
    const described = api({ responses: { 200: content(string) } });
    expect(await verdictBy(described, ...exchange, allowed)).toContain('must be string');
  });

  test.each([
    ['/healthz', '/healthz?deep=1', '/healthz/x'],
    [['/x', '/internal/*'], '/internal/a', '/internal/a/b'],
    ['POST /internal/**', '/internal/a/b', '/internals'],
  ])('skip: %j exempts %s and not %s', async (skip, good, bad) => {
    expect(await verdictBy(api({}), { path: good }, {}, { contract: { skip } })).toBe('passed');
    expect(await verdictBy(api({}), { path: bad }, {}, { contract: { skip } })).toContain('contract.skip');
  });

  test.each([
    [true, 'passed'],
    [false, 'has no operation'],
    ['GET /healthz', 'has no operation'],
    ['healthz', 'contract.skip takes paths'],
  ])('a step with skip: %j gives %s', async (skip, expected) => {
    expect(await verdictBy(api({}), { path: '/healthz' }, {}, { options: { contract: { skip } } })).toContain(expected);
  });
});
