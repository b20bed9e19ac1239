import { expect, test } from 'vitest';
import { golden, json } from '../support/golden.js';

const step = (path, more = '') =>
  `${more}request: { path: "${path}" }\nresponse: { statusCode: 200, body: "{{ ignore }}" }\n`;
const steps = (...documents) => documents.join('---\n');
const billing = 'onlyIf: "{{ .billing }}"\n';
const urls = ({ requests }) => requests.splice(0).map(({ url }) => url);

test.each([
  ...[true, 1, 'yes', 'stripe', [0], {}].map((value) => [value, ['/a', '/b']]),
  ...[false, null, 0, '', '0', 'False', 'no', 'off', []].map((value) => [value, ['/b']]),
])('with the condition %j, %j are asked for', async (value, asked) => {
  const file = golden(steps(step('/a', billing), step('/b')));
  expect(await file.verdict({}, { vars: { billing: value } })).toBe('passed');
  expect(urls(file)).toEqual(asked);
});

test('a condition on a file, an include or a row applies to its steps, and an update leaves them alone', async () => {
  const text = steps(
    `${billing}include: _b.yaml\n`,
    'request: { path: "/{{ .n }}" }\ncases:\n  - { vars: { n: 0 }, onlyIf: "{{ .n }}" }\n',
  );
  const file = golden(text, { files: { '_b.yaml': steps('onlyIf: true\n', step('/b'), step('/c')) } });
  const { status, steps: results } = await file.run({}, { vars: { billing: false }, update: 'all' });
  expect([status, results[0].reason, urls(file), file.text()]).toEqual([
    'skipped',
    'onlyIf: {{ .billing }} does not hold',
    [],
    text,
  ]);
  await file.run({}, { vars: { billing: true } });
  expect(urls(file)).toEqual(['/b', '/c']);
});

test('a condition reads a capture, and a skipped step keeps what another gave', async () => {
  const file = golden(
    steps(
      step('/a', 'capture: { billing: $.on, id: $.id }\n'),
      step('/b', `${billing}capture: { id: $.id, other: $.id }\n`),
      step('/{{ .id }}'),
      step('/other/{{ .other }}'),
    ),
  );
  expect(await file.verdict(json({ on: false, id: 7 }))).toBe('passed');
  expect(urls(file)).toEqual(['/a', '/7']);
});

test('a secret is needed only if the step runs', async () => {
  const file = golden(steps(`${billing}vars: { key: '{{ secret "GOLDWIRE_UNSET" }}' }\n`, step('/{{ .key }}')));
  expect(await file.verdict({}, { vars: { billing: false } })).toMatch(/^skipped/);
  expect(await file.verdict({}, { vars: { billing: true } })).toMatch(/^invalid.*GOLDWIRE_UNSET is not set/s);
});

test.each([
  ['billing', 'one template'],
  ['"{{ .billing }} == 1"', 'one template'],
  ['"{{ .biling }}"', 'undefined variable'],
  ['[a]', 'onlyIf'],
])('onlyIf: %s is refused with its place', async (condition, reason) => {
  const file = golden(steps(step('/'), step('/', `onlyIf: ${condition}\n`)));
  const { error } = await file.run({}, { vars: { billing: true } });
  expect([error.message, error.position.line, urls(file)]).toEqual([expect.stringContaining(reason), 4, []]);
});

test('skipTags leaves files out, wins over tags, and cannot leave a run of nothing', async () => {
  const files = { 'b.yaml': step('/b', 'tags: [smoke, slow]\n'), 'c.yaml': step('/c') };
  const file = golden(step('/a', 'tags: smoke\n'), { files });
  file.answer({});
  const run = (options) => file.harness.run(file.project.path('.'), options);
  await run({ skipTags: 'slow' });
  await run({ tags: 'smoke', skipTags: ['slow'] });
  expect(urls(file)).toEqual(['/a', '/c', '/a']);
  await expect(run({ tags: 'slow', skipTags: 'smoke' })).rejects.toThrow('for --tag slow --skip-tag smoke');
});
