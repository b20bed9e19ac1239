import { describe, expect, test } from 'vitest';
import { api, content, integer, list, object, string, verdictBy } from '../../support/openapi.js';

const numbers = list(integer, { minItems: 2 });
const point = object({ x: integer, y: integer }, { required: ['x', 'y'], additionalProperties: false });
const deep = { style: 'deepObject', explode: true };

function requestWith(place, text) {
  if (place === 'path') return { path: `/a/${text}` };
  return place.startsWith('query')
    ? { path: `/a?${text}` }
    : { headers: { [place === 'cookie' ? 'Cookie' : 'p']: text } };
}

/** The good text passes, and the bad one fails at the parameter. */
async function expectParameter(version, place, parameter, good, bad) {
  const parameters = [{ name: 'p', in: place, required: true, ...parameter }];
  const document = api({ parameters }, { version, path: place === 'path' ? '/a/{p}' : '/a' });
  expect(await verdictBy(document, requestWith(place, good))).toBe('passed');
  expect(await verdictBy(document, requestWith(place, bad))).toContain(`failed\nrequest ${place} p`);
}

test.each([
  ['path', {}, numbers, '1,2', '1,x'],
  ['path', {}, point, 'x,1,y,2', 'x,1,y'],
  ['path', { explode: true }, point, 'x=1,y=2', 'x,1,y,2'],
  ['path', {}, list(string, { maxItems: 1 }), 'a%2Cb', 'a,b'],
  ['path', { style: 'label' }, integer, '.5', '55'],
  ['path', { style: 'label' }, numbers, '.1,2', '.1'],
  ['path', { style: 'label', explode: true }, point, '.x=1.y=2', '.x=1'],
  ['path', { style: 'matrix' }, integer, ';p=5', ';q=5'],
  ['path', { style: 'matrix' }, point, ';p=x,1,y,2', ';p=x,1'],
  ['path', { style: 'matrix', explode: true }, numbers, ';p=1;p=2', ';p=1,2'],
  ['path', { style: 'matrix', explode: true }, point, ';x=1;y=2', ';x=1;y=b'],
  ['query', {}, numbers, 'p=1&p=2', 'p=1,2'],
  ['query', {}, list(integer), 'p=1', 'p=x'],
  ['query', {}, integer, 'p=1', 'p=1&p=2'],
  ['query', {}, point, 'x=1&y=2&other=3', 'x=1'],
  ['query', { explode: false }, numbers, 'p=1%2C2', 'p=1'],
  ['query', { explode: false }, point, 'p=x,1,y,2', 'x=1&y=2'],
  ['query', { style: 'spaceDelimited' }, numbers, 'p=1%202+3', 'p=1,2'],
  ['query', { style: 'pipeDelimited' }, point, 'p=x%7C1%7Cy%7C2', 'p=x%7C1'],
  ['query', deep, object({ price: object({ gte: integer }) }), 'p[price][gte]=1', 'p[price][gte]=x'],
  ['query', deep, object({ ids: list(integer) }), 'p%5Bids%5D%5B%5D=1', 'p[ids][]=x'],
  ['query', deep, list(point), 'p[0][x]=1&p[0][y]=2', 'p[0][x]=1&p[1][y]=2'],
  ['query', deep, { anyOf: [point, integer] }, 'p=1', 'p=x'],
  ['query', { allowEmptyValue: true }, integer, 'p=', 'p=x'],
  ['header', {}, numbers, '1, 2', '1'],
  ['header', { explode: true }, point, 'x=1,y=2', 'x=1'],
  ['cookie', {}, numbers, 'p=1; p=2', 'p=1'],
  ['cookie', {}, point, 'x=1&y=2', 'x=1&y=b'],
  ['cookie', { explode: false }, point, 'a=b; p=x,1,y,2', 'p=x,1'],
  ['cookie', { style: 'cookie' }, { const: '%41' }, 'p=%41', 'p=A'],
  ['path', {}, { oneOf: [integer, { type: 'string', minLength: 2 }] }, '42', 'x'],
  ['query', { explode: false }, { allOf: [numbers] }, 'p=1,2', 'p=1,x'],
  ['query', {}, { anyOf: [numbers, { type: 'null' }] }, 'p=1&p=2', 'p=1'],
  ['query', {}, { type: 'object', additionalProperties: integer }, 'a=1&b=2', 'a=x'],
  ['query', {}, { enum: [10, 20] }, 'p=10', 'p=30'],
  ['query', {}, { pattern: '^a' }, 'p=a', 'p=5'],
  ['query', {}, { minLength: 1 }, 'p=5', 'p='],
  ['query', {}, { minimum: 5 }, 'p=5', 'p=3'],
  ['query', {}, { const: true }, 'p=true', 'p=false'],
  ['query', {}, { oneOf: [point, object({ id: integer }, { required: ['id'] })] }, 'id=1', 'id=x'],
])('in %s with %j, %j takes %s and not %s', (place, style, schema, good, bad) =>
  expectParameter('3.2.0', place, { ...style, schema }, good, bad),
);

test.each([
  ['query', content(point), 'p=%7B"x":1,"y":2%7D', 'p=%7B"x":"1","y":2%7D'],
  ['header', content(numbers), '[1,2]', '1,2'],
  ['querystring', content(point, 'application/x-www-form-urlencoded'), 'x=1&y=2', 'x=1&y=2&z=3'],
  ['querystring', content(numbers), '%5B1,2%5D', '%5B1%5D'],
])('in %s, %j takes %s and not %s', (place, parameter, good, bad) =>
  expectParameter('3.2.0', place, parameter, good, bad),
);

test.each([
  ['path', integer, '1', 'x'],
  ['query', numbers, 'p=1,2', 'p=1|2'],
  ['query', { ...numbers, collectionFormat: 'multi' }, 'p=1&p=2', 'p=1,2'],
  ['query', { ...numbers, collectionFormat: 'ssv' }, 'p=1%202', 'p=1,2'],
  ['query', { ...numbers, collectionFormat: 'tsv' }, 'p=1%092', 'p=1,2'],
  ['header', list(numbers, { collectionFormat: 'pipes' }), '1,2|3,4', '1,2|3'],
])('Swagger 2 in %s, %j takes %s and not %s', (place, parameter, good, bad) =>
  expectParameter('2.0', place, parameter, good, bad),
);

test('a free-form object leaves other parameters and API keys alone', async () => {
  const parameters = [
    { name: 'p', in: 'query', required: true, schema: { type: 'object', additionalProperties: integer } },
    { name: 'sort', in: 'query', schema: string },
  ];
  const document = api(
    { parameters },
    { components: { securitySchemes: { k: { type: 'apiKey', in: 'query', name: 'k' } } } },
  );
  expect(await verdictBy(document, { path: '/a?n=1&sort=up&k=abc' })).toBe('passed');
  expect(await verdictBy(document, { path: '/a?sort=up' })).toContain('request query p: is required');
});

test('a field with the name of an exploded object is not that object', async () => {
  const document = api({ parameters: [{ name: 'p', in: 'query', schema: point }] });
  expect(await verdictBy(document, { path: '/a?p=1' })).toBe('passed');
});

describe('a form', () => {
  const type = 'application/x-www-form-urlencoded';
  const closed = (p) => object({ p }, { required: ['p'], additionalProperties: false });
  const documentFor = (mediaType, encoding, schema) =>
    api({ requestBody: content(closed(schema), mediaType, { encoding: encoding && { p: encoding } }) });

  test.each([
    [deep, { type: 'object', additionalProperties: integer }, 'p[order]=1', 'p[order]=x'],
    [deep, list(point), 'p[0][x]=1&p[0][y]=2', 'p[0][x]=1'],
    [{ explode: false }, numbers, 'p=1,2', 'p=1'],
    [{ style: 'pipeDelimited' }, numbers, 'p=1|2', 'p=1,2'],
    [{ style: 'form' }, point, 'x=1&y=2', 'x=1&y=2&z=3'],
    [{ contentType: 'application/json' }, numbers, 'p=[1,2]', 'p=["1","2"]'],
    [undefined, point, 'p={"x":1,"y":2}', 'p[x]=1&p[y]=2'],
    [undefined, list(integer), 'p=1', 'p=[1]'],
    [undefined, { oneOf: [integer, { enum: ['all'] }] }, 'p=1', 'p=some'],
  ])('with %j, %j takes %s and not %s', async (encoding, schema, good, bad) => {
    const verdict = (body) =>
      verdictBy(documentFor(type, encoding, schema), { headers: { 'Content-Type': type }, body });
    expect(await verdict(good)).toBe('passed');
    expect(await verdict(bad)).toContain('failed\nrequest body');
  });

  const blob = (text) => ({ filename: 'blob', contentType: 'application/json', content: text });
  test.each([
    [undefined, point, { p: '{"x":1,"y":2}' }, { p: '{"x":1}' }],
    [undefined, point, { p: blob('{"x":1,"y":2}') }, { p: blob('[]') }],
    [undefined, list({ type: 'string', format: 'binary' }), { p: blob('{}') }, { q: blob('{}') }],
    [deep, point, { 'p[x]': '1', 'p[y]': '2' }, { 'p[x]': '1' }],
  ])('in parts with %j, %j takes %j and not %j', async (encoding, schema, good, bad) => {
    const verdict = (body) =>
      verdictBy(documentFor('multipart/form-data', encoding, schema), { bodyType: 'multipart', body });
    expect(await verdict(good)).toBe('passed');
    expect(await verdict(bad)).toContain('failed\nrequest body');
  });

  test('of Swagger 2 is its formData parameters', async () => {
    const parameters = [
      { name: 'ids', in: 'formData', required: true, ...numbers },
      { name: 'scan', in: 'formData', type: 'file' },
    ];
    const document = api({ parameters }, { version: '2.0', consumes: ['multipart/form-data'] });
    const verdict = (body, bodyType = 'multipart') => verdictBy(document, { bodyType, body });
    expect(await verdict({ ids: '1,2', scan: blob('{}') })).toBe('passed');
    expect(await verdict({ scan: blob('{}') })).toContain('request body $.ids: must be there');
    expect(await verdict('ids=1,2', 'form')).toContain('is not documented, only multipart/form-data');
  });
});
