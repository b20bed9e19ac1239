import { describe, expect, it } from 'vitest';
import { readScript } from '../../../../src/tools/traffic/import/postman-script.js';
import { collection, imported, partsOf, refusal, sentBy } from './support.js';

const pairs = (object) => Object.entries(object).map(([key, value]) => ({ key, value }));
const auth = (type, settings = {}) => ({ type, [type]: pairs(settings) });
const script = (listen, ...exec) => ({ listen, script: { type: 'text/javascript', exec } });
const json = (raw) => ({ mode: 'raw', raw, options: { raw: { language: 'json' } } });
const item = (name, method, url, request = {}, rest = {}) => ({ name, request: { method, url, ...request }, ...rest });

describe('a collection', () => {
  const login = item(
    'Log in',
    'POST',
    '{{baseUrl}}/login',
    {
      auth: { type: 'noauth' },
      body: json(
        '{\r\n  "password": "{{pw}}", // of the test user\r\n  "size": {{page size}},\r\n  "hook": "{{hook}}"\r\n}',
      ),
    },
    {
      event: [
        script(
          'test',
          'const { token, user } = pm.response.json();',
          'pm.environment.set("token", token);',
          "pm.collectionVariables.set('userId', user.id)",
        ),
      ],
    },
  );
  const user = item(
    'Get user',
    'GET',
    {
      raw: '{{baseUrl}}/out-of-date',
      host: ['{{baseUrl}}'],
      path: ['users', ':id'],
      query: [...pairs({ q: 'a b&c', v: '{{version}}', flag: null }), { key: 'off', value: '1', disabled: true }],
      variable: pairs({ id: '{{userId}}' }),
    },
    {
      header: [...pairs({ 'X-Id': '{{$guid}}', 'X-Stage': '{{stage}}' }), { key: 'X-Off', value: '1', disabled: true }],
    },
  );
  const shop = collection(
    [
      { name: 'Auth', item: [login] },
      { name: 'Users', item: [user] },
      {
        name: 'Public',
        auth: { type: 'noauth' },
        variable: pairs({ version: '2' }),
        item: [{ name: 'Status Pages', item: [{ name: 'Health', request: '{{baseUrl}}/health?v={{version}}' }] }],
      },
    ],
    {
      auth: auth('bearer', { token: '{{token}}' }),
      variable: pairs({
        baseUrl: 'https://api.shop.test/v1',
        hook: '{{baseUrl}}/hook',
        pw: 'open sesame',
        'page size': '10',
        version: '1.10',
        token: 'stale-token',
        unused: 'never read',
      }),
    },
  );

  it('gives a file for each folder, and one for those that hand variables on', async () => {
    const { project, names, text, output } = await imported('shop.json', shop);
    expect(names).toEqual(['public/status-pages.yaml', 'shop-api.yaml']);
    expect(text).not.toMatch(/shop\.test|sesame|stale-token|never read/);
    expect(text).toContain('name: Users › Get user');
    expect(text).toContain('capture:\n  token: $.token\n  userId: $.user.id\n');
    expect(output).toContain('set in the environment: PW, STAGE');

    const answer = () => ({ token: 'fresh-token', user: { id: 7 } });
    const [health, signIn, get] = await sentBy(project, { env: { PW: 'a "b"', STAGE: 'test' }, answer });
    expect([health.url, health.headers.authorization]).toEqual(['/v1/health?v=2', undefined]);
    expect([signIn.url, signIn.headers.authorization]).toEqual(['/v1/login', undefined]);
    expect(JSON.parse(signIn.text)).toEqual({
      password: 'a "b"',
      size: 10,
      hook: `http://${get.headers.host}/v1/hook`,
    });
    expect(get.url).toBe('/v1/users/7?q=a%20b%26c&v=1.10&flag');
    expect(get.headers).toMatchObject({ authorization: 'Bearer fresh-token', 'x-stage': 'test' });
    expect(get.headers['x-id']).toMatch(/^[\da-f-]{36}$/);
    expect(get.headers).not.toHaveProperty('x-off');
  });

  it('has each kind of authorization sent, with its credential left out of the file', async () => {
    const kinds = [
      auth('bearer', { token: 'literal-bearer' }),
      auth('basic', { username: 'ada', password: 'literal-password' }),
      auth('apikey', { key: 'X-Shop', value: 'literal-key' }),
      auth('apikey', { key: 'shop', value: '{{shopId}}', in: 'query' }),
      auth('oauth2', { accessToken: 'literal-access' }),
    ];
    const input = collection(
      kinds.map((each) => item(each.type, 'GET', 'api.test/a', { auth: each })),
      { variable: pairs({ shopId: 'literal-shop' }) },
    );
    const { project, text } = await imported('a.json', { collection: input });
    expect(text).not.toMatch(new RegExp(`literal|${btoa('ada:literal-password')}`));
    const env = { API_TOKEN: 'one1', BASIC_AUTH: 'two2', API_KEY: 'three3', SHOP_ID: 'four4', ACCESS_TOKEN: 'five5' };
    const sent = await sentBy(project, { env });
    expect(sent.map(({ url, headers }) => headers.authorization ?? headers['x-shop'] ?? url)).toEqual([
      'Bearer one1',
      'Basic two2',
      'three3',
      '/a?shop=four4',
      'Bearer five5',
    ]);
  });

  it('has each kind of body sent', async () => {
    const post = (body) => item(body.mode, 'POST', 'api.test/a', { body });
    const text = { body: { mode: 'raw', raw: 'see http://a // b' } };
    const input = collection(
      [
        post({ mode: 'urlencoded', urlencoded: pairs({ 'a b': 'c&{{v}}' }) }),
        post({ mode: 'formdata', formdata: [...pairs({ a: '{{v}}' }), { key: 'f', type: 'file', src: 'a.txt' }] }),
        post({ mode: 'graphql', graphql: { query: '{ a { b }}', variables: '{"v": "{{v}}"}' } }),
        post({ mode: 'file', file: { src: 'a.txt' } }),
        item('pruned', 'GET', 'api.test/a', text),
        item('kept', 'GET', 'api.test/a', text, { protocolProfileBehavior: { disableBodyPruning: true } }),
      ],
      { variable: pairs({ v: 'x=y' }) },
    );
    const { project } = await imported('a.json', input, { files: { 'a.txt': 'hello' } });
    const [form, parts, graphql, ...others] = await sentBy(project);
    expect([...new URLSearchParams(form.text)]).toEqual([['a b', 'c&x=y']]);
    expect(await partsOf(parts)).toEqual([
      ['a', 'x=y'],
      ['f', ['a.txt', 'text/plain', 'hello']],
    ]);
    expect(JSON.parse(graphql.text)).toEqual({ query: '{ a { b }}', variables: { v: 'x=y' } });
    expect(others.map((each) => each.text)).toEqual(['hello', '', 'see http://a // b']);
  });

  it('has what is not carried over listed', async () => {
    const event = [script('prerequest', 'sign()'), script('test', 'pm.response.to.have.status(200);')];
    const input = collection(
      [
        item('Scripted', 'GET', 'api.test/a?t={{$timestamp}}', {}, { event, response: [{ name: 'example' }] }),
        item('Signed', 'GET', 'api.test/a', { auth: auth('awsv4'), header: pairs({ '{{name}}': 'a' }) }),
        item('Upload', 'PUT', 'api.test/a', { body: { mode: 'file', file: { src: 'gone.png' } } }),
        item('New Request', 'GET', undefined),
      ],
      { event: [script('test', 'log()')] },
    );
    const { output } = await imported('a.json', input);
    expect(output.split('\n\n')[1].split('\n  ')).toEqual([
      'Not carried over:',
      'hosts (api.test): a run names its target with --url or --app',
      'a.json: its scripts are left out',
      'a.json, Scripted: the pre-request script, 1 statement of the test script, 1 saved response',
      'a.json, Signed: a header whose name is a variable is left out',
      'a.json, Signed: awsv4 authorization is left out',
      'a.json, Upload: an upload is left empty: cannot read gone.png: there is no such file',
      'a.json, New Request: it has no URL',
      '{{$timestamp}} has no counterpart, and is read from the environment',
    ]);
  });

  it.each([
    ['a.json: this collection has no request', []],
    ['a.json, Users › Get: request is missing', [{ name: 'Users', item: [{ name: 'Get' }] }]],
    ['a.json, Get: request.header must be a list', [item('Get', 'GET', 'api.test', { header: {} })]],
    ['a.json, Get: "a b" is no header name', [item('Get', 'GET', 'api.test', { header: pairs({ 'a b': 'c' }) })]],
  ])('is refused with %s', async (message, items) => {
    expect(await refusal('a.json', collection(items))).toBe(`goldwire: ${message}\n`);
  });
});

describe('a test script', () => {
  it.each([
    ['pm.environment.set("a", pm.response.json().data[0]["x y"]);', '$.data[0]["x y"]', 0],
    ['var d = JSON.parse(responseBody)\npostman.setEnvironmentVariable("a", d.id) // keep', '$.id', 0],
    ['const { user: u } = pm.response.json();\npm.globals.set(\n  "a",\n  u?.id\n);', '$.user.id', 0],
    ["pm.variables.set('a', pm.response.headers.get('ETag'))", 'header ETag', 0],
    ["pm.environment.set('a', pm.cookies.get('sid'))", 'cookie sid', 0],
    ['if (ok) pm.environment.set("a", pm.response.json().id)', '$.id', 1],
    ['pm.environment.set("a", pm.response.json().items.length)', undefined, 1],
    ['pm.environment.set("a", "Bearer " + pm.response.json().token)', undefined, 1],
    ['let d = pm.response.json(); d = other(); pm.environment.set("a", d.id)', undefined, 2],
    ['/* pm.environment.set("a", pm.response.json().id) */', undefined, 0],
  ])('%j captures %s', (source, capture, others) => {
    const reading = readScript(source);
    expect([reading.captures.get('a'), reading.others]).toEqual([capture, others]);
  });
});
