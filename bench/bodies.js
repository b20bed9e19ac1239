// One exchange with a large body, at two sizes ten times apart. Linear work takes at most ten times as long.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { cli, medians, milliseconds, node, printTable, project, ratio } from './measure.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const json = (data) => ['application/json', JSON.stringify(data)];
const item = (index, version) => ({
  id: index,
  name: `Item number ${index}, version ${version}`,
  price: { amount: index + version, currency: 'EUR' },
  tags: ['new'],
});

// Each gives the body for a size. Version 0 is recorded, and version 1 differs from it everywhere.
const cases = [
  {
    name: 'JSON of 1 and 10 MB',
    sizes: [10_000, 100_000],
    body: (size, version) => json(range(size).map((index) => item(index, version))),
  },
  {
    name: '1,000 and 10,000 unordered items',
    sizes: [1000, 10_000],
    options: 'options: { unordered: true }\n',
    body(size, version) {
      const shuffled = range(size).sort(() => Math.random() - 0.5);
      return json(shuffled.map((index) => ({ key: randomUUID(), ...item(index, version) })));
    },
  },
  {
    name: 'text with 2,000 and 20,000 matchers',
    sizes: [1000, 10_000],
    body(size, version) {
      const line = (index) =>
        `${new Date().toISOString()} job ${randomUUID()} took step ${index + version} of v${version}\n`;
      return ['text/plain', range(size).map(line).join('')];
    },
  },
];

export async function bodies() {
  let answer = [];
  const server = createServer((_, res) => res.setHeader('Content-Type', answer[0]).end(answer[1]));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const args = [cli, '--url', `http://127.0.0.1:${server.address().port}`];

  const rows = [];
  for (const { name, sizes, options = '', body } of cases) {
    const times = [];
    for (const size of sizes) {
      let dir = '';
      const run = (version, flags, exitCode) => {
        answer = body(size, version);
        return node(dir, [...args, ...flags], { exitCode });
      };
      const recording = () => {
        ({ dir } = project('body', { 'testdata/a.yaml': `${options}request:\n  path: /\n` }));
        return run(0, ['-u']);
      };
      const passing = () => run(0, []);
      times.push(
        await medians(3, {
          recording,
          passing,
          'failing everywhere': () => run(1, [], 1),
          updating: () => run(1, ['-u']),
        }),
      );
    }
    const [small, large] = times;
    for (const action of Object.keys(small))
      rows.push([
        name,
        action,
        milliseconds(small[action]),
        milliseconds(large[action]),
        ratio(large[action], small[action]),
      ]);
  }
  server.close();
  printTable('Large bodies', ['body', 'run', 'small', 'ten times that', 'ratio'], rows);
}
