import { describe, expect, test } from 'vitest';
import { golden, json, onlyRequest } from '../../support/golden.js';
import { api, content, integer, list, object, ref, string, verdictBy } from '../../support/openapi.js';

const answering = (schema, schemas, version) => api({ responses: { 200: content(schema) } }, { schemas, version });
const verdictOn = (document, data) => verdictBy(document, {}, json(JSON.stringify(data)));

describe('a discriminator', () => {
  const kind = { propertyName: 'kind' };
  const pets = { Cat: object({ kind: string, lives: integer }), Dog: object({ kind: string, bark: string }) };
  const both = [ref('Cat'), ref('Dog')];
  const family = (parent) => ({
    Pet: { ...object({ kind: string }), discriminator: kind, ...parent },
    Cat: { allOf: [ref('Pet'), object({ lives: integer })] },
    Dog: { allOf: [ref('Pet'), object({ bark: string })] },
  });
  const mapping = { c: '#/components/schemas/Cat', 1: 'Cat' };

  test.each([
    ['by name', { oneOf: both, discriminator: kind }, pets, 'Cat'],
    ['under anyOf', { anyOf: both, discriminator: kind }, pets, 'Cat'],
    ['by mapping', { oneOf: both, discriminator: { ...kind, mapping } }, pets, 'c'],
    ['by default', { oneOf: both, discriminator: { ...kind, defaultMapping: 'Cat' } }, pets, 'other'],
    ['among subtypes', ref('Pet'), family(), 'Cat'],
    ['in a parent that lists its subtypes', ref('Pet'), family({ oneOf: both }), 'Cat'],
    ['from the parent of all branches', { oneOf: both }, family(), 'Cat'],
    [
      'by a number',
      { oneOf: both, discriminator: { ...kind, mapping } },
      { ...pets, Cat: object({ lives: integer }) },
      1,
    ],
  ])('chooses %s', async (_, schema, schemas, value) => {
    const document = answering(schema, schemas);
    expect(await verdictOn(document, { kind: value, lives: 9 })).toBe('passed');
    expect(await verdictOn(document, { kind: value, lives: 'x' })).toContain('failed\n$.lives: must be integer');
  });

  test('refuses a value that names no schema', async () => {
    const document = answering({ anyOf: both, discriminator: kind }, pets);
    expect(await verdictOn(document, { kind: 'Bird' })).toContain('$.kind: must be one of "Cat", "Dog"');
    expect(await verdictOn(document, {})).toContain('$.kind: must be there');
  });

  test('leaves branches that list their own values to oneOf', async () => {
    const schemas = { Cat: object({ kind: { enum: ['cat'] } }), Dog: object({ kind: { enum: ['dog'] } }) };
    const document = answering({ oneOf: both, discriminator: kind }, schemas);
    expect(await verdictOn(document, { kind: 'dog' })).toBe('passed');
    expect(await verdictOn(document, { kind: 'bird' })).toContain('failed');
  });
});

describe('readOnly and writeOnly', () => {
  const flagged = { id: { ...integer, readOnly: true }, pin: { ...string, writeOnly: true } };
  const required = ['id', 'pin', 'name'];
  const schemas = { Base: object(flagged), Needs: { required }, Id: flagged.id, Pin: flagged.pin };

  test.each([
    [{ allOf: [ref('Base'), { required }] }],
    [{ allOf: [ref('Needs')], properties: flagged }],
    [{ properties: flagged, oneOf: [ref('Needs'), string] }],
    [object({ id: { allOf: [ref('Id')] }, pin: { allOf: [ref('Pin')] } }, { required })],
  ])('hold through %j', async (schema) => {
    const document = api({ requestBody: content(schema), responses: { 200: content(schema) } }, { schemas });
    const verdict = (body, answer) => verdictBy(document, { body }, json(answer));
    const [sent, answered] = [
      { name: 'a', pin: 'b' },
      { name: 'a', id: 1 },
    ];
    expect(await verdict(sent, answered)).toBe('passed');
    expect(await verdict({ name: 'a' }, answered)).toContain('failed\nrequest body');
    expect(await verdict(sent, { name: 'a' })).toContain('failed\n$');
    expect(await verdict(sent, { ...answered, pin: 'b' })).toContain('$.pin: is write-only');
  });
});

test.each([
  [list({ multipleOf: 0.01 }), [150000.05, 1234567.89, 0, -0.07, 1e21], [150000.055]],
  [{ multipleOf: 3 }, 9, 1e-12],
  [{ required: ['id', 'id'] }, { id: 1 }, {}],
  [object({ id: { ...integer, required: true } }), { id: 1 }, {}],
  [{ enum: ['a', 'a'] }, 'a', 'b'],
  [{ format: 'url' }, 'http://localhost:3000/a', 'localhost'],
  [{ allOf: [ref('Id')], unevaluatedProperties: false }, { id: 1 }, { id: 1, x: 2 }],
])('in a document, %j takes %j and not %j', async (schema, good, bad) => {
  const document = answering(schema, { Id: object({ id: integer }) }, '3.1.0');
  expect(await verdictOn(document, good)).toBe('passed');
  expect(await verdictOn(document, bad)).toContain('failed\n$');
});

const draft = (number) => ({ $schema: `http://json-schema.org/draft-0${number}/schema#` });
const beside = { definitions: { l: { type: 'array' } }, items: { $ref: '#/definitions/l', maxItems: 0 } };
const inner = { $id: 'lib/n.json', $ref: '#/$defs/n', $defs: { n: integer, m: { $anchor: 'm', ...integer } } };

test.each([
  [{ $id: 'https://a.test/s.json', items: { $ref: 'lib/n.json' }, $defs: { inner, n: string } }, [1], ['a']],
  [{ $id: 'https://a.test/s.json', items: { $ref: 'https://a.test/lib/n.json#m' }, $defs: { inner } }, [1], ['a']],
  [{ items: { $ref: 'urn:x:n' }, $defs: { value: { $id: 'urn:x:n', ...integer } } }, [1], ['a']],
  [{ ...draft(4), items: { $ref: '#n' }, definitions: { n: { id: '#n', ...integer } } }, [1], ['a']],
  [{ ...draft(7), ...beside }, [[1]], [1]],
  [beside, [[]], [[1]]],
  [{ format: 'iri' }, 'https://bücher.test/ä', '/ä'],
  [{ format: 'iri-reference' }, '/ä', '\\ä'],
  [{ format: 'idn-hostname' }, 'bücher.test', 'bü cher.test'],
  [{ format: 'idn-email' }, 'jörg@bücher.test', 'jörg'],
  [{ format: 'email' }, '"a b"@localhost', 'jörg@a.test'],
])('as a response.schema, %j takes %j and not %j', async (schema, good, bad) => {
  const step = `${onlyRequest}response: { statusCode: 200, schema: s.json, body: "{{ ignore }}" }\n`;
  const file = golden(step, { files: { 's.json': JSON.stringify(schema) } });
  expect(await file.verdict(json(JSON.stringify(good)))).toBe('passed');
  expect(await file.verdict(json(JSON.stringify(bad)))).toContain('failed\n$');
});

test.each([
  [{ minLength: -1 }, 'minLength must be a whole number'],
  [{ pattern: '(' }, 'Invalid regular expression'],
  [{ type: 'strng' }, 'did you mean "string"?'],
])('the faulty %j is told at its own line', async (schema, message) => {
  const document = JSON.stringify(answering(list(ref('Item')), { Item: schema }), null, 2);
  const file = golden('request: { method: POST, path: /a }', { files: { '_api.json': document } });
  const { error } = await file.run(json([]), { openapi: file.project.path('_api.json') });
  expect(error.message).toContain(message);
  expect(error.position.source).toContain(Object.keys(schema)[0]);
});

test('only the schemas that a value reaches are compiled, so a long chain of them works', async () => {
  const size = 3000;
  const link = (index) => [`S${index}`, object({ id: integer, next: ref(`S${(index + 1) % size}`) })];
  const document = answering(ref('S0'), Object.fromEntries(Array.from({ length: size }, (_, index) => link(index))));
  expect(await verdictOn(document, { next: { next: { id: 'x' } } })).toContain('$.next.next.id: must be integer');
});
