import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { repository, tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';

const check = (files, args = []) => tempProject(files).goldwire(['check', ...args]);

describe('goldwire check', () => {
  test('accepts an example suite', async () => {
    const { code, stdout } = await check({}, ['--config', join(repository, 'examples/express/goldwire.config.yaml')]);
    expect(stdout).toMatch(/^Files: \d+ valid, 0 invalid/);
    expect(code).toBe(0);
  });

  test('accepts an unrecorded response and an unset secret, and sends nothing', async () => {
    let requests = 0;
    const url = await listen((_request, response) => response.end(String(++requests)));
    const { code, stdout } = await check({
      'goldwire.config.yaml': `url: ${url}\n`,
      'testdata/a.yaml': 'request:\n  path: /\n  headers:\n    Authorization: Bearer {{ secret "UNSET_TOKEN" }}\n',
      'testdata/_part.yaml': 'request: { path: / }\n',
    });
    expect(stdout).toBe('Files: 1 valid, 0 invalid (1 request, 1 not recorded yet, 1 file left out)\n');
    expect([code, requests]).toEqual([0, 0]);
  });

  test('does not load the app', async () => {
    const { code } = await check({
      'goldwire.config.yaml': 'app: ./app.js\n',
      'app.js': 'throw new Error("loaded");',
      'testdata/a.yaml': 'request: { path: / }\n',
    });
    expect(code).toBe(0);
  });

  test('names the fault and the place in every bad file', async () => {
    const { code, stdout } = await check({
      'testdata/good.yaml': 'request: { path: / }\n',
      'testdata/key.yaml': 'request:\n  paht: /\n',
      'testdata/matcher.yaml': 'request: { path: / }\nresponse:\n  status: 200\n  body: { id: "{{ anyUUDI }}" }\n',
      'testdata/part.yaml': 'request:\n  bodyType: multipart\n  body:\n    f: { fielname: a }\n',
      'testdata/variable.yaml': 'vars: { email: a }\nrequest:\n  path: /{{ .emial }}\n',
    });
    expect(stdout).toMatch(/"path".*\n.*key\.yaml:2:3/);
    expect(stdout).toMatch(/anyUUID.*\n.*matcher\.yaml:4:/);
    expect(stdout).toMatch(/unknown key "fielname".*\n.*part\.yaml:4:/);
    expect(stdout).toMatch(/undefined variable \.emial.*\n.*variable\.yaml:3:/);
    expect(stdout).toContain('1 valid, 4 invalid');
    expect(code).toBe(2);
  });

  test.each([
    ['ignroe: [a]', /ignore/],
    ['app: ./gone.js', /the app gone\.js does not exist/],
    ['url: 127.0.0.1:3000', /must start with http/],
    ['vars: { a: "{{ .b }}" }', /undefined variable \.b/],
  ])('refuses the config %s', async (config, message) => {
    const { code, output } = await check({ 'goldwire.config.yaml': config, 'testdata/a.yaml': 'request: { path: / }' });
    expect(output).toMatch(message);
    expect(code).toBe(2);
  });

  test('trusts a hook with variables, but not with a misspelt matcher', async () => {
    const { code, stdout } = await check({
      'goldwire.config.js': 'export default { hooks: { beforeAll() { throw new Error("ran"); } } };',
      'testdata/a.yaml': 'request:\n  path: /{{ .tenant }}/{{ region }}\n',
      'testdata/b.yaml': 'request: { path: / }\nresponse: { status: 200, body: "{{ anyStrng }}" }\n',
    });
    expect(stdout).toContain('testdata/a.yaml: a hook or the calling test must give .tenant, .region');
    expect(stdout).toMatch(/anyStrng[\s\S]*1 valid, 1 invalid/);
    expect(code).toBe(2);
  });

  test('validates flat files that are named', async () => {
    const files = {
      'request.yaml': 'method: POST\npath: /hooks/{{ anyInt }}\nbody: { id: "{{ .id }}" }\n',
      'malformed.yaml': "method: POST\nbodyType: json\nbody: '{'\n",
      'body.yaml': 'bodyType: text\nbody: Hello\n',
      'response.yaml': 'statusCode: 200\nbody: { n: "{{ between 5 1 }}" }\n',
    };
    const { code, stdout } = await check(files, Object.keys(files));
    expect(stdout).toMatch(/lower bound first\n.*response\.yaml:2:/);
    expect(stdout).toContain('3 valid, 1 invalid');
    expect(code).toBe(2);
  });

  test('loads the OpenAPI document and response schemas', async () => {
    const files = {
      'api.yaml': 'openapi: 3.1.0\npaths:\n  /a: { $ref: "./gone.yaml" }\n',
      'testdata/a.yaml': 'request: { path: / }\nresponse: { status: 200, schema: { type: strnig } }\n',
    };
    expect(await check(files)).toMatchObject({ code: 2, stdout: expect.stringContaining('invalid schema') });
    expect(await check(files, ['--openapi', 'api.yaml'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('gone.yaml'),
    });
    const content = '{ application/json: { schema: { type: strnig } } }';
    const api = `openapi: 3.1.0\npaths:\n  /a: { get: { responses: { 200: { content: ${content} } } } }\n`;
    expect((await check({ ...files, 'api.yaml': api }, ['--openapi', 'api.yaml'])).stderr).toContain('invalid schema');
  });

  test('fails when there is no file', async () => {
    const { code, stderr } = await check({ 'testdata/notes.txt': '' });
    expect(stderr).toContain('no golden files found');
    expect(code).toBe(2);
  });
});
