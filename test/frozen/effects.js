import { randomUUID } from 'node:crypto';
import Database from 'better-sqlite3';
import { createTransport } from 'nodemailer';

const db = new Database(process.env.FROZEN_FILE ?? ':memory:');
db.exec(`
  CREATE TABLE users (id TEXT PRIMARY KEY, name TEXT, visits INTEGER);
  CREATE TABLE invites (code TEXT PRIMARY KEY);
  CREATE TABLE log (line TEXT);`);
const mailer = createTransport({ host: '127.0.0.1', port: Number(process.env.FROZEN_SMTP_PORT) });

export default async function app(request, response) {
  if (request.method !== 'POST') return response.end(request.url === '/' ? process.env.FROZEN_GREETING : request.url);
  const id = randomUUID();
  db.prepare("INSERT INTO users VALUES (?, 'Ada', 0)").run(id);
  db.exec("UPDATE users SET visits = 1 WHERE id = 'host'; DELETE FROM invites; INSERT INTO log VALUES ('a'), ('b')");
  if (process.env.DRIFT === 'rows') db.exec('DELETE FROM log');
  await mailer.sendMail({
    from: 'Club <club@example.com>',
    to: 'ada@example.org',
    bcc: 'archive@example.com',
    replyTo: 'help@example.com',
    subject: process.env.DRIFT === 'mail' ? 'Goodbye' : 'Welcome',
    text: `You are ${id}\n`,
    html: `<p>You are <b>${id}</b></p>`,
    attachments: [{ filename: 'rules.txt', content: 'Be kind.' }],
  });
  response.writeHead(201).end();
}
