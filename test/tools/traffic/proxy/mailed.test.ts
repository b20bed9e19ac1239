import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { entry, har, imported } from '../import/support.js';

const app = `
  import { randomBytes, randomInt } from 'node:crypto';
  import express from 'express';
  import nodemailer from 'nodemailer';
  const mailer = nodemailer.createTransport(process.env.SMTP_URL);
  const secret = { token: randomBytes(24).toString('hex'), code: String(randomInt(100000, 999999)) };
  const send = (text) => async (req, res) => {
    await mailer.sendMail({ from: 'shop@example.com', to: req.body.email, subject: 'Hello', text });
    res.status(204).end();
  };
  export default express()
    .use(express.json())
    .post('/signup', send('Open https://shop.test/confirm/' + secret.token + ' today'))
    .post('/login', (_, res) => res.status(204).end())
    .get('/confirm/:token', (req, res) => res.status(req.params.token === secret.token ? 204 : 403).end())
    .post('/forgot', send('Your code is ' + secret.code))
    .post('/reset', (req, res) => res.status(req.body.code === secret.code ? 204 : 403).end());`;

const step = (path, data) =>
  entry(data ? 'POST' : 'GET', `http://shop.test${path}`, {
    request: data && { postData: { mimeType: 'application/json', text: JSON.stringify(data) } },
    response: { status: 204 },
  });
const [email, token] = ['ada@example.com', randomBytes(24).toString('hex')];

test('a token that came by mail is captured from the mail', async () => {
  const traffic = har(
    step('/signup', { email }),
    step('/login', { email }),
    step(`/confirm/${token}`),
    step('/forgot', { email }),
    step('/reset', { code: '482913' }),
  );
  const config = "app: ./app.js\nupstreams: { mail: { url: 'smtp://localhost:1025', env: SMTP_URL } }\n";
  const { project, text, output } = await imported('a.har', traffic, {
    files: { 'app.js': app, 'goldwire.config.yaml': config },
  });
  expect(text).not.toMatch(new RegExp(`secret|482913|${token}`));
  expect(output).toContain('entry 3: no response gave its token, so it is captured from a mail of a.har, entry 1');
  expect(await project.goldwire(['-u'])).toMatchObject({ code: 0 });
  expect(project.read('testdata/a.yaml').match(/statusCode: \d+/g)).toEqual(Array(5).fill('statusCode: 204'));
  expect(await project.goldwire([])).toMatchObject({ code: 0 });
});

test.each([
  ['no request named an address', [step('/orders', { item: 'tea' }), step(`/confirm?token=${token}`)]],
  ['its path takes no mailed token', [step('/signup', { email }), step(`/search?token=${token}`)]],
])('a token stays a secret if %s', async (_, entries) => {
  expect((await imported('a.har', har(...entries))).text).toContain('token={{ secret "TOKEN" }}');
});
