// 200 writes to PostgreSQL, each from the same seed: restored by goldwire, or emptied and seeded anew under supertest.
import { createJiti } from 'jiti';
import { cli, medians, milliseconds, node, printTable, project, ratio } from './measure.js';

const fileCount = 200;
const tables = Array.from({ length: 20 }, (_, index) => `t${index}`);
/** The files write only the first five. */
const writtenCount = 5;

// Every other table refers to t0, as most tables of an app do to its users.
const schema = tables
  .map(
    (table, index) =>
      `CREATE TABLE ${table} (id serial PRIMARY KEY, name text, amount int${index > 0 ? ', owner int REFERENCES t0' : ''})`,
  )
  .join(';');

/** 10,000 rows, or with 6,500 in each table that no file writes, 100,000. */
const seed = (unwrittenRows) =>
  tables
    .map((table, index) => {
      const [column, value] = index > 0 ? [', owner', ', 1 + n % 500'] : ['', ''];
      const count = index < writtenCount ? 500 : unwrittenRows;
      return `INSERT INTO ${table} (name, amount${column}) SELECT 'item ' || n, n${value} FROM generate_series(1, ${count}) n`;
    })
    .join(';');

const app = `
const pool = new (require('pg').Pool)({ connectionString: process.env.DATABASE_URL, allowExitOnIdle: true });
const answer = (sql) => async ({ params: { table, id = 0 } }, res) => res.json((await pool.query(sql(table), [id])).rows[0]);
module.exports = Object.assign(require('express')(), { pool })
  .post('/:table', answer((table) => 'INSERT INTO ' + table + " (name, amount) VALUES ('new', $1) RETURNING *"))
  .patch('/:table/:id', answer((table) => 'UPDATE ' + table + ' SET amount = 0 WHERE id = $1 RETURNING *'));`;

/** Inserts and updates take turns. */
const requests = Array.from({ length: fileCount }, (_, index) => {
  const table = tables[index % writtenCount];
  return index % 2 === 0 ? ['post', `/${table}`] : ['patch', `/${table}/${index}`];
});

const supertest = `
const assert = require('node:assert');
const request = require('supertest');
const app = require('./app.cjs');
(async () => {
  await app.pool.query(${JSON.stringify(`DROP TABLE IF EXISTS ${tables}; ${schema}`)});
  for (const [method, path] of ${JSON.stringify(requests)}) {
    await app.pool.query(${JSON.stringify(`TRUNCATE ${tables} RESTART IDENTITY; ${seed(500)}`)});
    assert.equal((await request(app)[method](path).expect(200)).body.amount, 0);
  }
})();`;

async function recorded(name, url, unwrittenRows) {
  const { dir, read } = project(name, {
    'app.cjs': app,
    'seed.cjs': `require('./app.cjs').pool.query(${JSON.stringify(`${schema}; ${seed(unwrittenRows)}`)});`,
    'goldwire.config.yaml': `app: app.cjs\ndatabase: { url: '${url}', prepare: node seed.cjs }\n`,
    ...Object.fromEntries(
      requests.map(([method, path], index) => [
        `testdata/${index}.yaml`,
        `request: { method: ${method.toUpperCase()}, path: ${path} }\n`,
      ]),
    ),
  });
  await node(dir, [cli, '-u']);
  if (!read('testdata/1.yaml').includes('update: t1')) throw new Error('the changes were not recorded');
  return () => node(dir, [cli]);
}

export async function database() {
  const { startServer } = await createJiti(import.meta.url).import('../test/support/databases/servers.ts');
  const { urls, stop } = await startServer('postgres');
  try {
    const { dir } = project('database-supertest', { 'app.cjs': app, 'test.cjs': supertest });
    const { peer, small, large } = await medians(Number(process.env.ROUNDS ?? 3), {
      peer: () => node(dir, ['test.cjs'], { env: { DATABASE_URL: urls.app } }),
      small: await recorded('database-small', urls.app, 500),
      large: await recorded('database-large', urls.app, 6500),
    });
    printTable(
      `${fileCount} writes to PostgreSQL with 20 tables, each from the seed`,
      ['tool', 'seed rows', 'time', 'ratio'],
      [
        ['supertest, with TRUNCATE and a new seed', '10,000', milliseconds(peer), ''],
        ['goldwire', '10,000', milliseconds(small), `${ratio(small, peer)} of supertest`],
        ['goldwire', '100,000', milliseconds(large), `${ratio(large, small)} of the row above`],
      ],
    );
  } finally {
    await stop();
  }
}
