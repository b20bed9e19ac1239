// The user's own databases, leftovers, and servers that refuse.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openDatabase } from '../../src/database/database.js';
import { Server } from '../../src/database/server.js';
import { using } from '../support/databases/clients.js';
import {
  databaseExists,
  describeEngines,
  engines,
  openWithApp,
  serverOf,
  servers,
} from '../support/databases/engines.js';
import { repository, start, tempProject } from '../support/project.js';
import { dump, fill } from './schemas.js';

const open = (url, root = repository) => openDatabase({ url, ignore: [], root });
const refusal = (url, root) =>
  open(url, root).then(
    (database) => database.close().then(() => 'it opened'),
    ({ message }) => message,
  );

describeEngines(engines, (engine) => {
  test("a killed run's database goes at a later start, and a live one's stays, also while it is paused", async () => {
    const order = {
      goldwire: { id: 0, name: 'open', args: [{ url: (await serverOf(engine)).app, ignore: [], root: repository }] },
    };
    const project = tempProject();
    const startRun = async (marker) => {
      const script = `const keeper = require('node:child_process').fork(process.argv[1], { execArgv: [], serialization: 'advanced' });
        const order = JSON.parse(process.argv[2]);
        order.goldwire.args.push(process.argv[3]);
        keeper.on('message', ({ goldwire }) => console.log(keeper.pid, goldwire.value.name, goldwire.value.url)).send(order);`;
      const run = start(process.execPath, [
        '-e',
        script,
        join(repository, 'dist/cjs/keeper.js'),
        JSON.stringify(order),
        project.path(marker),
      ]);
      const [, pid, name, url] = await run.until(/(\d+) (\S+) (\S+)\n/);
      await using(url, (app) => fill(engine, app));
      return { pid: Number(pid), name, url };
    };
    const [killed, paused] = [await startRun('a'), await startRun('b')];
    process.kill(paused.pid, 'SIGSTOP');
    onTestFinished(() => void process.kill(paused.pid, 'SIGCONT'));
    expect(await databaseExists(engine, killed.name)).toBe(true);
    process.kill(killed.pid, 'SIGKILL');

    await vi.waitFor(async () => {
      await (await open((await serverOf(engine)).app)).close();
      expect(await databaseExists(engine, killed.name)).toBe(false);
    }, 30_000);
    expect((await using(paused.url, dump)).users).toHaveLength(4);
  });

  test('runs that start at once each have their own, and leave nothing', async () => {
    const runs = await Promise.all([1, 2, 3].map(() => openWithApp(engine)));
    for (const { app } of runs) await fill(engine, app);
    // An open transaction must not keep a database.
    await runs[0].app.run?.('BEGIN; DELETE FROM notes');
    for (const { database, app } of runs) {
      expect((await dump(app)).users).toHaveLength(4);
      await database.close();
      expect(await databaseExists(engine, database.parts.name)).toBe(false);
    }
  });
});

describeEngines(servers, (engine) => {
  test("the database of the URL, and those with a name like goldwire's, are left alone", async () => {
    const { app: url } = await serverOf(engine);
    const ended = await open(url);
    await ended.close();
    const { name } = ended.parts;
    const alike = ['goldwire_test', `${name.slice(0, -1)}${name.endsWith('0') ? 1 : 0}`];
    if (engine !== 'mongodb') alike.push(`${name}_copy`);
    const urlOf = (each) => new Server(url).urlOf(each);
    for (const each of alike) await using(url, ({ run }) => run?.(`CREATE DATABASE ${each}`));
    const before = [];
    for (const each of ['mine', ...alike])
      before.push(await using(urlOf(each), (own) => fill(engine, own).then(() => dump(own))));

    const { database, app } = await openWithApp(engine);
    await fill(engine, app);
    await database.saveBaseline();
    await database.write({ kind: 'delete', table: 'users', where: new Map() });
    await database.restore();
    await database.close();
    expect(await Promise.all(['mine', ...alike].map((each) => using(urlOf(each), dump)))).toEqual(before);
  });

  test('a wrong password, a role that may not create, a server that is down and a missing driver are told', async () => {
    const { app, limited, password } = await serverOf(engine);
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const { port } = probe.address();
    probe.close();
    const messages = await Promise.all([
      refusal(app.replace('pa55', 'pa55-wrong')),
      refusal(limited),
      refusal(app.replace(/:\d+\//, `:${port}/`)),
      refusal(app, join(tempProject().dir, '../..')),
    ]);
    expect(messages).toEqual([
      expect.stringMatching(
        /^cannot log in to the database server at 127.* Check the user and the password in database.url$/,
      ),
      expect.stringMatching(
        /^cannot create a database .*(ALTER ROLE "limited" CREATEDB|GRANT ALL ON .* TO 'limited'@'%'|grantRolesToUser\("limited")/,
      ),
      expect.stringMatching(
        /^cannot connect to the database server at .*ECONNREFUSED.* Start it, or correct database.url$/,
      ),
      expect.stringMatching(/^database needs the package (\w+), which this project lacks: npm install --save-dev \1$/),
    ]);
    expect(String(messages)).not.toContain(password.slice(0, 4));
  });
});

describeEngines(['mongodb'], (engine) => {
  test('a user who cannot see idle connections drops nothing', async () => {
    const url = (await serverOf(engine)).app.replace('app:', 'blind:');
    const first = await open(url);
    onTestFinished(() => first.close());
    await using(first.parts.url, (app) => fill(engine, app));
    await (await open(url)).close();
    expect(await databaseExists(engine, first.parts.name)).toBe(true);
  });
});

test('a driver that is too old is named', async () => {
  const { dir } = tempProject({
    'node_modules/pg/package.json': '{"name":"pg","version":"7.1.0"}',
    'node_modules/pg/index.js': '',
  });
  expect(await refusal('postgres://127.0.0.1/x', dir)).toBe(
    'database needs pg 8 or later, not 7.1.0: npm install --save-dev pg@latest',
  );
});

test.each([
  [
    'postgresql://u:p%40@h/mine?dbname=mine&sslmode=require',
    'postgresql://u:p%40@h/own?sslmode=require',
    'h 5432 u p@',
  ],
  ['postgres://u@/mine?host=/run/pg&%64atabase=mine', 'postgres://u@/own?host=/run/pg', ' 5432 u '],
  ['mysql://u:a@b@[::1]:3307', 'mysql://u:a@b@[::1]:3307/own', '::1 3307 u a@b'],
  ['mongodb://u:p@a:1,b:2/mine?replicaSet=r', 'mongodb://u:p@a:1,b:2/own?replicaSet=r&authSource=mine', 'a 1 u p'],
  ['mongodb://h?w=1', 'mongodb://h/own?w=1', 'h 27017  '],
])("%s leads the app to goldwire's database and no other", (url, expected, parts) => {
  const { url: own, host, port, user, password } = new Server(url).partsOf('own');
  expect([own, [host, port, user, password].join(' ')]).toEqual([expected, parts]);
});

test.each(['redis://u:hunter2@h', 'postgres://u:hunter2/x@h/db', 'postgres://u:hunter2#@h/db', 'hunter2'])(
  'the bad URL %s is not shown',
  (url) => expect(() => new Server(url)).toThrow(/^(?!.*hunter2)database.url must look like/),
);
