import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { createMock } from '../../../../src/entry/index.js';
import { listen } from '../../../support/server.js';
import { entry, har, imported, refusal, sentBy } from './support.js';

const site = 'http://shop.test';
const fields = (object) => Object.entries(object).map(([name, value]) => ({ name, value }));

it('a request takes what only queryString and params have', async () => {
  const get = (path, query) => entry('GET', site + path, { request: { queryString: fields(query) } });
  const post = (params, rest) =>
    entry('POST', site, {
      request: { postData: { mimeType: 'application/x-www-form-urlencoded', params: fields(params) }, ...rest },
    });
  const cases = [
    [get('/a', { page: '2', q: 'a&b' }), '/a?page=2&q=a%26b'],
    [get('/a?x=1', { page: '2' }), '/a?x=1&page=2'],
    [get('/a?q=a%26b', { q: 'a%26b' }), '/a?q=a%26b'],
    [get('/a?f%5Bid%5D=1', { f: { id: '1' } }), '/a?f%5Bid%5D=1'],
    [post({ to: 'a%40b.test' }), 'to=a%40b.test'],
    [post({ to: 'a@b.test', off: '50%25' }), 'to=a%40b.test&off=50%2525'],
    [post({ q: 'a+b' }, { bodySize: 5 }), 'q=a+b'],
    [post({ q: 'a+b' }, { bodySize: 7 }), 'q=a%2Bb'],
    [post({ q: '%41' }, { headers: { 'Content-Length': '7' } }), 'q=%2541'],
  ];
  const { project } = await imported('a.har', har(...cases.map(([each]) => each)));
  expect((await sentBy(project)).map(({ text, url }) => text || url)).toEqual(cases.map(([, sent]) => sent));
});

it('a response takes what only cookies, redirectURL and mimeType have, and a comma may be part of a cookie', async () => {
  const answers = [
    [
      { cookies: [{ name: 'theme', value: 'dark', path: '/', httpOnly: true }] },
      { 'Set-Cookie': 'theme=dark; Path=/; HttpOnly' },
    ],
    [{ headers: { 'Set-Cookie': 'prefs=a=1, b=2; Path=/' } }, { 'Set-Cookie': 'prefs=a=1, b=2; Path=/' }],
    [{ headers: { 'Set-Cookie': 'a=1, b=2' }, cookies: fields({ a: '1', b: '2' }) }, { 'Set-Cookie': ['a=1', 'b=2'] }],
    [{ status: 302, redirectURL: '/next' }, { Location: '/next' }],
    [{ content: { mimeType: 'text/csv', text: 'a' } }, { 'Content-Type': 'text/csv' }],
  ];
  const { project, output } = await imported(
    'a.har',
    har(...answers.map(([response], index) => entry('GET', `${site}/${index}`, { response }))),
  );
  expect(output).toContain('entry 1: Set-Cookie is made from the list of cookies');
  const runWithout = async (left) => {
    const url = await listen((request, response) => {
      const index = Number(request.url.slice(1));
      const [{ status = 200, content }, headers] = answers[index];
      response.writeHead(status, index === left ? {} : headers).end(content?.text);
    });
    return (await project.goldwire(['--url', url])).code;
  };
  expect(await Promise.all([undefined, 0, 3, 4].map(runWithout))).toEqual([0, 1, 1, 1]);
});

it('the size that a HEAD gives is served by a mock, and checked', async () => {
  const head = (path, headers) =>
    entry('HEAD', site + path, { response: { headers: { 'Content-Length': '48213', ...headers } } });
  const { project, text } = await imported(
    'a.har',
    har(head('/a.pdf'), head('/zipped', { 'Content-Encoding': 'gzip' })),
  );
  expect(text.match(/48213/g)).toHaveLength(1);
  const mock = await createMock(project.path('testdata'));
  const served = await fetch(`${mock.url}/a.pdf`, { method: 'HEAD' }).finally(() => mock.close());
  expect(served.headers.get('content-length')).toBe('48213');
  const url = await listen((_, response) => response.writeHead(200, { 'Content-Length': '7' }).end());
  expect((await project.goldwire(['--url', url])).output).toMatch(/Content-Length.*48213/i);
});

describe('Polly.js', () => {
  const [data, bytes] = ['{"seats":5}', Buffer.from([137, 80, 0, 255])];
  const chunks = (whole, encoding) =>
    JSON.stringify([whole.subarray(0, 4), whole.subarray(4)].map((each) => each.toString(encoding)));
  const answer = (path, content, coding) =>
    entry('GET', site + path, {
      response: {
        content,
        headers: coding
          ? { 'content-type': 'application/json', 'content-encoding': coding }
          : { 'content-type': 'application/octet-stream' },
      },
    });

  it.each([
    [5, 'hex', { _isBinary: true }],
    [6, 'base64', { encoding: 'base64' }],
  ])('%i has bytes, and the chunks of a compressed body, in %s', async (_, encoding, flag) => {
    const { project, text } = await imported(
      'a.har',
      har(
        answer('/gzip', { ...flag, text: chunks(gzipSync(data), encoding) }, 'gzip'),
        answer('/br', { ...flag, text: chunks(brotliCompressSync(data), encoding) }, 'br'),
        answer('/bytes', { ...flag, text: bytes.toString(encoding) }),
      ),
    );
    expect(text.match(/"seats": 5/g)).toHaveLength(2);
    const url = await listen(({ url }, response) =>
      response
        .setHeader('Content-Type', url === '/bytes' ? 'application/octet-stream' : 'application/json')
        .end(url === '/bytes' ? bytes : data),
    );
    expect(await project.goldwire(['--url', url])).toMatchObject({ code: 0 });
  });

  it.each([
    ['["1f8b", "zz"]', 'entry 1: response.content.text is not hex'],
    ['["1f8b08"]', 'entry 1: response.content.text cannot be read: the body cannot be decoded as gzip'],
  ])('%s is refused', async (text, message) => {
    expect(await refusal('a.har', har(answer('/', { _isBinary: true, text }, 'gzip')))).toContain(message);
  });
});
