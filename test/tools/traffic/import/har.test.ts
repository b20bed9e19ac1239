import { randomUUID } from 'node:crypto';
import express from 'express';
import { describe, expect, it } from 'vitest';
import { listen } from '../../../support/server.js';
import { entry, har, imported, partsOf, refusal, sentBy } from './support.js';

const site = 'https://shop.test';
const given = { sid: 'f3a9c2e17b5d4a60', token: 'tk_8f3k2m9x7q1w5e4r', id: '3f2b8c1e-9a4d-4e6f-8b7a-1c2d3e4f5a6b' };
const cookies = [`sid=${given.sid}; Path=/; Expires=Fri, 05 Mar 2021 05:06:07 GMT; HttpOnly`, 'theme=dark; Path=/'];

/** What the exports were taken from. Each instance hands out other values. */
function shop({ price = 5 } = {}) {
  const [sid, token, id] = [randomUUID().slice(-12), `tk_${randomUUID().slice(-16)}`, randomUUID()];
  const send = (res, data) => res.setHeader('Content-Type', 'application/json').end(JSON.stringify(data));
  const isKnown = (req) => req.get('authorization') === `Bearer ${token}` && req.get('cookie').includes(`sid=${sid}`);
  return express()
    .post('/login', express.urlencoded(), (req, res) => {
      if (req.body.password !== 'open sesame' || req.body.user !== 'ada@example.com') return res.sendStatus(401);
      const expires = new Date(Date.now() + 86_400_000).toUTCString();
      send(res.setHeader('Set-Cookie', [`sid=${sid}; Path=/; Expires=${expires}; HttpOnly`, cookies[1]]), { token });
    })
    .use((req, res, next) => (isKnown(req) ? next() : res.sendStatus(401)))
    .post('/orders', express.json(), (req, res) =>
      send(res.status(201).location(`http://${req.get('host')}/orders/${id}`), { id, ...req.body, at: new Date() }),
    )
    .get(`/orders/${id}`, (_, res) => send(res, { id, price }));
}

function visit({ headers, login, setCookie, extra = {} }) {
  const session = {
    ...headers,
    Authorization: `Bearer ${given.token}`,
    Cookie: `_ga=GA1.2; sid=${given.sid}; theme=dark`,
  };
  return har(
    entry('POST', `${site}/login`, {
      request: { headers, postData: { mimeType: 'application/x-www-form-urlencoded', ...login } },
      response: { headers: [...setCookie.map((value) => ['Set-Cookie', value]), ['Content-Encoding', 'br']] },
      json: { token: given.token },
      ...extra,
    }),
    entry('POST', `${site}/orders`, {
      request: { headers: session, postData: { mimeType: 'application/json', text: '{"item":"tea"}' } },
      response: { status: 201, headers: { Location: `${site}/orders/${given.id}` } },
      json: { id: given.id, item: 'tea', at: '2021-03-04T05:06:07.010Z' },
      ...extra,
    }),
    entry('GET', `${site}/orders/${given.id}`, {
      request: { headers: session },
      json: { id: given.id, price: 5 },
      ...extra,
    }),
  );
}

const text = 'user=ada%40example.com&password=open+sesame';
const params = [
  { name: 'user', value: 'ada@example.com' },
  { name: 'password', value: 'open sesame' },
];
const browser = { 'User-Agent': 'Mozilla/5.0', Accept: '*/*', Referer: `${site}/`, 'Accept-Encoding': 'gzip, br' };
const exports = {
  Chrome: visit({
    headers: { ':authority': 'shop.test', ':method': 'POST', 'sec-ch-ua': '"Chromium"', Origin: site, ...browser },
    login: { text, params: params.map(({ name, value }) => ({ name, value: encodeURIComponent(value) })) },
    setCookie: cookies,
    extra: { _resourceType: 'fetch' },
  }),
  Firefox: visit({
    headers: { Host: 'shop.test', 'Sec-Fetch-Dest': 'empty', TE: 'trailers', ...browser },
    login: { text, params },
    setCookie: [cookies.join('\n')],
    extra: { startedDateTime: '2021-03-04T06:06:07.000+01:00' },
  }),
  Safari: visit({ headers: browser, login: { text, params: [] }, setCookie: [cookies.join(', ')] }),
  Insomnia: visit({ headers: { 'User-Agent': 'insomnia/9' }, login: { params, text: '' }, setCookie: cookies }),
};

describe('a visit', () => {
  it.each(Object.keys(exports))('as %s exports it passes against a fresh app, until that drifts', async (name) => {
    const { project, names, text, output } = await imported('My Visit.har', exports[name]);
    expect(names).toEqual(['my-visit.yaml']);
    expect(text).not.toMatch(/shop\.test|sesame|Mozilla|insomnia|sec-|_ga|2021|Content-Encoding/i);
    for (const value of Object.values(given)) expect(text + output).not.toContain(value);
    expect(text).toContain('Location: "{{ .origin }}/orders/{{ .orderId }}"');
    const run = async (app) => project.goldwire(['--url', await listen(app)], { env: { PASSWORD: 'open sesame' } });
    const passed = await run(shop());
    expect(passed.code, passed.output + text).toBe(0);
    expect((await run(shop({ price: 6 }))).output).toContain('$.price: expected 5, got 6');
  });

  it('is put in the order in which it happened', async () => {
    const at = (second) => ({ startedDateTime: `2021-03-04T05:06:0${second}Z` });
    const { text } = await imported('a.har', har(entry('GET', `${site}/b`, at(2)), entry('GET', `${site}/a`, at(1))));
    expect(text.match(/path: .*/g)).toEqual(['path: /a', 'path: /b']);
  });
});

describe('the entries that are taken', () => {
  const typed = (path, type, rest) =>
    entry('GET', site + path, { response: { headers: { 'Content-Type': type }, content: { text: 'a' } }, ...rest });
  const page = har(
    typed('/page', 'text/html', { _resourceType: 'document' }),
    typed('/app.js', 'text/javascript'),
    typed('/logo', 'image/png', { _resourceType: 'image' }),
    entry('OPTIONS', `${site}/api`, { request: { headers: { 'Access-Control-Request-Method': 'PUT' } } }),
    entry('GET', `${site}/api`, { json: [] }),
    entry('DELETE', `${site}/gone`, { response: { status: 204 } }),
    entry('GET', `${site}/blocked`, { response: { status: 0 } }),
    entry('GET', 'https://api.ads.test:8443/track', { json: {} }),
    entry('GET', 'data:image/png;base64,AAAA'),
    entry('GET', 'wss://shop.test/live', { response: { status: 101 } }),
  );
  const paths = (text) => text.match(/(?<=path: ).*/g).join(' ');

  it('are by default no page assets, in a file for each host', async () => {
    const { names, text, output } = await imported('a.har', page);
    expect(names).toEqual(['a-api-ads-test-8443.yaml', 'a-shop-test.yaml']);
    expect(paths(text)).toBe('/track /page /api /gone');
    for (const line of ['2 exchanges left out: page asset', 'CORS preflight', 'no response', 'data: URL', 'wss: URL'])
      expect(output).toContain(line);
  });

  it.each([
    ['--host *.ads.test', '/track'],
    ['--host https://Shop.test --type JSON', '/api /gone'],
    ['--host shop.test --type text/html --type png', '/page /logo /gone'],
    ['--host shop.test --type all', '/page /app.js /logo /api /api /gone'],
  ])('with %s are %s', async (flags, wanted) => {
    const { project } = await imported('a.har', page, { flags: flags.split(' ') });
    expect(paths(project.read('testdata/a.yaml'))).toBe(wanted);
  });

  it('may not be none', async () => {
    expect(await refusal('a.har', page, { flags: ['--host', 'shop.tset'] })).toContain(
      'a.har: there is no entry to import; 7 exchanges left out: host shop.test',
    );
  });
});

describe('bodies', () => {
  it('are recorded as the server sent them, or else not checked', async () => {
    const picture = Buffer.alloc(2000, 0xfe);
    const answer = (path, headers, content, status = 200) =>
      entry('GET', site + path, { response: { status, headers, content } });
    const latin = { 'Content-Type': 'text/plain; charset=iso-8859-1' };
    const { project, names, output } = await imported(
      'a.har',
      har(
        answer('/picture', { 'Content-Type': 'image/png' }, { text: picture.toString('base64'), encoding: 'base64' }),
        answer('/latin', latin, { text: 'café {{ env "HOME" }}' }),
        answer('/evicted', { 'Content-Type': 'text/plain' }, { size: 5 }),
        answer('/cached', {}, { size: 5, text: 'stale' }, 304),
        answer('/moved', { Location: '/latin' }, { size: 9, text: 'next page' }, 302),
      ),
    );
    expect(names).toEqual(['a.body.png', 'a.yaml']);
    expect(project.bytes('testdata/a.body.png')).toEqual(picture);
    expect(output.match(/entry \d(?=: the HAR lacks the response body)/g)).toEqual(['entry 3', 'entry 5']);
    const replies = {
      '/picture': [200, { 'Content-Type': 'image/png' }, picture],
      '/latin': [200, latin, Buffer.from('café {{ env "HOME" }}', 'latin1')],
      '/evicted': [200, { 'Content-Type': 'text/plain' }, 'hello'],
      '/cached': [304],
      '/moved': [302, { Location: '/latin' }, 'Found'],
    };
    const url = await listen(({ url }, res) => res.writeHead(replies[url][0], replies[url][1]).end(replies[url][2]));
    const run = await project.goldwire(['--url', url]);
    expect(run.code, run.output).toBe(0);
  });

  it('of uploads are rebuilt from their parameters, and one that is cut short is named', async () => {
    const params = [
      { name: 'title', value: 'Notes' },
      { name: 'file', fileName: 'a.txt', contentType: 'text/plain', value: 'hello' },
    ];
    const request = { headers: { 'Content-Length': '9000' }, postData: { mimeType: 'multipart/form-data', params } };
    const { project, output } = await imported('a.har', har(entry('POST', `${site}/up`, { request, json: { a: 1 } })));
    expect(output).toMatch(/a\.har, entry 1: the HAR holds \d+ of the 9000 bytes/);
    expect(await partsOf((await sentBy(project))[0])).toEqual([
      ['title', 'Notes'],
      ['file', ['a.txt', 'text/plain', 'hello']],
    ]);
  });
});

describe('a bad entry', () => {
  it.each([
    ['request.url is missing', {}],
    ['request.url names no host', entry('GET', 'https:///a')],
    ['request.headers must be a list', { request: { url: site, headers: {} } }],
    ['startedDateTime is no date', entry('GET', site, { startedDateTime: 'today' })],
    ['response.status is no status code', entry('GET', site, { response: { status: 'OK' } })],
    [
      'response.content.text is not base64',
      entry('GET', site, { response: { content: { text: '%', encoding: 'base64' } } }),
    ],
    ['"G T" is no HTTP method', entry('G T', site)],
  ])('%s', async (message, bad) => {
    expect(await refusal('a.har', har(entry('GET', site), bad))).toBe(`goldwire: a.har, entry 2: ${message}\n`);
  });
});

describe('an export that does not say what a URL was fetched as', () => {
  const Referer = 'https://shop.test/';
  const image = (name, headers, rest) =>
    entry('GET', `https://shop.test/${name}`, {
      request: { headers },
      response: { headers: { 'Content-Type': 'image/png' }, content: { encoding: 'base64', text: 'iVBO' } },
      ...rest,
    });

  it('loses the images of a page, and keeps those of an API', async () => {
    const input = har(
      image('asset-firefox', { Referer, Accept: 'image/avif,image/webp,*/*' }),
      image('asset-old', { Referer, Accept: '*/*' }),
      image('asset-missing', { Referer, Accept: 'image/webp,*/*' }, { response: { status: 404 } }),
      image('asset-cached', {}, { pageref: 'page_0', response: { content: { mimeType: 'image/png' } } }),
      image('api-client', { Accept: '*/*' }),
      image('api-script', { Referer, Accept: '*/*', 'X-Requested-With': 'XMLHttpRequest' }),
      image('api-typed', { Referer, Accept: 'image/png' }),
    );
    const { text, output } = await imported('a.har', input);
    expect(text.match(/(?<=path: \/).*/g)).toEqual(['api-client', 'api-script', 'api-typed']);
    expect(output).toContain('4 exchanges left out: page asset');
  });
});

it("leaves the config's basePath out of the paths, if all have it", async () => {
  const files = { 'goldwire.config.yaml': 'basePath: /api' };
  const get = (path) => entry('GET', `https://shop.test${path}`, { json: {} });
  expect((await imported('a.har', har(get('/api/tags')), { files })).text).toContain('path: /tags\n');
  const mixed = await imported('a.har', har(get('/api/tags'), get('/apix')), { files });
  expect(mixed.text).toContain('path: /api/tags\n');
  expect(mixed.output).toContain('entry 2: it lies outside basePath');
});
