// Vitest's global setup. It starts a database server when the first test asks for it, and stops all at the end.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { using } from './clients.ts';
import { findProgram, serverProgram } from './programs.ts';

const run = promisify(execFile);
const isRoot = process.getuid?.() === 0;
const password = 'pa55/w@rd';
const login = (user) => `${user}:${encodeURIComponent(password)}`;

/**
 * Each gives how to start its server, and how to add the users: `admin` may do anything, `app` has just the rights that
 * the manual asks for, and `limited` may not create a database. All three can use the database `mine`.
 */
const recipes = {
  async postgres(program, folder, port) {
    // It refuses to run as root.
    const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
    const options = isRoot ? { uid: id('-u'), gid: id('-g'), cwd: folder } : {};
    if (isRoot) chownSync(folder, options.uid, options.gid);
    writeFileSync(join(folder, 'password'), password);
    chmodSync(join(folder, 'password'), 0o644);
    const data = ['-D', join(folder, 'data')];
    const flags = ['-U', 'admin', '-A', 'md5', '--pwfile', join(folder, 'password'), '-N', '-E', 'UTF8', '--no-locale'];
    await run(join(dirname(program), 'initdb'), [...data, ...flags], options);
    return {
      args: [...data, '-h', '127.0.0.1', '-p', port, '-k', '', '-F'],
      options,
      scheme: 'postgres',
      firstUrl: `postgres://${login('admin')}@127.0.0.1:${port}/postgres`,
      async addUsers({ run }) {
        await run(`CREATE ROLE app LOGIN CREATEDB PASSWORD '${password}'`);
        await run(`CREATE ROLE limited LOGIN PASSWORD '${password}'`);
        await run('CREATE DATABASE mine OWNER app');
      },
    };
  },
  async mariadb(_, folder, port) {
    await run(findProgram('mariadb-install-db'), [
      ...mysqlFlags(folder),
      '--skip-test-db',
      '--auth-root-authentication-method=normal',
    ]);
    return mysqlServer(folder, port, []);
  },
  async mysql(program, folder, port) {
    await run(program, [...mysqlFlags(folder), '--initialize-insecure']);
    return mysqlServer(folder, port, ['--mysqlx=OFF', '--skip-log-bin', '--performance-schema=OFF']);
  },
  async mongodb(_, folder, port) {
    return {
      args: ['--dbpath', folder, '--port', port, '--bind_ip', '127.0.0.1', '--nounixsocket', '--auth', '--quiet'],
      scheme: 'mongodb',
      firstUrl: `mongodb://127.0.0.1:${port}/admin`,
      async addUsers({ client }) {
        const inAdmin = (role) => ({ role, db: 'admin' });
        const add = (client, createUser, roles) => client.db('mine').command({ createUser, pwd: password, roles });
        await client.db('admin').command({ createUser: 'first', pwd: password, roles: ['root'] });
        await using(`mongodb://${login('first')}@127.0.0.1:${port}/admin`, async ({ client }) => {
          await add(client, 'admin', [inAdmin('root')]);
          await add(client, 'app', ['readWriteAnyDatabase', 'dbAdminAnyDatabase', 'clusterMonitor'].map(inAdmin));
          await add(client, 'blind', ['readWriteAnyDatabase', 'dbAdminAnyDatabase'].map(inAdmin));
          await add(client, 'limited', ['readWrite']);
        });
      },
    };
  },
};

function mysqlFlags(folder) {
  const quick = ['--innodb-flush-log-at-trx-commit=0', '--innodb-doublewrite=0'];
  return ['--no-defaults', `--datadir=${join(folder, 'data')}`, ...quick, ...(isRoot ? ['--user=root'] : [])];
}

function mysqlServer(folder, port, flags) {
  return {
    args: [...mysqlFlags(folder), `--socket=${folder}/socket`, `--port=${port}`, '--bind-address=127.0.0.1', ...flags],
    scheme: 'mysql',
    query: '?allowPublicKeyRetrieval=true',
    firstUrl: `mysql://root@127.0.0.1:${port}`,
    addUsers: ({ run }) =>
      run(`CREATE DATABASE mine;
        CREATE USER ${['admin', 'app', 'limited'].map((user) => `${user} IDENTIFIED BY '${password}'`)};
        GRANT ALL ON *.* TO admin; GRANT ALL ON mine.* TO app, limited; GRANT ALL ON \`goldwire\\_%\`.* TO app`),
  };
}

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return String(server.address().port);
}

/** Gives a URL for each user, and `stop`. */
export async function startServer(engine) {
  const folder = mkdtempSync(join(tmpdir(), `goldwire-${engine}-`));
  const probe = createServer();
  const port = await listen(probe);
  probe.close();
  const program = serverProgram(engine);
  const { args, options, scheme, query = '', firstUrl, addUsers } = await recipes[engine](program, folder, port);
  const log = openSync(join(folder, 'log'), 'a');
  const child = spawn(program, args, { ...options, stdio: ['ignore', log, log] });
  const ended = once(child, 'exit');
  // PostgreSQL has children, which it ends at once on SIGQUIT.
  const kill = () => child.kill(engine === 'postgres' ? 'SIGQUIT' : 'SIGKILL');
  process.once('exit', kill);
  for (let tries = 0; !(await using(firstUrl, () => true).catch(() => false)); tries++) {
    if (child.exitCode !== null || tries === 600)
      throw new Error(`${engine} did not start:\n${readFileSync(join(folder, 'log'), 'utf8').slice(-2000)}`);
    await sleep(100);
  }
  await using(firstUrl, addUsers);
  const urlOf = (user) => [user, `${scheme}://${login(user)}@127.0.0.1:${port}/mine${query}`];
  return {
    urls: { ...Object.fromEntries(['admin', 'app', 'limited'].map(urlOf)), password },
    async stop() {
      kill();
      await ended;
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

export async function setup({ provide }) {
  const servers = new Map();
  const desk = createServer(async (request, response) => {
    const engine = request.url.slice(1);
    if (!servers.has(engine)) servers.set(engine, startServer(engine));
    const reply = await servers.get(engine).catch((error) => ({ error: String(error.stack) }));
    response.end(JSON.stringify(reply));
  });
  provide('databaseDesk', `http://127.0.0.1:${await listen(desk)}`);
  return async () => {
    desk.close();
    for (const { value } of await Promise.allSettled(servers.values())) await value?.stop();
  };
}
