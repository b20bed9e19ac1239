import { expect, test } from 'vitest';
import { formatFile } from '../../src/run/report/format.js';
import { golden, json, onlyRequest } from '../support/golden.js';

const paint = new Proxy({}, { get: () => (text) => text });
const long = Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`key${at}`, at]));

// A file that is included twice has one place for two answers.
test.each([
  ['header X-Turn', (turn) => json(long, { 'X-Turn': turn })],
  ['$.items[*].turn', (turn) => json({ ...long, items: [{ turn }] })],
  ['body', (turn) => ({ body: `turn ${turn}` })],
  ['status', (turn) => ({ status: turn === 'first' ? 200 : 202 })],
])('a refusal names %s in under twenty lines, and what it says to write is enough', async (place, reply) => {
  const content = `include: _ask.yaml\n---\ninclude: _ask.yaml\n${'---\nrequest: { path: /more }\n'.repeat(12)}`;
  const file = golden(content, { files: { '_ask.yaml': onlyRequest } });
  const app =
    (turns = ['first', 'second']) =>
    ({ url }) =>
      url === '/' ? reply(turns.shift()) : json(long);
  const result = await file.run(app(), { update: 'all' });
  const lines = formatFile(result, { paint, updateHint: () => '' });
  expect([result.status, file.text()]).toEqual(['failed', content]);
  expect(lines.length, lines.join('\n')).toBeLessThan(20);
  expect(lines.join('\n')).toMatch(
    new RegExp(`It fails at ${place.replace(/[$*[\]]/g, '\\$&')}, in the step at \\S*_ask.yaml:1`),
  );

  file.project.write(
    '_ask.yaml',
    `${onlyRequest}${lines.find((line) => /^ +(?:options|response):/.test(line)).trim()}\n`,
  );
  expect((await file.run(app(), { update: 'all' })).status).toBe('updated');
  expect(await file.verdict(app())).toBe('passed');
});
