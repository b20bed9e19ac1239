import { request } from 'node:http';
import { createApp } from '../../../../examples/express/app.js';

/** Starts `goldwire proxy` in a project. `stop` resolves when it has ended. */
export async function startProxy(project, upstream, flags = []) {
  const process = project.start(['proxy', '--url', upstream, '--out', 'testdata', '--port', '0', ...flags]);
  const [, url] = await process.until(/Recording at (\S+)/);
  const stop = (signal = 'SIGINT') => {
    process.child.kill(signal);
    return process.done;
  };
  return { ...process, url, stop };
}

/** Sends a request with nothing added or decoded. */
export function rawRequest(url, options = {}, body = undefined) {
  return new Promise((resolve, reject) => {
    const sending = request(url, { agent: false, ...options }, (response) =>
      response.toArray().then((chunks) => resolve(Object.assign(response, { body: Buffer.concat(chunks) })), reject),
    );
    sending.on('error', reject).end(body);
  });
}

export const password = 'correct horse & battery';
export const notesApp = () => createApp();

/** What a client of the Express example does. It resolves to the statuses, and to what it was given on the way. */
export async function useNotes(url) {
  const statuses = [];
  const call = async (method, path, headers, data) => {
    const isJson = data && !(data instanceof FormData);
    const response = await fetch(new URL(path, url), {
      method,
      headers: { ...headers, ...(isJson && { 'Content-Type': 'application/json' }) },
      body: isJson ? JSON.stringify(data) : data,
    });
    statuses.push(response.status);
    const text = await response.text();
    return { headers: response.headers, body: text && JSON.parse(text) };
  };
  const login = { email: 'ada@example.com', password };
  const user = await call('POST', '/users', {}, { ...login, name: 'Ada' });
  const { token } = (await call('POST', '/tokens', {}, login)).body;
  const bearer = { Authorization: `Bearer ${token}` };
  const note = await call('POST', '/notes', bearer, { title: 'Shopping {{ env "HOME" }}', tags: ['home'] });
  const cookie = { Cookie: (await call('POST', '/sessions', {}, login)).headers.get('set-cookie').split(';')[0] };
  await call('POST', '/notes', cookie, { title: 'Engines' });
  const page = await call('GET', '/notes?limit=1', cookie);
  await call('GET', /<(.*?)>/.exec(page.headers.get('link'))[1], cookie);
  const form = new FormData();
  form.set('caption', 'bytes');
  form.set('file', new File([Buffer.alloc(3000, 0xfe)], 'scan.png', { type: 'image/png' }));
  await call('POST', `/notes/${note.body.id}/attachments`, cookie, form);
  await call('DELETE', `/notes/${note.body.id}`, cookie);
  await call('GET', `/notes/${note.body.id}`, cookie);
  return { statuses, given: [user.body.id, token, note.body.id, cookie.Cookie.slice('sid='.length)] };
}
