// The same 1,000 exchanges under each tool, and goldwire alone at ten times that and at one.
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import app from './app.cjs';
import { cli, here, medians, milliseconds, node, peakMemory, printTable, project, ratio } from './measure.js';

const count = 1000;
const appPath = here('app.cjs');
const loadApp = `const app = require(${JSON.stringify(appPath)});`;
const goldwire = [cli, '--app', appPath];

const withServer = (each) => `${loadApp}
const server = app.listen(0, '127.0.0.1', async () => {
  const origin = 'http://127.0.0.1:' + server.address().port;
  for (let page = 0; page < ${count}; page++) await ${each};
  process.exit(0);
});`;

const floor = `const http = require('node:http');
const agent = new http.Agent({ keepAlive: true });
${withServer("new Promise((done) => http.get(origin + '/pages/' + page, { agent }, (res) => res.resume().on('end', done)))")}`;

const pactum = `const { spec } = require('pactum');
const check = (origin, page) =>
  spec().name('page ' + page).get(origin + '/pages/' + page).expectStatus(200).expectJsonSnapshot();
${withServer('check(origin, page)')}`;

const supertest = `const request = require('supertest');
${loadApp}
for (let page = 0; page < ${count}; page++) {
  test('page ' + page, async () => {
    expect((await request(app).get('/pages/' + page).expect(200)).body).toMatchSnapshot();
  });
}`;

function requests(name, files) {
  const suite = project(name);
  for (let page = 0; page < files; page++) suite.write(`testdata/${page}.yaml`, `request:\n  path: /pages/${page}\n`);
  return suite.dir;
}

async function recorded(name, files, edit) {
  const dir = requests(name, files);
  await node(dir, [...goldwire, '-u']);
  for (const file of edit ? readdirSync(join(dir, 'testdata')) : []) {
    const path = join(dir, 'testdata', file);
    writeFileSync(path, edit(readFileSync(path, 'utf8')));
  }
  return dir;
}

export async function peers() {
  const suite = await recorded('goldwire', count);
  const withMatchers = await recorded('matchers', count, (text) =>
    text.replace(/"page": \d+/, '"page": "{{ anyInt }}"'),
  );
  const { dir } = project('peers', { 'floor.js': floor, 'pactum.js': pactum });
  const jest = [project('jest', { 'a.test.js': supertest }).dir, [here('node_modules/jest/bin/jest.js')]];
  const vitest = [
    project('vitest', { 'a.test.js': supertest, 'vitest.config.mjs': 'export default {};' }).dir,
    [here('node_modules/vitest/vitest.mjs'), 'run', '--globals'],
  ];
  await node(dir, ['pactum.js']);
  for (const [where, args] of [jest, vitest]) await node(where, [...args, '-u']);

  const inCi = { env: { CI: 'true' } };
  const times = await medians(9, {
    'the floor': () => node(dir, ['floor.js']),
    goldwire: () => node(suite, goldwire),
    'goldwire, with a matcher in every body': () => node(withMatchers, goldwire),
    PactumJS: () => node(dir, ['pactum.js']),
    'supertest with Jest': () => node(jest[0], [...jest[1], '--ci'], inCi),
    'supertest with Vitest': () => node(...vitest, inCi),
    'goldwire, recording every file': () => node(requests('recording', count), [...goldwire, '-u']),
  });
  printTable(
    `${count} exchanges; goldwire peaks at ${Math.round(await peakMemory(suite, goldwire))} MiB`,
    ['tool', 'time', '× the floor'],
    Object.entries(times).map(([name, time]) => [name, milliseconds(time), ratio(time, times['the floor'])]),
  );
}

export async function files() {
  const [few, many] = [await recorded('few', count), await recorded('many', count * 10)];
  const times = await medians(3, { few: () => node(few, goldwire), many: () => node(many, goldwire) });
  printTable(
    'More files',
    [`${count} files`, `${count * 10} files`, 'ratio', 'peak memory'],
    [
      [
        milliseconds(times.few),
        milliseconds(times.many),
        ratio(times.many, times.few),
        `${Math.round(await peakMemory(many, goldwire))} MiB`,
      ],
    ],
  );
}

export async function start() {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const dir = requests('start', 1);
  const live = [cli, '--url', `http://127.0.0.1:${server.address().port}`];
  await node(dir, [...live, '-u']);
  const times = await medians(21, { bare: () => node(dir, ['-e', '']), goldwire: () => node(dir, live) });
  server.close();
  printTable(
    'One file against a live server',
    ['bare node', 'goldwire', 'difference'],
    [[times.bare, times.goldwire, times.goldwire - times.bare].map(milliseconds)],
  );
}
