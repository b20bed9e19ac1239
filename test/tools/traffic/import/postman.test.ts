import { describe, expect, it } from 'vitest';
import { dynamicVariables } from '../../../../src/tools/traffic/import/postman/dynamic.js';
import { readScript } from '../../../../src/tools/traffic/import/postman/script.js';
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
        item('Scripted', 'GET', 'api.test/a?t={{$randomColor}}', {}, { event, response: [{ name: 'example' }] }),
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
      '{{$randomColor}} has no counterpart, and is read from the environment',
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
    ['var j = pm.response.json(), u = j.user || {}; pm.globals.set("a", u.token)', '$.user.token', 0],
    ['pm.globals.set("a", pm.response.json()?.list?.[0]?.id ?? "")', '$.list[0].id', 0],
    ['const { d: { l: [, { id = 0 }] = [] } } = pm.response.json(); pm.globals.set(`a`, id)', '$.d.l[1].id', 0],
    ['const j = pm.response.json(); pm.globals.set("a", j && j.u ? j.u.id.toString() : null)', '$.u.id', 0],
    ['const { l } = pm.response.json(); pm.globals.set("a", l[l.length - 1].id)', '$.l[-1].id', 0],
    ['pm.globals.set("a", _.get(pm.response.json(), "l[0].id", 0))', '$.l[0].id', 0],
    ['let j; try { j = pm.response.json() } catch { j = {} } if (!j) j = {}; pm.globals.set("a", j.id)', '$.id', 1],
    ['pm.test("x; y", () => { const env = pm.environment; env.set("a", pm.response.json().id) })', '$.id', 0],
    ['keep("a", pm.response.json().id); function keep(k, v) { pm.globals.set(k, v) }', '$.id', 0],
    ['const j = pm.response.json(); { const j = other() } pm.globals.set("a", j.id)', '$.id', 1],
    ['if (ok) { var j = pm.response.json() } pm.globals.set("a", j.id)', '$.id', 1],
    ['if (ok) pm.globals.set("a", pm.response.json().id); else pm.globals.set("a", "")', '$.id', 2],
    ['pm.globals.set("a", responseHeaders["ETag"])', 'header ETag', 0],
    ['pm.globals.set("a", postman.getResponseCookie("sid").value)', 'cookie sid', 0],
    ['function unused() { pm.globals.set("a", pm.response.json().id) }', undefined, 0],
    ['pm.sendRequest("/b", (e, res) => pm.globals.set("a", res.json().id))', undefined, 1],
    ['let j = pm.response.json(); for (const x of j.l) j = x; pm.globals.set("a", j.id)', undefined, 2],
    ['const j = pm.response.json(); j.l.sort(); pm.globals.set("a", j.l[0])', undefined, 2],
    ['let i = 0; if (ok) i = 1; pm.globals.set("a", pm.response.json()[i])', undefined, 2],
    ['pm.globals.set("a", pm.response.json().id); pm.globals.set("a", other())', undefined, 1],
    ['function f() { f() } f()', undefined, 1],
    ['/* pm.environment.set("a", pm.response.json().id) */', undefined, 0],
  ])('%j captures %s', (source, capture, others) => {
    const reading = readScript(source);
    expect([reading.captures.get('a'), reading.others]).toEqual([capture, others]);
  });
});

describe('a script in a collection', () => {
  it('is never run, and one that does not parse is listed', async () => {
    const writes = script('test', "require('fs').writeFileSync('ran', ''); while (true) {}");
    const input = collection([
      item('Writes', 'GET', 'api.test/a', {}, { event: [writes] }),
      item('Broken', 'GET', 'api.test/a', {}, { event: [script('test', 'a();', 'if (')] }),
    ]);
    const { project, output } = await imported('a.json', input);
    expect(project.exists('ran')).toBe(false);
    expect(output).toContain('Broken: the test script, which has a syntax error in line 2');
  });
});

describe('a variable with no value', () => {
  it('does not take that of the machine, nor that of another variable', async () => {
    const input = collection([
      item('a', 'GET', 'api.test/?h={{home}}&l={{lang}}&s={{shelf}}&a={{userId}}&b={{user_id}}'),
    ]);
    const machine = { HOME: '/home/ada', SHELF: 'machine' };
    const { project, output } = await imported('a.json', input, { env: machine });
    expect(output).toContain('{{home}} has no value, and is read from POSTMAN_HOME');
    expect(output).toContain('environment: POSTMAN_HOME, POSTMAN_LANG, POSTMAN_SHELF, USER_ID, POSTMAN_USER_ID');
    const env = {
      ...machine,
      POSTMAN_HOME: 'h',
      POSTMAN_LANG: 'l',
      POSTMAN_SHELF: 's',
      USER_ID: '1',
      POSTMAN_USER_ID: '2',
    };
    expect((await sentBy(project, { env }))[0].url).toBe('/?h=h&l=l&s=s&a=1&b=2');
  });
});

describe('an environment', () => {
  const input = collection([item('a', 'GET', '{{base}}/tags?a={{a}}&b={{b}}&c={{c}}&d={{d}}&pin={{pin}}')], {
    variable: pairs({ a: 'collection', b: 'collection', c: 'collection' }),
  });
  const values = [
    ...pairs({ base: 'https://shop.test/api', a: 'environment' }),
    { key: 'b', value: 'off', enabled: false },
    { key: 'pin', value: 'hidden-value', type: 'secret' },
  ];
  const files = {
    'dev.json': JSON.stringify({ values }),
    'globals.json': JSON.stringify({ values: pairs({ c: 'global', d: 'global' }), _postman_variable_scope: 'globals' }),
  };
  const flags = ['--environment', 'dev.json', '--environment', 'globals.json'];
  const wanted = '/api/tags?a=environment&b=collection&c=collection&d=global&pin=1234';

  it.each(['{}', 'basePath: /api'])('gives values in the order of Postman, with the config %s', async (config) => {
    const { project, text } = await imported('a.json', input, {
      files: { ...files, 'goldwire.config.yaml': config },
      flags,
    });
    expect(text).not.toMatch(/hidden-value|shop\.test/);
    expect((await sentBy(project, { env: { PIN: '1234' } }))[0].url).toBe(wanted);
  });

  it('is not needed for a base URL whose path is in basePath', async () => {
    const { project, output } = await imported('a.json', collection([item('a', 'GET', '{{APIURL}}/tags')]));
    expect(output).toContain('{{APIURL}} has no value: if it ends in a path such as /api, set basePath');
    project.write('goldwire.config.yaml', 'basePath: /api');
    expect((await sentBy(project))[0].url).toBe('/api/tags');
  });

  it.each([
    ['a.json: this is a Postman environment; import its collection', { values }, []],
    ['a.json: --environment goes with a Postman collection', 'curl api.test', flags],
    ['a.json: it is no Postman environment', input, ['--environment', 'a.json']],
    ['cannot read gone.json', input, ['--environment', 'gone.json']],
  ])('is refused with %s', async (message, given, flags) => {
    expect(await refusal('a.json', given, { files, flags })).toContain(message);
  });
});

it('keeps the shape that variables and a last slash give a URL', async () => {
  const urls = [
    [{ raw: '{{base}}users/', host: ['{{base}}users'], path: [''] }, '/users/'],
    [{ host: ['shop', 'test'], path: ['users', ''] }, '/users/'],
    ['{{base}}{{prefix}}/users', '/api/v1/users'],
    ['http://shop.test/{{prefix}}/{{name}}?{{paging}}&q={{prefix}}', '/api/v1/ada?page=2&size=5&q=api%2Fv1'],
    ['{{noValue}}users', '/users'],
    ['{{noValue}}{{prefix}}/users', '/api/v1/users'],
    ['{{noValue}}.shop.test/users', '/users'],
    ['{{base}}keys/{{apiKey}}', '/keys/k3y%2Fk3y'],
  ];
  const variable = pairs({
    base: 'http://shop.test/',
    prefix: 'api/v1',
    name: 'ada',
    paging: 'page=2&size=5',
    apiKey: 'k3y/k3y',
  });
  const { project, text } = await imported(
    'a.json',
    collection(
      urls.map(([url]) => item('a', 'GET', url)),
      { variable },
    ),
  );
  expect(text).not.toContain('k3y');
  const sent = await sentBy(project, { env: { API_KEY: 'k3y/k3y' } });
  expect(sent.map(({ url }) => url)).toEqual(urls.map(([, path]) => path));
});

it('makes dynamic variables afresh in each run', async () => {
  const all = dynamicVariables.map(([name]) => `{{${name}}}`).join(' ');
  const body = json(
    `{"at": {{$timestamp}}, "pin": {{$randomInt}}, "price": {{$randomPrice}}, "email": "{{$randomEmail}}", "all": "${all}"}`,
  );
  const { project, output } = await imported('a.json', collection([item('a', 'POST', 'api.test/a', { body })]));
  expect(output).not.toContain('environment');
  const [first, second] = [...(await sentBy(project)), ...(await sentBy(project))].map(({ text }) => JSON.parse(text));
  expect(first).toMatchObject({
    pin: expect.any(Number),
    price: expect.any(Number),
    email: expect.stringMatching(/^\w+@example\.com$/),
  });
  expect(first.at).toBeCloseTo(Date.now() / 1000, -3);
  expect(second.email).not.toBe(first.email);
});
