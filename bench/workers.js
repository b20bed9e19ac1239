// An app that spends 10 ms of CPU on each request, with and without workers.
import { cli, medians, milliseconds, node, printTable, project, ratio } from './measure.js';

const app = `
const { randomUUID } = require('node:crypto');
const spent = (since) => Object.values(process.cpuUsage(since)).reduce((user, system) => user + system) / 1000;
module.exports = (req, res) => {
  for (const since = process.cpuUsage(); spent(since) < 10; );
  res.setHeader('Content-Type', 'application/json').end(JSON.stringify({ id: randomUUID(), path: req.url }));
};`;

const golden = (index) => `request:
  path: /items/${index}
response:
  statusCode: 200
  headers:
    Content-Type: application/json
  body: { id: "{{ anyUUID }}", path: /items/${index} }
`;

async function row(fileCount) {
  const files = Array.from({ length: fileCount }, (_, index) => [`testdata/${index}.yaml`, golden(index)]);
  const { dir } = project('workers', { 'app.cjs': app, ...Object.fromEntries(files) });
  const run = (flags) => () => node(dir, [cli, '--app', 'app.cjs', ...flags]);
  const { one, two } = await medians(3, { one: run([]), two: run(['--workers', '2']) });
  return [fileCount, milliseconds(one), milliseconds(two), ratio(two, one)];
}

export async function workers() {
  const head = ['files', 'no workers', '`--workers 2`', 'ratio'];
  printTable('10 ms of CPU for each request', head, [await row(200), await row(1000)]);
}
