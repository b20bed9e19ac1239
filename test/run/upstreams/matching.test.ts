import { randomUUID } from 'node:crypto';
import { get } from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import axios from 'axios';
import { fetch as undiciFetch, request as undiciRequest } from 'undici';
import { describe, expect, onTestFinished, test } from 'vitest';
import { assertResponse, createHarness, createMock, openGolden } from '../../../src/entry/index.js';
import { golden, json } from '../../support/golden.js';
import { tempProject } from '../../support/project.js';
import { giving, listing, service, withUpstream } from './support.js';

const charge = (body, response = '{ statusCode: 200, body: { id: ch_1 } }') =>
  `request: { method: POST, path: /charges, body: ${body} }, response: ${response}`;
const keptFetch = fetch;

describe('clients', () => {
  const clients = {
    'a fetch that was kept': async (url) => (await keptFetch(url)).text(),
    axios: async (url) => (await axios.get(url)).data,
    "undici's fetch": async (url) => (await undiciFetch(url)).text(),
    "undici's request": async (url) => (await undiciRequest(url)).body.text(),
    'node:http and https': async (url) => {
      const send = url.startsWith('https') ? (await import('node:https')).get : get;
      return text(await new Promise((resolve, reject) => send(url, resolve).on('error', reject)));
    },
  };
  const cases = Object.keys(clients).flatMap((name) => ['http', 'https'].map((scheme) => [name, scheme]));

  test.each(cases)('%s is answered from the file over %s', async (name, scheme) => {
    const upstream = await service();
    const url = `${upstream.url.replace('http', scheme)}/v3`;
    const call = 'request: { path: /rates, query: { to: eur } }, response: { body: recorded }';
    const file = golden(listing([call], 'response: { statusCode: 200, body: [recorded] }'), {
      upstreams: { pay: { url } },
    });
    expect(await file.verdict(giving(async () => [await clients[name](`${url}/rates?to=eur`)]))).toBe('passed');
    expect(upstream.seen).toEqual([]);
  });

  test('nothing is patched without upstreams, or after the harness is closed', async () => {
    const patched = () => [net.Socket.prototype.connect, tls.connect];
    const before = patched();
    await golden().run();
    expect(patched()).toEqual(before);
    const { file, upstream, post } = await withUpstream(listing([charge('{}')]));
    expect(await file.verdict(giving(() => post('/charges')))).toBe('passed');
    expect(patched()).not.toEqual(before);
    await file.harness.close();
    expect(patched()).toEqual(before);
    await expect.poll(() => post('/charges')).toEqual({ ok: true });
    expect(upstream.seen).toHaveLength(1);
  });

  test('a host that is not listed is left alone, and named once', async () => {
    const other = await service();
    const step = 'request: { path: / }\nresponse: { statusCode: 200, body: { ok: true } }\n';
    const { file } = await withUpstream(`${step}---\n${step}`);
    const { status, steps } = await file.run(giving(async () => (await fetch(other.url)).json()));
    expect(status).toBe('passed');
    expect(steps.map(({ warnings }) => warnings)).toEqual([[expect.stringContaining(other.url)], undefined]);
  });

  test('an app that read its env once is answered by the next harness too', async () => {
    const { url } = await service();
    let kept: string;
    const app = giving(async () => {
      kept ??= process.env.PAY_URL;
      return (await fetch(`${kept}/a`)).json();
    });
    for (const _ of [1, 2]) {
      const upstreams = { pay: { url: `${url}/v1`, env: 'PAY_URL' } };
      const file = golden(listing(['request: { path: /a }, response: { body: {} }']), { upstreams });
      expect(await file.verdict(app)).toBe('passed');
      await file.harness.close();
    }
    expect([kept.startsWith(url), process.env.PAY_URL]).toEqual([false, undefined]);
  });
});

describe('failure paths', () => {
  const senders = {
    fetch: async (url) => {
      const response = await fetch(url, { signal: AbortSignal.timeout(url.endsWith('slow') ? 1000 : 60_000) });
      if (!response.ok) throw { code: response.status };
    },
    axios: (url) => axios.get(url, { timeout: url.endsWith('slow') ? 1000 : 0 }),
  };
  test.each([
    ['fetch', '/down', 'response: { statusCode: 503 }', 503],
    ['fetch', '/slow', 'delay: 5m, response: { statusCode: 200 }', DOMException.TIMEOUT_ERR],
    ['fetch', '/gone', 'error: reset', 'ECONNRESET'],
    ['axios', '/down', 'response: { statusCode: 503 }', 503],
    ['axios', '/slow', 'delay: 5m', 'ECONNABORTED'],
    ['axios', '/gone', 'error: reset', 'ECONNRESET'],
  ])('%s gets an error from %s', async (client, path, answer, code) => {
    const response = `response: { statusCode: 200, body: [${code}] }`;
    const { file, upstream } = await withUpstream(listing([`request: { path: ${path} }, ${answer}`], response));
    const codeOf = (error) => [error.status ?? error.cause?.code ?? error.code];
    expect(await file.verdict(giving(() => senders[client](upstream.url + path).then(() => [], codeOf)))).toBe(
      'passed',
    );
    expect(upstream.seen).toEqual([]);
  });
});

describe('matching', () => {
  test('calls match in any order, and equal ones answer in the order of the file', async () => {
    const calls = [charge('[1]', '{ body: [a] }'), charge('[2]', '{ body: [b] }'), charge('[2]', '{ body: [c] }')];
    const { file, post } = await withUpstream(listing(calls, 'response: { statusCode: 200, body: [[b], [a], [c]] }'));
    const app = (...numbers) =>
      giving(async () => {
        const answers = [];
        for (const number of numbers) answers.push(await post('/charges', [number]));
        return answers;
      });
    expect(await file.verdict(app(2, 1, 2))).toBe('passed');
    expect(await file.verdict(app(2, 1, 2, 2))).toContain('pay POST /charges: this call is not recorded');
    expect(await file.verdict(app(2, 3, 2))).toBe('failed\npay POST /charges › $[0]: expected 1, got 3');
  });

  test.each([
    ['a call binds it', '"{{ anyUUID as id }}"', '"{{ .id }}"'],
    ['the response binds it', '"{{ .id }}"', '"{{ anyUUID as id }}"'],
    ['both bind it', '"{{ anyUUID as id }}"', '"{{ anyUUID as id }}"'],
  ])('a name has one value in a step and after it, if %s', async (_, inCall, inResponse) => {
    const first = listing(
      [charge(`[${inCall}]`, '{ body: ["{{ .id }}"] }')],
      `response: { statusCode: 200, body: [${inResponse}] }`,
    );
    const next = 'request: { path: "/{{ .id }}" }\nresponse: { statusCode: 200, body: ["{{ .id }}"] }\n';
    const { file, post } = await withUpstream(`${first}---\n${next}`);
    const app = (change) =>
      giving(async ({ url }) => (url === '/' ? change(await post('/charges', [randomUUID()])) : [url.slice(1)]));
    expect(await file.verdict(app((echo) => echo))).toBe('passed');
    expect(await file.verdict(app(() => [randomUUID()]))).toMatch(/^failed\n.*(\{\{ \.id \}\} = |bound another value)/);
  });

  test('a listed call is waited for after the response', async () => {
    const { file, post } = await withUpstream(listing([charge('{}')]));
    expect(await file.verdict(giving(() => void sleep(50).then(() => post('/charges'))))).toBe('passed');
  });

  test('a call that belongs to no step is refused, and fails the harness', async () => {
    const { file, upstream, post } = await withUpstream('request: { path: / }\nresponse: { statusCode: 200 }\n');
    expect(await file.verdict()).toBe('passed');
    expect(await post('/late')).toHaveProperty('error');
    await expect(file.harness.close()).rejects.toThrow(/POST to pay, after the step at .*a\.yaml:1/);
    expect(upstream.seen).toEqual([]);
  });

  test('a path outside the url of an upstream does not reach its host', async () => {
    const upstream = await service();
    const file = golden(undefined, { upstreams: { pay: { url: `${upstream.url}/v1` } } });
    const app = giving(async () => (await fetch(`${upstream.url}/v11/a`)).json());
    expect(await file.verdict(app, { update: 'all' })).toContain('/v11/a, which is outside the url of every upstream');
    expect(upstream.seen).toEqual([]);
  });

  test('the attempts of a retry share their calls', async () => {
    const response = 'response: { statusCode: 200, body: [3] }\nretry: { timeout: 1m, interval: 1ms }';
    const { file, post } = await withUpstream(listing([charge('{}')], response));
    let attempts = 0;
    expect(await file.verdict(giving(async () => ((await post('/charges')).id ? [++attempts] : [])))).toBe('passed');
  });

  test('the mock, openGolden and assertResponse do without the calls', async () => {
    const response = 'response: { statusCode: 200, body: { id: "{{ .id }}", again: "{{ .id }}" } }';
    const path = tempProject({ 'a.yaml': listing([charge('["{{ anyUUID as id }}"]')], response) }).path('a.yaml');
    const mock = await createMock(path, { config: false });
    onTestFinished(() => mock.close());
    const body = await (await fetch(mock.url)).json();
    expect(body).toEqual({ id: expect.stringMatching(/^[\da-f-]{36}$/), again: body.id });
    expect((await openGolden(path, { config: false })).body.id).toHaveLength(36);
    const check = async (data) => assertResponse(path, Response.json(data), { config: false, update: 'none' });
    await check(body);
    await expect(check({ ...body, again: randomUUID() })).rejects.toThrow('$.again');
    await expect(check({ id: 'x', again: 'x' })).rejects.toThrow('$.id');
  });
});

describe('bad input', () => {
  test.each([
    ['- upstream: pai\n  request: {}\n  error: reset', 'unknown upstream "pai"; did you mean', 3],
    ['- upstream: pay\n  request: {}\n  keepOpen: true', 'keepOpen needs a response', 5],
    ['- upstream: pay\n  request: {}\n  response: { statusText: "a\\nb" }', 'statusText is one line', 5],
    ['- upstream: pay\n  request: {}\n  response: { schema: {} }', 'unknown key "schema"', 5],
    ['- upstream: pay\n  response: {}', 'needs the key "request"', 3],
    ['- upstream: pay\n  request: {}\n  error: boom', 'must be one of reset', 5],
    ['- upstream: pay\n  request: {}\n  error: reset\n  response: {}', 'either response or error', 5],
    ['- upstream: pay\n  request: { scheme: https }\n  error: reset', 'names no scheme or host', 4],
    ['- upstream: pay\n  request: { path: "http://a.test/" }\n  error: reset', 'names no scheme or host', 4],
    ['- upstream: pay\n  request: {}\n  delay: soon', 'delay must be a duration', 5],
    ['- upstream: pay\n  request: {}\n  response: { body: ["{{ anyInt }}"] }', 'anyInt is a matcher', 5],
    ['- upstream: pay\n  request: {}\n  response: { status: "{{ anyInt }}" }', 'must be a number from 200', 5],
    ['- upstream: pay\n  request: { path: "/{{ .nope }}" }\n  error: reset', 'undefined variable .nope', 4],
  ])('%j is refused before anything is sent', async (calls, message, line) => {
    const { file } = await withUpstream(`request: { path: / }\ncalls:\n${calls}\n`);
    const { status, error } = await file.run({}, { update: 'all' });
    expect([status, error.message, error.position.line]).toEqual(['invalid', expect.stringContaining(message), line]);
    expect(file.requests).toEqual([]);
  });

  test.each([
    [{ a: { url: 'pay.example' } }, 'upstreams.a.url must be an http:// or https:// URL'],
    [{ a: { url: 'http://127.0.0.1:9/' }, b: { url: 'http://127.0.0.1:9' } }, 'a and b have the same url'],
    [{ a: { env: 'A' } }, 'upstreams.a needs the key "url"'],
  ])('the upstreams %j are refused', async (upstreams, message) => {
    await expect(golden(undefined, { upstreams }).run()).rejects.toThrow(message);
  });

  test('steps that run at once are refused', async () => {
    const { file } = await withUpstream();
    await expect(file.run({}, { concurrency: 2 })).rejects.toThrow('cannot be told to their steps');
    let second: Promise<string>;
    const first = await file.verdict(async () => {
      second = file.verdict();
      await second;
      return json({});
    });
    for (const verdict of [first, await second]) expect(verdict).toMatch(/^invalid\ntwo steps ran at once/);
  });

  test('a file with calls does not pass against a url', async () => {
    const { url, seen } = await service();
    const harness = createHarness({ config: false, url, upstreams: { pay: { url } } });
    onTestFinished(() => harness.close());
    const path = tempProject({ 'a.yaml': listing([charge('{}')]) }).path('a.yaml');
    await expect(harness.assert(path)).rejects.toThrow('the calls of a server at url cannot be checked');
    expect(seen).toEqual([]);
  });
});

test('among many calls that all differ, each is compared with a few, and still with its own', async () => {
  const numbers = Array.from({ length: 200 }, (_, index) => 1000 + index);
  const calls = numbers.map((number) => charge(`{ a: "{{ counted }}", number: ${number}, version: 1 }`));
  let comparisons = 0;
  const matchers = { counted: () => ++comparisons > 0 };
  const { file, post } = await withUpstream(listing(calls), undefined, { matchers });
  const { steps } = await file.run(
    giving(async () => {
      for (const number of numbers.toReversed()) await post('/charges', { a: 1, number, version: 2 });
    }),
  );
  expect(new Set(steps[0].mismatches.map(({ path }) => path))).toEqual(new Set(['pay POST /charges › $.version']));
  // Each with each would be 120,000.
  expect(comparisons).toBeLessThan(20_000);
});
