// The same 1,000 exchanges under each tool, and goldwire alone at ten times that and at one.
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import app from './app.cjs';
import { cli, here, medians, milliseconds, node, peakMemory, printTable, project, ratio } from './measure.js';

const count = 1000;
const appPath = here('app.cjs');
const loadApp = `const app = require(${JSON.stringify(appPath)});`;
const goldwire = [cli, '--app', appPath];

/** The values that vary in a response of this route, as source text, each under a peer's matcher for any string. */
function varying(route, any) {
  if (route === 'literal') return '';
  const items = `Array.from({ length: 10 }, () => ({ id: ${any}, updatedAt: ${any} }))`;
  return `{ id: ${any}, self: ${any}, cursor: ${any}, createdAt: ${any}, items: ${items} }`;
}

const withServer = (route, send) => `${loadApp}
const server = app.listen(0, '127.0.0.1', async () => {
  const base = 'http://127.0.0.1:' + server.address().port + '/${route}/';
  for (let page = 0; page < ${count}; page++) {
    const url = base + page;
    await ${send};
  }
  process.exit(0);
});`;

const floor = (route) => `const http = require('node:http');
const agent = new http.Agent({ keepAlive: true });
${withServer(route, "new Promise((done) => http.get(url, { agent }, (res) => res.resume().on('end', done)))")}`;

const pactum = (route) => `const { spec } = require('pactum');
const { like } = require('pactum-matchers');
${withServer(route, `spec().name('page ' + page).get(url).expectStatus(200).expectJsonSnapshot(${varying(route, "like('a')")})`)}`;

const supertest = (route) => `const request = require('supertest');
${loadApp}
for (let page = 0; page < ${count}; page++) {
  test('page ' + page, async () => {
    const { body } = await request(app).get('/${route}/' + page).expect(200);
    expect(body).toMatchSnapshot(${varying(route, 'expect.any(String)')});
  });
}`;

function requests(name, route, files) {
  const suite = project(name);
  for (let page = 0; page < files; page++)
    suite.write(`testdata/${page}.yaml`, `request:\n  path: /${route}/${page}\n`);
  return suite.dir;
}

/** Records the snapshots of every tool for one route, and gives the runs that check them. */
async function contestants(route) {
  const suite = requests(`goldwire-${route}`, route, count);
  const { dir } = project(`scripts-${route}`, { 'floor.js': floor(route), 'pactum.js': pactum(route) });
  const tests = { 'a.test.js': supertest(route), 'vitest.config.mjs': 'export default {};' };
  const jest = [project(`jest-${route}`, tests).dir, [here('node_modules/jest/bin/jest.js')]];
  const vitest = [project(`vitest-${route}`, tests).dir, [here('node_modules/vitest/vitest.mjs'), 'run', '--globals']];
  const recording = await node(suite, [...goldwire, '-u']);
  await node(dir, ['pactum.js']);
  for (const [where, args] of [jest, vitest]) await node(where, [...args, '-u']);

  const inCi = { env: { CI: 'true' } };
  return {
    recording,
    peak: await peakMemory(suite, goldwire),
    close: {
      'the floor': () => node(dir, ['floor.js']),
      '**goldwire**': () => node(suite, goldwire),
      'PactumJS 3.9': () => node(dir, ['pactum.js']),
    },
    far: {
      'supertest with Vitest 4': () => node(...vitest, inCi),
      'supertest with Jest 30': () => node(jest[0], [...jest[1], '--ci'], inCi),
    },
  };
}

export async function peers() {
  const columns = [];
  for (const route of ['fresh', 'literal']) {
    const { close, far, recording, peak } = await contestants(route);
    const times = { ...(await medians(9, close)), ...(await medians(3, far)), 'goldwire, recording': recording };
    const cells = Object.entries(times).map(([name, time]) => [
      name,
      `${milliseconds(time)}, ${ratio(time, times['the floor'])}`,
    ]);
    columns.push(Object.fromEntries([...cells, ["goldwire's peak memory", `${Math.round(peak)} MiB`]]));
  }
  printTable(
    'Against other tools',
    ['tool', 'fresh ids and timestamps', 'literal bodies'],
    Object.keys(columns[0]).map((name) => [name, ...columns.map((column) => column[name])]),
  );
}

async function recorded(name, args, files) {
  const dir = requests(name, 'fresh', files);
  await node(dir, [...args, '-u']);
  return dir;
}

async function oneFile() {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const live = [cli, '--url', `http://127.0.0.1:${server.address().port}`];
  const dir = await recorded('start', live, 1);
  const times = await medians(21, { bare: () => node(dir, ['-e', '']), goldwire: () => node(dir, live) });
  server.close();
  const more = milliseconds(times.goldwire - times.bare);
  return [
    'one file against a live server, median of 21',
    `${milliseconds(times.goldwire)}, which is ${more} more than bare \`node\``,
  ];
}

async function manyFiles() {
  const few = await recorded('few', goldwire, count);
  const many = project('many').dir;
  for (let copy = 0; copy < 10; copy++)
    cpSync(join(few, 'testdata'), join(many, `testdata/${copy}`), { recursive: true });
  const times = await medians(3, { few: () => node(few, goldwire), many: () => node(many, goldwire) });
  const peak = Math.round(await peakMemory(many, goldwire));
  return [
    '10,000 files against 1,000, medians of 3',
    `${(times.many / times.few).toFixed(1)} times the time, and a peak of ${peak} MiB`,
  ];
}

export async function growth() {
  printTable('Start and growth', ['measure', 'result'], [await oneFile(), await manyFiles()]);
}
