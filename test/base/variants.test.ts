import { expect, test } from 'vitest';
import { expecting, golden, json } from '../support/golden.js';
import { tempProject } from '../support/project.js';

const app = 'export default (_request) => Response.json({ seats: Number(process.env.SEATS ?? 5) });';
const clean =
  'request:\n  method: GET\n  path: /\nresponse:\n  statusCode: 200\n  bodyType: json\n  body: { seats: 5 }\n';

test.each([
  ['a stray ---', `---\n${clean}---\n`],
  ['a quoted status', clean.replace('200', '"200"')],
  ['other letter case', clean.replace('GET', 'get').replace('json', 'JSON')],
  ['mixed line ends, and none at the end', clean.replace('\n', '\r\n').trimEnd()],
])('a file with %s passes, and an update keeps it so', async (_, content) => {
  const file = golden(content);
  expect(await file.verdict(json({ seats: 5 }))).toBe('passed');
  await file.update(json({ seats: 6 }));
  expect(file.text()).toBe(content.replace('seats: 5', 'seats: 6'));
});

test('a config in UTF-16, and names with spaces and other letters', async () => {
  const name = "mes données/l'été 東京.YAML";
  const project = tempProject({
    'mon app.js': app,
    'goldwire.config.yaml': Buffer.from('\ufeffapp: ./mon app.js\r\npaths: mes données\r\n', 'utf16le'),
    [name]: clean,
  });
  expect((await project.goldwire([])).stdout).toContain(`PASS ${name}`);
  const env = { SEATS: '6' };
  expect((await project.goldwire([], { env })).stdout).toContain(`goldwire 'mes données/l'\\''été 東京.YAML' -u`);
  await project.goldwire([name, '-u'], { env });
  expect(project.read(name)).toBe(clean.replace('5', '6'));
});

test('texts that differ only in what cannot be seen are spelled out', async () => {
  expect(await golden(expecting('["Zoe\u0308"]')).verdict(json(['Zo\u00eb']))).toContain(
    'expected "Zoe\\u0308", got "Zo\\u00eb"',
  );
});
