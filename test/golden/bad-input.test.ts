import { expect, test } from 'vitest';
import { createHarness, GoldenInputError } from '../../src/entry/index.js';
import { expecting, golden, onlyRequest } from '../support/golden.js';

const body = (text) => expecting(`{\n  "a": ${text}\n}`);

test.each([
  ['request:\n  path: [/\n', '3:1', 'invalid YAML'],
  ['request:\n\tpath: /\n', '2:1', 'a tab is used as indentation'],
  ['request:\n  path: /\n  path: /b\n', '3:3', 'duplicate key "path"'],
  ['request:\r  path: /\r', '1:9', 'lone carriage return'],
  ['name:\u00a0a\nrequest:\n  path: /\n', '1:1', 'a no-break space follows the colon'],
  ['request:\n\u00a0\u00a0path: /\n', '2:1', 'column 1 holds a no-break space (U+00A0)'],
  [`${onlyRequest}\ufeff---\n${onlyRequest}`, '3:1', 'column 1 holds a byte-order mark (U+FEFF)'],
  ['request:\n  path: /{{ .a\u200b }}\n', '2:10', 'column 15 holds a zero-width space (U+200B)'],
  ['request:\n  method: \u2060GET\n', '2:11', 'column 11 holds an invisible character (U+2060)'],
  ['request:\n  body:\n    id: { { .id } }\n', '3:11', 'stand apart, as Prettier writes them'],
  ['request:\n  body:\n    id:\n      {\n        { .id },\n      }\n', '5:9', 'as Prettier writes them'],
  ['requst:\n  path: /\n', '1:1', 'unknown key "requst"; did you mean "request"?'],
  ['request:\n  header: {}\n', '2:3', 'unknown key "header" in request; did you mean "headers"?'],
  ['request:\n  url: http://example.com\n', '2:3', 'the keys here are method, path'],
  [`${onlyRequest}response:\n  statusCode: ok\n`, '4:15', 'must be a status code'],
  [`${onlyRequest}response:\n  statusCode: 200\n  status: 200\n`, '5:11', 'either statusCode or status'],
  [`${onlyRequest}options: { unorderd: true }\n`, '3:12', 'did you mean "unordered"?'],
  [`${onlyRequest}options: { ignore: ["$.a["] }\n`, '3:21', 'invalid selector "$.a["'],
  [`${onlyRequest}options: { ignore: ["items[*].id"] }\n`, '3:21', 'as in "$.items[*].id"'],
  [`${onlyRequest}options: { ignore: [$] }\n`, '3:21', 'body: "{{ ignore }}"'],
  [`${onlyRequest}options: { ignore: [$.a[*].b] }\n`, '3:24', 'a value with [ needs quotes'],
  [`${onlyRequest}options: { scrub: [{ pattern: "(", with: "" }] }\n`, '3:20', 'Invalid regular expression'],
  [`${onlyRequest}options: { defaults: { id: "{{ anyInteger }}" } }\n`, '3:28', 'unknown matcher'],
  [`${onlyRequest}options: { html: { ignoreElements: ["a > b"] } }\n`, '3:37', 'no element selector'],
  [`${onlyRequest}timeout: soon\n`, '3:10', 'must be a duration'],
  [`${onlyRequest}capture: { id: heder X }\n`, '3:16', 'did you mean "header"?'],
  ['request:\n  bodyType: jsn\n  body: a\n', '2:13', 'did you mean "json"?'],
  ['request:\n  method: GE T\n', '2:11', 'no HTTP method'],
  [
    'vars: { userId: 1 }\nrequest:\n  path: /u/{{ .userid }}\n',
    '3:12',
    'undefined variable .userid; did you mean "userId"?',
  ],
  ['request:\n  path: /{{ anyInt }}\n', '2:10', 'anyInt is a matcher'],
  ['request:\n  path: /{{ secret "GW_UNSET" }}\n', '2:10', 'GW_UNSET is not set'],
  ['request:\n  path: /{{ .a\n', '2:10', 'never closed'],
  [`${onlyRequest}---\nrequest:\n  path: /{{ .later }}\n`, '5:10', 'undefined variable .later'],
  [body('"{{ anyUUDI }}"'), '9:13', 'did you mean "anyUUID"?'],
  [body('"{{ regex `(` }}"'), '9:13', 'Invalid regular expression'],
  [body('"{{ anyString | nulable }}"'), '9:13', 'did you mean "nullable"?'],
  [body('"{{ between 1 }}"'), '9:13', 'two numbers'],
  [body('"{{ anyInt 1 }}"'), '9:13', 'takes no arguments'],
  [body('"{{ uuid as id }}"'), '9:13', '"as" must follow a matcher'],
  [body('{ "{{ each }}": 1, "b": 2 }'), '9:14', 'only key'],
  [body('{ "{{ ... }}": false }'), '9:27', 'must be true'],
  [body('1,'), '10:5', 'invalid JSON'],
  [body('1, "a": 2'), '9:15', 'duplicate key "a"'],
  ['response:\n  status: 200\n', '1:1', 'needs a request'],
  [`${onlyRequest}---\nname: nothing\n`, '4:1', 'has no request'],
  ['include: ./a.yaml\n', '1:10', 'forms a loop'],
  ['include: ./_gone.yaml\n', '1:10', 'no such file'],
  ['request:\n  body: !!js/function x\n', '2:23', 'not supported'],
  [Buffer.from('request:\n  path: /caf\xe9\n', 'latin1'), '2:13', 'not UTF-8'],
])('%j', async (yaml, place, message) => {
  const file = golden(yaml);
  const before = file.project.bytes('a.yaml');
  const { status, error } = await file.run({}, { update: 'all' });
  expect({ status, message: error?.message, place: `${error?.position?.line}:${error?.position?.column}` }).toEqual({
    status: 'invalid',
    message: expect.stringContaining(message),
    place,
  });
  expect(file.requests).toEqual([]);
  expect(file.project.bytes('a.yaml')).toEqual(before);
});

test.each(['', '# only a comment\n', 'name: a\n', 'just text\n', '- a\n', 'statusCode: 200\n', 'openapi: 3.0.0\n'])(
  '%j does not pass',
  async (yaml) => {
    expect((await golden(yaml).run()).status).toBe('invalid');
  },
);

test.each([
  [{ ignor: [] }, 'unknown key "ignor" in the options; did you mean "ignore"?'],
  [{ update: true }, 'update must be one of none, missing, pending, all'],
  [{ url: 'localhost:3000' }, 'must start with http://'],
  [{ target: {} }, 'not an app'],
  [{ target: () => undefined }, 'the factory returned undefined'],
  [{ target: async () => Promise.reject(new Error('no database')) }, 'the app failed to start: no database'],
  [{ matchers: { odd: 1 } }, 'matchers.odd must be a function'],
  [{}, 'there is no target'],
])('the options %j are refused', async (options, message) => {
  const failure = await createHarness({ config: false, ...options })
    .assert(golden().path)
    .catch((error) => error);
  expect(failure).toBeInstanceOf(GoldenInputError);
  expect(failure.message).toContain(message);
});
