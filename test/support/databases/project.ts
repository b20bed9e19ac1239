import { tempProject } from '../project.js';
import { engineLine } from './engines.js';

/** `query(sql)` on whichever SQL engine DATABASE_URL names. It notes each database's name in `names.txt`. */
const db = `
const url = process.env.DATABASE_URL;
require('node:fs').appendFileSync(__dirname + '/names.txt', /goldwire_\\w+/.exec(url) + '\\n');
if (url.startsWith('file:')) {
  const db = new (require('better-sqlite3'))(url.slice(5));
  exports.query = async (sql) => (db.prepare(sql).reader ? db.prepare(sql).all() : db.exec(sql));
} else if (url.startsWith('postgres')) {
  // With no listener for errors, as in many apps.
  const pool = new (require('pg').Pool)({ connectionString: url, allowExitOnIdle: true });
  exports.query = async (sql) => (await pool.query(sql)).rows;
} else {
  const pool = require('mysql2/promise').createPool(url);
  exports.query = async (sql) => (await pool.query(sql))[0];
}`;

const migrate = `
const { query } = require('./db.cjs');
query('CREATE TABLE notes (words varchar(20) UNIQUE)')
  .then(() => query("INSERT INTO notes VALUES ('seed')"))
  .then(() => process.exit());`;

/** `POST /WORD` adds a note, `DELETE /` drops the table, and every answer lists the notes. */
const app = `
const { query } = require('./db.cjs');
module.exports = async (request, response) => {
  const word = request.url.slice(1);
  if (word === 'hang') return console.error('hanging'), require('node:fs').writeFileSync(__dirname + '/hanging', '');
  if (word === 'env') return response.end(process.env.DB_NAME === /goldwire_\\w+/.exec(process.env.DATABASE_URL)[0] ? 'same' : 'other');
  if (request.method === 'DELETE') return query('DROP TABLE notes').then(() => response.end());
  if (request.method === 'POST') await query("INSERT INTO notes VALUES ('" + word + "')");
  response.end((await query('SELECT words FROM notes ORDER BY words')).map((row) => row.words).join(' '));
};`;

export const targets = { app: 'app: app.cjs', start: 'start: node server.cjs' };

/** A step that expects this text. */
export const step = (method, path, body) =>
  `request: { method: ${method}, path: ${path} }\nresponse: { statusCode: 200, body: "${body}" }\noptions: { ignoreHeaders: ['*'] }\n`;

/** A project of notes. `database` are more lines of that key, and `config` more lines of the config. */
export async function notesProject(
  engine,
  { target = 'app', database = ['prepare: node migrate.cjs', 'changes: false'], config = '', files = {} } = {},
) {
  const lines = [await engineLine(engine), ...database].map((line) => `  ${line}\n`).join('');
  const project = tempProject({
    'goldwire.config.yaml': `${targets[target]}\ndatabase:\n${lines}${config}`,
    'db.cjs': db,
    'migrate.cjs': migrate,
    'app.cjs': app,
    'server.cjs': "require('node:http').createServer(require('./app.cjs')).listen(process.env.PORT, '127.0.0.1');",
    ...files,
  });
  return { ...project, names: () => [...new Set(project.read('names.txt').trim().split('\n'))] };
}
