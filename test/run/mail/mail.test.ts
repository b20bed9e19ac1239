import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { createTransport } from 'nodemailer';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createMock, openGolden } from '../../../src/entry/index.js';
import { golden, json, onlyRequest } from '../../support/golden.js';
import { lacks } from '../../support/programs.js';
import { tempProject } from '../../support/project.js';
import { flat, moveClock } from '../../support/twice.js';

const day = 86_400_000;
const hello = { from: 'shop@example.com', to: 'ada@example.org', subject: 'Hello', text: 'Good day\n' };

/** A golden file, and a port that stands for the real mail server and counts its connections. */
async function withMail(content = onlyRequest, { scheme = 'smtp', host = '127.0.0.1', ...options } = {}) {
  const real = { connections: 0 };
  const server = createServer((socket) => {
    real.connections++;
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address();
  const file = golden(content, { upstreams: { mail: { url: `${scheme}://${host}:${port}` } }, ...options });
  /** An app that sends these mails, or what a function gives. */
  const sending =
    (mails, transport = {}) =>
    async () => {
      const mailer = createTransport({ host, port, secure: scheme === 'smtps', ...transport });
      for (const mail of [typeof mails === 'function' ? mails() : mails].flat()) await mailer.sendMail(mail);
      mailer.close();
      return json({ ok: true });
    };
  return { file, sending, real, port };
}

/** An app that speaks SMTP itself, and sends this as the mail's source. */
const sendingRaw = (port, source) => async () => {
  const socket = connect(port, '127.0.0.1');
  let reply = '';
  for (const line of [
    '',
    'HELO a\r\n',
    'MAIL FROM:<a@example.com>\r\n',
    'RCPT TO:<b@example.com>\r\n',
    'DATA\r\n',
    `${source}\r\n.\r\n`,
  ]) {
    socket.write(line);
    [reply] = await once(socket, 'data');
  }
  socket.destroy();
  return json({ reply: String(reply).slice(0, 3) });
};

test.each([
  ['in plain text', {}, { ignoreTLS: true }],
  ['with STARTTLS and a login', {}, { requireTLS: true, auth: { user: 'shop', pass: 'any password' } }],
  ['over TLS', { scheme: 'smtps' }, {}],
  ['from a pool', {}, { pool: true }],
  ['to a host that does not resolve', { host: 'mail.invalid' }, {}],
  ['to localhost', { host: 'localhost' }, {}],
])(
  'nodemailer %s is recorded, passes a day on, fails when it changes, and delivers nothing',
  async (_, upstream, transport) => {
    const { file, sending, real } = await withMail(onlyRequest, upstream);
    await file.update(sending(hello, transport));
    expect(file.text()).toContain(
      'mails:\n  - from: shop@example.com\n    to:\n      - ada@example.org\n    subject: Hello\n    text: |\n      Good day\n',
    );
    moveClock(day);
    expect(await file.verdict(sending(hello, transport))).toBe('passed');
    expect(await file.verdict(sending({ ...hello, to: 'eve@example.org' }, transport))).toContain(
      'mail "Hello" › $.to[0]: expected "ada@example.org", got "eve@example.org"',
    );
    expect(real.connections).toBe(0);
  },
);

describe('a mail with every part', () => {
  const logo = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 1, 2]);
  const full = {
    from: 'Café Müller <shop@example.com>',
    to: 'ada@example.org',
    cc: 'bob@example.org',
    bcc: 'audit@example.com',
    replyTo: 'help@example.com',
    subject: 'Grüße, 世界',
    text: `Schön.\n${'A long line. '.repeat(10)}End\n`,
    html: '<p>Hello <b>Ada</b></p><p>Total: 5 €</p>',
    attachments: [
      { filename: 'räkning.csv', content: 'a,b\n1,2\n' },
      { filename: 'logo.png', content: logo },
    ],
  };

  test('is recorded decoded', async () => {
    const { file, sending } = await withMail();
    await file.update(sending(full));
    for (const part of [
      'from: Café Müller <shop@example.com> to: - ada@example.org - bob@example.org - audit@example.com bcc: - audit@example.com replyTo: help@example.com',
      `subject: Grüße, 世界 text: | Schön. ${'A long line. '.repeat(10)}End html:`,
      '<p>Total: 5 €</p>',
      'filename: räkning.csv contentType: text/csv content: | a,b 1,2',
      `filename: logo.png contentType: image/png base64: ${logo.toString('base64')}`,
    ])
      expect(flat(file)).toContain(part);
  });

  test('keeps the white space between the inline elements of its HTML', async () => {
    const { file, sending } = await withMail();
    const html = '<html><body><p>Code <b>A</b>. Go on</p><a href="/next">here</a> &copy; Shop</body></html>';
    await file.update(sending({ ...hello, html }));
    expect(await file.verdict(sending({ ...hello, html }))).toBe('passed');
    expect(await file.verdict(sending({ ...hello, html: html.replace('</b>.', '</b> .') }))).toContain('› html');
  });

  test('fails for a change in any of them, and an update changes only that', async () => {
    const { file, sending } = await withMail();
    await file.update(sending(full));
    const recorded = file.text();
    for (const [change, place, mostLines] of [
      [{ subject: 'Other' }, '$.subject', 2],
      [{ text: full.text.replace('Schön', 'Gut') }, 'text line 1', 2],
      [{ html: full.html.replace('5 €', '6 €') }, 'html', 2],
      [{ html: full.html.replace('Hello <b>', 'Hello<b>') }, 'html', 4],
      [{ html: undefined }, 'html', 9],
      [{ cc: ['bob@example.org', 'audit@example.com'], bcc: undefined }, '$.bcc', 2],
      [
        { attachments: [full.attachments[0], { filename: 'logo.png', content: logo.subarray(0, 6) }] },
        '$.attachments[1].base64',
        2,
      ],
    ]) {
      file.write(recorded);
      expect(await file.verdict(sending({ ...full, ...change }))).toContain(`› ${place}`);
      expect((await file.update(sending({ ...full, ...change }))).length, file.text()).toBeLessThanOrEqual(mostLines);
    }
    file.write(recorded);
    expect(await file.verdict(sending({ ...full, html: full.html.replace('</p><p>', '</p>\n  <p>') }))).toBe('passed');
  });
});

test('a mail that is not listed fails, and so does one that is not sent, or sent twice', async () => {
  const { file, sending } = await withMail();
  await file.update(sending([]));
  expect(await file.verdict(sending(hello))).toContain('mail "Hello": this mail is not recorded');
  await file.update(sending(hello));
  expect(await file.verdict(sending([hello, hello]))).toContain('this mail is not recorded');
  expect(await file.verdict(sending([]), { timeout: 300 })).toContain('mail "Hello": this mail was not made');
  expect(await file.update(sending([]), { timeout: 300 })).toContain('- mails:');
});

test('mails match in any order, and one that follows the response is waited for', async () => {
  const { file, sending } = await withMail();
  const both = [hello, { ...hello, to: 'bob@example.org' }];
  const late = (mails) => () => {
    void sending(mails)();
    return json({ ok: true });
  };
  await file.update(late(both));
  expect(file.text()).toContain('bob@example.org');
  expect(await file.verdict(late(both.toReversed()))).toBe('passed');
});

test('a connection that sends no mail is fine', async () => {
  const { file, port } = await withMail();
  await file.update(async () => json({ ok: await createTransport({ host: '127.0.0.1', port }).verify() }));
  expect(file.text()).not.toContain('mails');
  expect(file.warnings).toEqual([]);
});

describe('a capture', () => {
  const scenario = (source) =>
    `request: { path: /signup }\ncapture: { link: { mails: '${source}' } }\n---\nrequest: { path: '/confirm?t={{ .link }}' }\n`;
  const app = (sending, mailsFor) => {
    let token = '';
    return (request) => {
      if (request.url !== '/signup') return json({ confirmed: request.url.endsWith(token) });
      token = randomBytes(32).toString('hex');
      return sending(mailsFor(token))();
    };
  };

  test.each([
    [
      'regex token=(\\w+)',
      (token) => [{ ...hello, text: `Open /confirm?token=${token}\n`, html: '<p>token=other</p>' }],
    ],
    ['css a @href', (token) => [{ ...hello, html: `<a href="${token}">Confirm</a>` }, hello]],
  ])('%s reads the mails, and the token stays out of the file', async (source, mailsFor) => {
    const { file, sending } = await withMail(scenario(source));
    await file.update(app(sending, mailsFor));
    expect(file.text()).toContain('"confirmed": true');
    expect(file.text()).not.toMatch(/[0-9a-f]{64}/);
  });

  test.each([
    [() => [], 'the step made no mails'],
    [() => [hello], "regex token=(\\w+) finds nothing in the step's mails"],
    [(token) => [token, 'other'].map((each) => ({ ...hello, text: `token=${each}` })), 'finds 2 different values'],
  ])('fails unless it finds exactly one value (%#)', async (mailsFor, message) => {
    const { file, sending } = await withMail(scenario('regex token=(\\w+)'));
    expect(await file.verdict(app(sending, mailsFor), { update: 'all' })).toContain(message);
  });
});

test.each([
  ['just words\r\nand more', 'is not "Name: value"'],
  ['Content-Type: multipart/mixed; boundary=x\r\n\r\n--x\r\n\r\ncut', 'its closing multipart boundary is missing'],
  [`Subject: big\r\n\r\n${'x\r\n'.repeat(1000)}`, 'limits.responseSize'],
])('a bad mail fails its step with the cause, and the app gets an answer (%#)', async (source, cause) => {
  const { file, port } = await withMail(onlyRequest, { limits: { responseSize: 2000 } });
  const replies = [];
  const app = () => sendingRaw(port, source)().then((reply) => replies.push(reply.body) && reply);
  const verdict = await file.verdict(app, { update: 'all' });
  expect([verdict, replies]).toEqual([expect.stringContaining(cause), ['{"reply":"554"}']]);
  expect(file.text()).toBe(onlyRequest);
});

test('a mail after the last step fails the harness, and an empty item has it waited for', async () => {
  const { file, sending } = await withMail(`${onlyRequest}response: { statusCode: 200 }\n`);
  let sent = Promise.resolve();
  const late = () => {
    sent = new Promise((done) => setTimeout(done, 350)).then(sending(hello));
    return {};
  };
  await file.run(late);
  await sent;
  await expect(file.harness.close()).rejects.toThrow('the app sent a mail when no step was under way');
  file.write(`${file.text()}mails: [{}]\n`);
  await file.update(late);
  expect(file.text()).toContain('subject: Hello');
});

test('a file with mails is an error where they cannot be seen', async () => {
  const file = golden(`${onlyRequest}mails: [{ subject: Hello }]\nresponse: { statusCode: 200 }\n`);
  expect(await file.verdict({})).toContain('mails can only be checked with an smtp: URL under upstreams');
});

test.skipIf(lacks('python3'))("Python's smtplib under start gets the port, and works with STARTTLS", async () => {
  const project = tempProject({
    'goldwire.config.yaml':
      "start: python3 app.py\nupstreams: { mail: { url: 'smtp://localhost:1025' } }\nenv: { SMTP_PORT: '{{ .upstreams.mail.port }}' }\n",
    'testdata/a.yaml': onlyRequest,
    'app.py': `
import os, secrets, smtplib
from email.message import EmailMessage
from http.server import BaseHTTPRequestHandler, HTTPServer
class App(BaseHTTPRequestHandler):
    def do_GET(self):
        mail = EmailMessage()
        mail['From'], mail['To'], mail['Subject'] = 'shop@example.com', 'ada@example.org', os.environ.get('SUBJECT', 'Código')
        mail.set_content('Your token is ' + secrets.token_hex(16))
        with smtplib.SMTP('127.0.0.1', int(os.environ['SMTP_PORT']), 'localhost') as smtp:
            smtp.starttls()
            smtp.login('shop', 'anything')
            smtp.send_message(mail)
        self.send_response(204)
        self.end_headers()
HTTPServer(('127.0.0.1', int(os.environ['PORT'])), App).serve_forever()`,
  });
  expect((await project.goldwire(['-u'])).code).toBe(0);
  expect(project.read('testdata/a.yaml')).toMatch(/subject: Código\n {4}text: \|\n {6}Your token is \{\{ anyHex 32/);
  expect((await project.goldwire([])).code).toBe(0);
  expect(await project.goldwire([], { env: { SUBJECT: 'Other' } })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('$.subject'),
  });
});

test('a started Node app is caught with no env, and reports show its mail', async () => {
  const project = tempProject({
    'goldwire.config.yaml': "start: node app.js\nupstreams: { mail: { url: 'smtp://user:word@mail.invalid' } }\n",
    'testdata/a.yaml': onlyRequest,
    'app.js': `
      import { createServer } from 'node:http';
      import { createTransport } from 'nodemailer';
      const mailer = createTransport('smtp://user:word@mail.invalid');
      await mailer.verify();
      createServer((_, response) => mailer.sendMail(${JSON.stringify(hello)}).then(() => response.end())).listen(process.env.PORT, '127.0.0.1');`,
  });
  expect(await project.goldwire(['-u'])).toMatchObject({ code: 0, stdout: expect.not.stringContaining('WARNING') });
  const { stdout } = await project.goldwire(['--reporter', 'json']);
  expect(JSON.parse(stdout).files[0].steps[0].mails).toMatchObject([{ title: 'mail "Hello"', status: 'matched' }]);
});

test('the mock and openGolden do without the mails and rows that a file captures from', async () => {
  const { path } = tempProject({
    'a.yaml': `given: [{ insert: users, row: { id: 1 } }]\nrequest: { method: POST }\nresponse: { statusCode: 201 }
mails: [{ text: "token={{ anyHex 8 }}" }]\ncapture: { token: { mails: 'regex token=(\\w+)' }, id: { changes: $.id } }
---\nrequest: { path: "/confirm/{{ .token }}" }\nresponse: { statusCode: 200, body: "{{ .token }} is good" }\n`,
  });
  const mock = await createMock(path('a.yaml'), { config: false });
  onTestFinished(() => mock.close());
  expect((await fetch(mock.url, { method: 'POST' })).status).toBe(201);
  expect(await (await fetch(`${mock.url}/confirm/mine`)).text()).toBe('mine is good');
  expect((await openGolden(path('a.yaml'), { config: false })).steps[1].request.path).toMatch(/^\/confirm\/\S+$/);
});
