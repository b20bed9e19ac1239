// Files that look as if they check something, and updates that could cost more than they must.
import { expect, onTestFinished, test, vi } from 'vitest';
import { golden, json, onlyRequest, typed } from '../support/golden.js';
import { tempProject } from '../support/project.js';

const expects = (lines) => `${onlyRequest}response:\n  statusCode: 200\n  ${lines}\n`;
const inTurn = (...replies) => {
  let count = 0;
  return () => json(replies[count++ % replies.length]);
};

test('skip takes no template, and absent no ignored header', async () => {
  expect(await golden(`skip: "{{ .slow }}"\n${onlyRequest}`).verdict()).toMatch(/^invalid\n.*no template/);
  const file = golden(`options: { ignoreHeaders: X-A }\n${expects('headers: { X-A: "{{ absent }}" }')}`);
  expect(await file.verdict({ headers: { 'X-A': '1' } })).toContain('absent would check nothing');
});

test.each([
  ['body: { l: { "{{ each }}": "{{ anyInt as id }}" }, o: "{{ .id }}" }', { l: [2], o: 2 }, { l: [], o: 2 }],
  ['body: { a: "{{ anyInt | optional as id }}", o: "{{ .id }}" }', { a: 2, o: 2 }, { o: 2 }],
  ['body: { a: "{{ anyInt as id }}", o: "/{{ .id }}" }\noptions: { ignore: $.a }', undefined, { a: 1, o: '/99' }],
])('a reference fails when its matcher takes no value: %s', async (lines, holding, idle) => {
  const file = golden(expects(lines));
  if (holding) expect(await file.verdict(json(holding))).toBe('passed');
  expect(await file.verdict(json(idle))).toContain('took no value here');
});

test('a name whose matcher takes no value keeps its earlier one', async () => {
  const file = golden(expects('body: { l: { "{{ each }}": "{{ anyInt as id }}" }, o: "{{ .id }}" }'), {
    vars: { id: 1 },
  });
  expect(await file.verdict(json({ l: [], o: 1 }))).toBe('passed');
  expect(await file.verdict(json({ l: [], o: 2 }))).toMatch(/^failed/);
});

test.each(['$schema: ./golden.schema.json\nsteps: []\n', 'type: smoke\nrequests: []\n'])(
  'a mistyped file is not left out as a schema: %j',
  async (content) => {
    const file = golden(expects('body: ""'), {
      files: { 'b.yaml': content, 'c.yaml': 'type: object\nrequired: [a]\n' },
    });
    file.answer({});
    const { counts, leftOut } = await file.harness.run(file.project.dir);
    expect([counts.passed, counts.invalid, leftOut.length]).toEqual([1, 1, 1]);
  },
);

const block = (info, content) => `\`\`\`${info}\n${content}\`\`\`\n`;

test.each([
  ...['goldwire yaml', 'goldwire', 'yaml,goldwire', 'yaml {goldwire}', 'yaml goldwir'].map((info) => [
    block(info, onlyRequest),
    'is fenced as `yaml goldwire`',
  ]),
  [`\`\`\`sh\nls\n\n${block('yaml goldwire', onlyRequest)}`, 'not closed before the next goldwire block'],
])('a Markdown block that would not run is refused: %j', async (text, message) => {
  const project = tempProject({ 'a.md': block('yaml goldwire', onlyRequest) + text });
  expect(await project.goldwire(['check', 'a.md'])).toMatchObject({
    code: 2,
    stdout: expect.stringContaining(message),
  });
});

test('a Markdown block is updated in place, also to a body that holds a fence', async () => {
  const text = (body) =>
    `# API\n\n${block('yaml title="goldwire.config.yaml"', 'app: x\n')}\n${block('yaml goldwire', expects(`body: |\n    one {{ anyInt }}\n${body}    two`))}\nThe end.\n`;
  const file = golden(onlyRequest, { files: { 'a.md': text('') } });
  file.answer(typed('text/plain', 'one 1\n```\ntwo\n'));
  await file.harness.assert(file.project.path('a.md'), { update: 'all' });
  expect(file.project.read('a.md')).toBe(text('    ```\n'));
});

test('--stabilize keeps the first of two unlike bodies, and sees through a rank', async () => {
  const call = { update: 'all', stabilize: true };
  const unlike = golden();
  const { steps } = await unlike.run(inTurn({ id: 1, name: 'a' }, { error: 'exists' }), call);
  expect(steps[0].warnings).toEqual([expect.stringContaining('$.id was there, then missing')]);
  expect(await unlike.verdict(json({}))).toMatch(/^failed/);

  const ranked = (...names) => names.map((name, pos) => ({ pos, name, price: name.length }));
  const file = golden();
  await file.run(inTurn(ranked('a', 'bb'), ranked('bb', 'a')), call);
  expect(await file.verdict(json(ranked('bb', 'a')))).toBe('passed');
  expect(await file.verdict(json(ranked('cc', 'a')))).toMatch(/^failed/);
});

test.each([
  [`${onlyRequest}---\nskip: true\nrequest:\n  path: /{{ secret "TRAP" }}\n`, 's3cr3tV4lue'],
  [`options: { scrub: [{ pattern: s3, with: N }] }\nrequest:\n  path: /{{ secret "TRAP" }}\n`, 's3cr3tV4lue'],
  [`request:\n  path: '{{ secret "TRAP" }}'\n`, 'http://u:s3cr3tV4lue@127.0.0.1:1/x'],
])('the secret stays out of %j', async (content, secret) => {
  vi.stubEnv('TRAP', secret);
  onTestFinished(() => vi.unstubAllEnvs());
  const file = golden(content);
  const result = await file.run(json({ echo: secret }), { update: 'all' });
  expect(result.status).toBe(secret.startsWith('http') ? 'invalid' : 'updated');
  expect(file.text() + JSON.stringify(result)).not.toContain('cr3tV4lue');
});

test('the comments of keys that stay, stay', async () => {
  const body = (items) => expects(`body:\n${items.replace(/^/gm, '    ')}`);
  const file = golden(body('- a: 1\n  # about b\n  b: 2\n- t: | # why\n    x\n    y\n  u: # note\n    k: 1'));
  await file.update(json([{ b: 2 }, { t: 'z', u: null }]));
  expect(file.text()).toBe(body('-\n  # about b\n  b: 2\n- t: z # why\n  u: null # note'));
});

test('a percent-encoded time is generalized', async () => {
  const file = golden();
  const reply = (time) => json({ next: `/e?after=${encodeURIComponent(new Date(time).toISOString())}&n=1` });
  await file.update(reply(Date.now()));
  expect(await file.verdict(reply(Date.now() + 5000))).toBe('passed');
});

test.each([
  ['text/html', '<h1>7</h1><p>\u00a0<b></b></p>', '<h1>7</h1><p><b></b></p>'],
  ['text/plain', 'a\n7\nb\nc\n', 'a\nb\nc\n7\n'],
])('a matcher in %s outlives a change around it', async (type, before, after) => {
  const file = golden();
  await file.update(typed(type, before));
  file.write(file.text().replace('7', '{{ anyInt }}'));
  await file.update(typed(type, after));
  expect(file.text()).toContain('{{ anyInt }}');
});
