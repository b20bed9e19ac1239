import { expect, test } from 'vitest';
import { tempProject } from '../../../support/project.js';

// With NEXT, an order costs more, its mail has another text, the audit row is lost, and a second mail goes out.
const app = `
const { NEXT, DATABASE_URL, SMTP_URL } = process.env;
const db = new (require('better-sqlite3'))(DATABASE_URL.slice(5));
db.exec('CREATE TABLE IF NOT EXISTS orders (name text PRIMARY KEY, total int); CREATE TABLE IF NOT EXISTS audit (what text PRIMARY KEY)');
const mailer = require('nodemailer').createTransport(SMTP_URL);
const send = (subject, text) => mailer.sendMail({ from: 'shop@example.com', to: process.env.TO ?? 'ada@example.com', subject, text });
module.exports = async (request, response) => {
  db.prepare('INSERT INTO orders VALUES (?, ?)').run('tea', NEXT ? 6 : 5);
  if (!NEXT) db.exec("INSERT INTO audit VALUES ('order')");
  await send('Your order', NEXT ? 'Thank you' : 'Thanks');
  if (NEXT) await send('Code ' + Date.now(), 'Oops');
  response.end();
};`;

test('rows and mails are summed up, judged and accepted like any other change', async () => {
  const project = tempProject({
    'app.cjs': app,
    'goldwire.config.yaml':
      "app: app.cjs\ndatabase: { engine: sqlite }\nupstreams:\n  mail: { url: 'smtp://127.0.0.1:1025', env: SMTP_URL }\n",
    'testdata/order.yaml': 'request: { method: POST, path: /orders }\n',
  });
  const recording = await project.goldwire(['-u']);
  expect(recording.code, recording.output).toBe(0);
  const kindsAfter = async (...args) => {
    const { stdout, stderr } = await project.goldwire([...args, '--reporter', 'json'], { env: { NEXT: '1' } });
    const { kinds, error } = JSON.parse(stdout);
    expect(error, stderr).toBeUndefined();
    return kinds
      .filter(({ isWritten }) => !isWritten)
      .map(({ selectors, risks }) => [...selectors, ...risks])
      .sort();
  };
  const [audit, total, code, text] = [
    ['changes insert audit', 'a change is lost'],
    ['changes insert orders row $.total'],
    ['mails mail "Code {id}"', 'a mail appears'],
    ['mails mail "Your order" text body'],
  ];
  expect(await kindsAfter()).toEqual([audit, total, code, text]);
  expect((await project.goldwire([], { env: { NEXT: '1' } })).output).toContain('mail "Your order" › text changes');
  for (const TO of ['eve@example.com', 'ada@example.com, eve@example.com'])
    expect((await project.goldwire([], { env: { TO } })).output).toMatch(/RISKY .*a mail has other recipients/);
  await kindsAfter('-u', '--only', total[0], '--only', code[0]);
  expect(await kindsAfter('-u', '--only', 'mails')).toEqual([audit]);
  expect(project.read('testdata/order.yaml')).toMatch(/(?=.*insert: audit)(?=.*total: 6)(?=.*Thank you)(?=.*Oops)/s);
}, 120_000);
