// The laws hold alike for a response, a call, a mail and a row. This runs the command on an app that has all four.
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { service } from '../run/upstreams/support.js';
import { seeded } from '../support/generators.js';
import { tempProject } from '../support/project.js';

const resolve = (name) => JSON.stringify(createRequire(import.meta.url).resolve(name));
const places = ['response', 'call', 'mail', 'row'];

/** Each request gives every place a record of its own. BUG is `place:field`, and spoils that field in the second. */
const app = (separator) => `
const { randomBytes, randomUUID } = require('node:crypto');
const db = new (require(${resolve('better-sqlite3')}))(process.env.DATABASE_URL.slice(5));
db.exec('CREATE TABLE IF NOT EXISTS log (n integer PRIMARY KEY, file text, year text, session text, createdAt text, phrase text)');
const mailer = require(${resolve('nodemailer')}).createTransport(process.env.SMTP_URL);
const earlier = {};
function record(place) {
  const old = earlier[place];
  const has = (field) => old && process.env.BUG === place + ':' + field;
  earlier[place] = {
    file: randomBytes(16).toString('hex') + '${separator}' + (has('file') ? 'other' : 'notes'),
    year: '© ' + (has('year') ? 1999 : new Date().getFullYear()),
    session: has('session') ? old.session : randomUUID(),
    createdAt: old && !has('createdAt') ? old.createdAt : new Date(Date.now() + ${JSON.stringify(places)}.indexOf(place)).toISOString(),
    phrase: new Date(1e12 + Math.floor(Math.random() * 1e11)).toISOString(),
  };
  return earlier[place];
}
module.exports = async (request, response) => {
  const headers = { 'Content-Type': 'application/json' };
  await fetch(process.env.UP, { method: 'POST', headers, body: JSON.stringify(record('call')) });
  const text = Object.entries(record('mail')).map(([key, value]) => key + ': ' + value + '\\n').join('');
  await mailer.sendMail({ from: 'a@example.com', to: 'b@example.com', subject: 'Log', text });
  db.prepare('INSERT INTO log VALUES (NULL, @file, @year, @session, @createdAt, @phrase)').run(record('row'));
  response.writeHead(200, headers).end(JSON.stringify(record('response')));
};`;

test('each place keeps constant text, remembers times, wants new values, and warns of what it gives up', async () => {
  const random = seeded(Number(process.env.SEED ?? 1));
  const separator = '_-/:|'[Math.floor(random() * 5)];
  const { url } = await service();
  const project = tempProject({
    'goldwire.config.yaml': `app: app.cjs
database: { engine: sqlite }
upstreams:
  log: { url: '${url}', env: UP }
  mail: { url: 'smtp://127.0.0.1:1025', env: SMTP_URL }
`,
    'app.cjs': app(separator),
    'testdata/a.yaml': 'request: { method: POST, path: /log }\n---\nrequest: { method: POST, path: /log }\n',
  });
  const { code, output } = await project.goldwire(['-u']);
  const second = project.read('testdata/a.yaml').split('---\n')[1];
  const count = (pattern) => second.split(pattern).length - 1;
  expect(code, output).toBe(0);
  const written = [`{{ anyHex 32 | new }}${separator}notes`, '© {{ between', '{{ anyUUID | new }}', '{{ .createdAt'];
  expect(written.map(count), second).toEqual([4, 4, 4, 4]);
  expect(output.match(/Any time passes here/g), output).toHaveLength(8);
  expect((await project.goldwire([])).code).toBe(0);

  for (const place of places) {
    const field = ['file', 'year', 'session', 'createdAt'][Math.floor(random() * 4)];
    const broken = await project.goldwire([], { env: { BUG: `${place}:${field}` } });
    expect([broken.code, broken.output]).toEqual([1, expect.stringContaining(field)]);
  }
}, 120_000);
