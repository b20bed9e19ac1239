import { buffer } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { golden, json, onlyRequest } from '../../support/golden.js';
import { listen } from '../../support/server.js';

/** A service on loopback. `answer` gives its JSON, or writes the response itself. `seen` lists its requests. */
export async function service(answer = (_request, _res): unknown => ({ ok: true })) {
  const seen = [];
  const own = { seen, answer, url: '' };
  own.url = await listen(async (req, res) => {
    const { method, url, headers, rawHeaders } = req;
    const bytes = await buffer(req);
    const request = { method, url, headers, rawHeaders, bytes, text: bytes.toString() };
    seen.push(request);
    const data = await own.answer(request, res);
    if (data !== res) res.setHeader('Content-Type', 'application/json').end(JSON.stringify(data));
  });
  return own;
}

/** A golden file, the upstream `pay`, and a way to call it as the app would. */
export async function withUpstream(content = onlyRequest, answer = undefined, options = {}) {
  const upstream = await service(answer);
  const file = golden(content, { upstreams: { pay: { url: upstream.url } }, ...options });
  async function post(path, data = {}, headers = {}) {
    const init = { method: 'POST', headers: { 'Content-Type': 'application/json', ...headers } };
    return (await fetch(upstream.url + path, { ...init, body: JSON.stringify(data) })).json();
  }
  return { file, upstream, post };
}

/** Puts the clock of this process forward until the test ends. It goes on running. */
export function daysLater(days) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * 86_400_000, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

/** An app that answers with what `work` gives. */
export const giving = (work) => async (request) => json((await work(request)) ?? {});

/** A file of one step, with these calls to `pay`, each the inside of a flow map. */
export function listing(calls, response = 'response: { statusCode: 200, body: "{{ ignore }}" }') {
  return `request: { path: / }\ncalls:\n${calls.map((call) => `  - { upstream: pay, ${call} }\n`).join('')}${response}\n`;
}
