import { expect, test } from 'vitest';
import { runnerProject } from './support.js';

const step = (method) => `request: { method: ${method}, path: / }\nresponse: { statusCode: 200, body: "2001" }\n`;

test.each([
  ['jest', 'jest', { 'jest.config.js': 'module.exports = { fakeTimers: { enableGlobally: true } };' }],
  ['vitest', '(await import("vitest")).vi', {}],
])('%s: under fake timers, requests get through and the app sees the fake date', async (name, faker, files) => {
  const project = runnerProject(name, {
    ...files,
    'testdata/a.yaml': ['GET', 'GET', 'POST'].map(step).join('---\n'),
    'a.test.js': `
      const faker = ${faker};
      faker.useFakeTimers({ now: new Date('2001-06-01') });
      const target = (req, res) => setImmediate(() => res.end(String(new Date().getFullYear())));
      goldenTests('testdata', { target });
      test('a harness, after which all is fake again', async () => {
        const harness = (${name === 'jest' ? 'require' : 'await import'}('goldwire')).createHarness({ target });
        await harness.assert('testdata/a.yaml');
        await harness.close();
        const later = faker.fn();
        setImmediate(later);
        faker.runAllTimers();
        expect(later).toHaveBeenCalled();
      });`,
  });
  const { code, output } = await project.run();
  expect([code, output]).toEqual([0, expect.stringContaining('2 passed')]);
});
