import { expect, test } from 'vitest';
import { GoldenMismatchError, GoldenRequestError, GoldwireError } from '../../src/entry/index.js';
import { golden, json, onlyRequest } from '../support/golden.js';

const step = (path, extra = '') =>
  `${extra}\nrequest: { path: "${path}" }\nresponse: { status: 200, body: "{{ ignore }}" }\n`;
const steps = (...documents) => documents.join('---\n');
const statuses = ({ steps: results }) => results.map(({ status }) => status);
const urls = (file) => file.requests.map(({ url }) => url);

test('captures take from the body, headers, cookies and links, before normalization', async () => {
  const capture =
    'capture: { a: "$.l[?(@.k == \'b\')].v", all: ".l[].v", deep: v, h: header x-h, c: cookie sid, next: link next }';
  const file = golden(step('/', `options: { ignore: [l] }\n${capture}`));
  file.answer(
    json(
      {
        l: [
          { k: 'a', v: 1 },
          { k: 'b', v: 2 },
        ],
        v: 0,
      },
      { 'X-H': 'h', 'Set-Cookie': 'sid=s; Path=/', Link: '</p>; rel="prev", </n?a,b>; rel="next last"' },
    ),
  );
  const { vars, responses } = await file.harness.assert(file.path);
  expect(vars).toMatchObject({ a: 2, all: [1, 2], deep: 0, h: 'h', c: 's', next: '/n?a,b' });
  expect(responses).toMatchObject([{ status: 200, body: { v: 0 }, headers: { 'set-cookie': ['sid=s; Path=/'] } }]);
});

test('a capture that finds nothing fails, and is not recorded away', async () => {
  const file = golden(`${onlyRequest}capture: { id: $.user.idd }\n`);
  expect(await file.verdict(json({ user: { id: 1 } }), { update: 'all' })).toContain(
    'capture id: $.user.idd finds nothing; did you mean "id"?',
  );
  expect(file.text()).not.toContain('response');
});

test('after a failure only `always` steps run, and not those that lack a variable', async () => {
  const file = golden(
    steps(
      step('/bad', 'capture: { id: $.id }'),
      step('/next'),
      step('/clean', 'always: true'),
      step('/{{ .id }}', 'always: true'),
    ),
  );
  const result = await file.run(({ url }) => ({ status: url === '/bad' ? 400 : 200 }));
  expect([result.status, statuses(result), urls(file)]).toEqual([
    'failed',
    ['failed', 'skipped', 'passed', 'skipped'],
    ['/bad', '/clean'],
  ]);
});

test('under update, steps after a mismatch run and are updated', async () => {
  const file = golden(steps(step('/a'), step('/b')));
  expect(statuses(await file.run({ status: 201 }, { update: 'all' }))).toEqual(['updated', 'updated']);
});

test('skip takes a step, or from a first document the file; "false" and no do not skip', async () => {
  expect(
    statuses(await golden(steps(step('/', 'skip: flaky'), step('/', 'skip: "false"'), step('/', 'skip: no'))).run()),
  ).toEqual(['skipped', 'passed', 'passed']);
  const file = golden(steps('skip: true\n', step('/{{ secret \\"GW_UNSET\\" }}')));
  expect([(await file.run()).status, urls(file)]).toEqual(['skipped', []]);
});

test('an included file shares variables and cookies, and is recorded in its own file', async () => {
  const login = 'vars: { who: default }\nrequest: { path: "/login/{{ .who }}" }\ncapture: { n: $.n }\n';
  const file = golden(steps('vars: { who: ada }\ninclude: lib/_login.yaml\n', step('/{{ .n }}')), {
    files: { 'lib/_login.yaml': login },
  });
  const before = file.text();
  await file.update(json({ n: 5 }, { 'Set-Cookie': 'a=1; Path=/' }));
  expect([urls(file).slice(0, 2), file.requests[1].headers.cookie, file.text()]).toEqual([
    ['/login/ada', '/5'],
    'a=1',
    before,
  ]);
  expect(file.project.read('lib/_login.yaml')).toContain('"n": "{{ anyInt }}"');
});

test('retry polls until the response matches, and fails with the last one', async () => {
  const file = golden('request: { path: / }\nresponse: { status: 200 }\nretry: { timeout: 20s, interval: 1ms }\n');
  expect(await file.verdict(() => ({ status: file.requests.length < 3 ? 202 : 200 }))).toBe('passed');
  expect(file.requests.length).toBe(3);
  file.write(file.text().replace('20s', '30ms'));
  expect(await file.verdict({ status: 202 })).toBe('failed\nstatus: expected 200, got 202');
});

test('each row of cases has its own response, and fails alone', async () => {
  const file = golden(
    'request: { path: "/{{ .n }}" }\ncases:\n  - vars: { n: one }\n  - { name: second, vars: { n: two } }\n',
  );
  await file.update(({ url }) => json({ length: url.length + (url === '/two') }));
  const changed = json({ length: 5 });
  const result = await file.run(changed);
  expect(result.steps.map(({ name, status }) => [name, status])).toEqual([
    ['case 1', 'failed'],
    ['second', 'passed'],
  ]);
  expect(await file.update(changed)).toEqual(['- "length": 4', '+ "length": 5']);
});

test('hooks run in order, give variables and change requests', async () => {
  const calls = [];
  const hooks = {
    beforeAll: ({ vars }) => calls.push('beforeAll') && Object.assign(vars, { a: 1 }),
    beforeFile: async ({ vars }) => calls.push('beforeFile') && Object.assign(vars, { b: 2 }),
    beforeRequest: (request) => Object.assign(request.headers, { 'X-Sign': request.path }),
    afterResponse: ({ status }) => calls.push(`afterResponse ${status}`),
    afterFile: () => calls.push('afterFile'),
    afterAll: () => calls.push('afterAll'),
  };
  const file = golden(step('/{{ .a }}{{ .b }}', 'vars: {}').replace('" }', '", headers: { x-sign: old } }'), { hooks });
  expect(await file.verdict()).toBe('passed');
  await file.harness.close();
  expect([calls, file.requests[0].headers['x-sign']]).toEqual([
    ['beforeAll', 'beforeFile', 'afterResponse 200', 'afterFile', 'afterAll'],
    '/12',
  ]);
});

test.each(['beforeFile', 'beforeRequest', 'afterResponse', 'afterFile'])(
  'a %s hook that throws fails the file',
  async (name) => {
    const file = golden(step('/'), { hooks: { [name]: () => Promise.reject(new Error('no')) } });
    expect(await file.verdict()).toBe(`failed\nthe ${name} hook threw: no`);
  },
);

test('assert throws an error of the right class, with the mismatches as data', async () => {
  const file = golden(step('/'));
  file.answer({ status: 404 });
  const mismatch = await file.harness.assert(file.path).catch((error) => error);
  expect([
    mismatch instanceof GoldenMismatchError,
    mismatch instanceof GoldwireError,
    mismatch instanceof GoldenRequestError,
  ]).toEqual([true, true, false]);
  expect(mismatch.mismatches).toMatchObject([
    { kind: 'changed', path: 'status', expected: '200', actual: '404', position: { line: 3, column: 21 } },
  ]);
  file.answer((_request, res) => void res.destroy());
  await expect(file.harness.assert(file.path)).rejects.toBeInstanceOf(GoldenRequestError);
});

test('fenced blocks of a Markdown file run as one scenario, and are updated in place', async () => {
  const markdown = (first, second) =>
    `# API\r\n\r\n\`\`\`yaml\r\nnot: ours\r\n\`\`\`\r\n\r\n\`\`\`yaml goldwire\r\nrequest:\r\n  path: /\r\n${first}capture: { n: $.n }\r\n\`\`\`\r\n\r\n1. Then é:\r\n\r\n   ~~~ yaml goldwire\r\n   request:\r\n     path: /{{ .n }}\r\n${second}   ~~~\r\n\r\n\`\`\`\`md\r\n\`\`\`yaml goldwire\r\nquoted\r\n\`\`\`\r\n\`\`\`\`\r\n`;
  const file = golden('', { files: { 'api.md': markdown('', '') }, ignoreHeaders: 'content-type' });
  file.answer(({ url }) => (url === '/' ? json({ n: 7 }) : { body: '```\nx\n' }));
  await file.harness.assert(file.project.path('api.md'), { update: 'all' });
  expect(file.project.read('api.md')).toBe(
    markdown(
      'response:\r\n  statusCode: 200\r\n  body: |\r\n    {\r\n      "n": "{{ anyInt }}"\r\n    }\r\n',
      '   response:\r\n     statusCode: 200\r\n     bodyType: text\r\n     body: |\r\n       ```\r\n       x\r\n',
    ),
  );
  file.answer(json({ m: 1 }));
  await expect(file.harness.assert(file.project.path('api.md'))).rejects.toThrow('api.md:14:12');
});
