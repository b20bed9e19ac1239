import { randomBytes, randomUUID } from 'node:crypto';
import express from 'express';
import { describe, expect, it } from 'vitest';
import { tempProject } from '../../../support/project.js';
import { listen } from '../../../support/server.js';
import { notesApp, password, startProxy, useNotes } from './support.js';

const file = 'testdata/flow.yaml';

/** Records a client with one instance of an app, and runs the file against another. */
async function recordAndRun(makeApp, client, { files, env } = {}) {
  const project = tempProject(files);
  const proxy = await startProxy(project, await listen(makeApp(0)), ['--name', 'flow']);
  const result = await client(proxy.url);
  const ended = await proxy.stop();
  expect(ended.code, ended.output).toBe(0);
  const text = project.read(file);
  const run = await project.goldwire(['--url', await listen(makeApp(1))], { env });
  expect(run.code, `${run.output}\n${text}`).toBe(0);
  return { project, text, result, output: ended.output };
}

const post = (url, data, headers = {}) =>
  fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(data),
  });
const token = () => randomBytes(18).toString('hex');

describe('the Express example', () => {
  it('gives files that pass against a fresh instance and their mock, and fail against one that has drifted', async () => {
    const env = { PASSWORD: password };
    const { project, text, result, output } = await recordAndRun(notesApp, useNotes, { env });
    expect(result.statuses).toEqual([201, 200, 201, 204, 201, 200, 200, 201, 204, 404]);
    expect(project.list('testdata')).toEqual(['flow.body.png', 'flow.yaml']);
    for (const value of [...result.given, password, '127.0.0.1', 'user-agent']) expect(text).not.toContain(value);
    expect(text).toContain('Authorization: Bearer {{ .token }}');
    expect(text).toContain('path: /notes/{{ .noteId }}/attachments');
    expect(text).not.toMatch(/^\s*Cookie:/im);
    expect(output).toContain('set in the environment: PASSWORD\n');
    for (const value of [...result.given, password]) expect(output).not.toContain(value);

    const [mock] = await project.start(['serve'], { env }).until(/http:\S+(?=\n)/);
    const mocked = await project.goldwire(['--url', mock], { env });
    expect(mocked.code, mocked.output).toBe(0);

    const drifted = express()
      .delete('/notes/:id', (_, res) => res.status(204).end())
      .use(notesApp());
    const run = await project.goldwire(['--url', await listen(drifted)], { env });
    expect(run.code).toBe(1);
    expect(run.output).toMatch(/expected 404, got 200/);
  });
});

describe('what one response gave and a later request used', () => {
  it('follows counted ids, also where two things have the same one', async () => {
    const makeApp = (instance) => {
      const next = { users: instance ? 40 : 7, posts: instance ? 90 : 7, orders: instance ? 55 : 3 };
      const made = {};
      const known = (kind, id) => String(made[kind]) === String(id);
      const make = (kind) => Object.assign(made, { [kind]: next[kind]++ })[kind];
      return express()
        .use(express.json())
        .post('/users', (_, res) => res.json({ id: make('users'), stars: 7 }))
        .post('/posts', (req, res) =>
          res.status(req.body.user_id === made.users ? 201 : 400).json({ id: make('posts'), userId: made.users }),
        )
        .post('/orders', (_, res) =>
          res
            .status(201)
            .location(`/orders/${make('orders')}`)
            .end(),
        )
        .get('/orders/:id', (req, res) =>
          known('orders', req.params.id) ? res.json({ id: made.orders }) : res.sendStatus(404),
        )
        .get('/users/:user/posts/:post', (req, res) =>
          res.sendStatus(
            known('users', req.params.user) && known('posts', req.params.post) && req.query.limit === '7' ? 200 : 404,
          ),
        );
    };
    const { text } = await recordAndRun(makeApp, async (url) => {
      await post(`${url}/users`, {});
      await post(`${url}/posts`, { user_id: 7, likes: 7 });
      await fetch(`${url}/users/7/posts/7?limit=7`);
      await post(`${url}/orders`, {});
      await fetch(`${url}/orders/3`);
    });
    expect(text).toContain('{"user_id":{{ .userId }},"likes":7}');
    expect(text).toContain('path: /users/{{ .userId }}/posts/{{ .postId }}?limit=7');
    expect(text).toContain('Location: /orders/{{ anyInt as orderId }}');
    expect(text).toContain('"stars": 7');
  });

  it('follows opaque tokens from headers, links, pages and text', async () => {
    const makeApp = () => {
      const [csrf, key, code, plain, etag, job] = [token(), token(), token(), token(), `"${token()}"`, randomUUID()];
      const cursor = `${randomBytes(16).toString('base64')}`;
      const checks = (test) => (req, res) => res.sendStatus(test(req) ? 200 : 400);
      return express()
        .use(express.json(), express.urlencoded())
        .get('/form', (_, res) => res.type('html').send(`<form><input name="_csrf" value="${csrf}"></form>`))
        .post(
          '/form',
          checks((req) => req.body._csrf === csrf && req.body.name === 'a b'),
        )
        .get('/start', (_, res) =>
          res
            .set({ 'X-Upload-Key': key, ETag: etag, Link: `</more?cursor=${encodeURIComponent(cursor)}>; rel="next"` })
            .json({ message: `Enter ${code} to go on`, status: `/jobs/${job}/status` }),
        )
        .get(
          '/more',
          checks((req) => req.query.cursor === cursor),
        )
        .get('/plain', (_, res) => res.type('text').send(`${plain}\n`))
        .post(
          '/jobs/:id',
          checks(
            (req) =>
              req.params.id === job &&
              req.get('x-upload-key') === key &&
              req.get('if-match') === etag &&
              req.body.query === `go("${code}", "${plain}")`,
          ),
        );
    };
    const { text, result } = await recordAndRun(makeApp, async (url) => {
      const csrf = /value="(\w+)"/.exec(await (await fetch(`${url}/form`)).text())[1];
      const form = await fetch(`${url}/form`, {
        method: 'POST',
        body: new URLSearchParams({ _csrf: csrf, name: 'a b' }),
      });
      const start = await fetch(`${url}/start`);
      const { message, status } = await start.json();
      const more = await fetch(url + /<(.*)>/.exec(start.headers.get('link'))[1]);
      const plain = (await (await fetch(`${url}/plain`)).text()).trim();
      const headers = { 'x-upload-key': start.headers.get('x-upload-key'), 'if-match': start.headers.get('etag') };
      const job = await post(
        url + status.replace('/status', ''),
        { query: `go("${message.split(' ')[1]}", "${plain}")` },
        headers,
      );
      return [form.status, more.status, job.status];
    });
    expect(result).toEqual([200, 200, 200]);
    expect(text).toContain('/jobs/{{ anyUUID as jobId }}/status');
    expect(text).not.toContain('secret');
  });

  it('keeps what the client made up, and what is only equal', async () => {
    const id = randomUUID();
    const makeApp = () =>
      express().use(express.json(), (req, res) => res.json({ id, title: 'Shopping list', ...req.body }));
    const { text } = await recordAndRun(makeApp, async (url) => {
      await post(`${url}/notes`, { id });
      await post(`${url}/notes/${id}`, { title: 'Shopping list' });
    });
    expect(text).toContain(`path: /notes/${id}`);
    expect(text).not.toMatch(/capture|anyUUID/);
  });

  it('sends an older cookie, or none, where the client did', async () => {
    const makeApp = () => {
      const sessions = new Map();
      return express()
        .post('/login/:name', (req, res) => {
          const sid = token();
          sessions.set(`sid=${sid}`, req.params.name);
          res.cookie('sid', sid).end();
        })
        .get('/me', (req, res) => {
          const name = sessions.get(req.get('cookie'));
          res.status(name ? 200 : 401).json({ name });
        });
    };
    const { text } = await recordAndRun(makeApp, async (url) => {
      const login = async (name) => (await post(`${url}/login/${name}`, {})).headers.get('set-cookie').split(';')[0];
      const cookies = [await login('ada'), await login('bob')];
      for (const cookie of cookies) await fetch(`${url}/me`, { headers: { cookie } });
      await fetch(`${url}/me`);
    });
    expect(text.match(/^ +Cookie: .*/gim).map((line) => line.trim())).toEqual([
      'Cookie: sid={{ .sid }}',
      'Cookie: sid=',
    ]);
  });
});

describe('the project', () => {
  it('has its defaults, ignore and secrets honoured', async () => {
    const config =
      'ignore: [debug]\ndefaults: { took: 0 }\nsecrets: [X-Tenant]\nvars: { unset: \'{{ env "LATER" }}\' }\n';
    const makeApp = () => (req, res) => {
      res.setHeader('content-type', 'application/json');
      res.end(JSON.stringify({ debug: Math.random(), took: Math.random(), seen: `for ${req.headers['x-tenant']}` }));
    };
    const { text } = await recordAndRun(
      makeApp,
      (url) => fetch(`${url}/tenants/acme-and-sons`, { headers: { 'X-Tenant': 'acme-and-sons' } }),
      { files: { 'goldwire.config.yaml': config }, env: { TENANT: 'acme-and-sons', LATER: '' } },
    );
    expect(text).not.toMatch(/acme|debug/);
    expect(text).toContain('"took": 0');
  });

  it('keeps the request of a response that breaks a matcher in defaults, and says so', async () => {
    const project = tempProject({ 'goldwire.config.yaml': 'defaults: { id: "{{ anyInt }}" }' });
    const app = express().get('/:id', (req, res) => res.json({ id: Number(req.params.id) || req.params.id }));
    const proxy = await startProxy(project, await listen(app), ['--name', 'flow']);
    for (const id of ['one', '2']) await fetch(`${proxy.url}/${id}`);
    const { output } = await proxy.stop();
    expect(output).toContain('request 1: the response is not recorded: $.id does not match its entry in defaults');
    expect(
      project
        .read(file)
        .split('---')
        .map((step) => step.includes('response:')),
    ).toEqual([false, true]);
  });
});
