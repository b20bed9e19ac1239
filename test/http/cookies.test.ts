import { expect, test } from 'vitest';
import { golden } from '../support/golden.js';

const get = (path, more = '') => `request: { path: '${path}'${more} }\nresponse: { status: 200 }\n`;
const bytesOf = (text) => Buffer.from(text).toString('latin1');

/** The Cookie headers, as Latin-1, of the requests that follow one that sets these cookies. */
async function sentBack(cookies, steps, first = '/') {
  const file = golden([get(first), ...steps].join('---\n'));
  const reply = () => (file.requests.length === 1 ? { headers: { 'Set-Cookie': cookies } } : {});
  expect(await file.verdict(reply)).toBe('passed');
  return file.requests.slice(1).map(({ headers }) => headers.cookie);
}

test.each([
  ['UTF-8', [bytesOf('a=é')]],
  ['UTF-8 that ends in the byte of a no-break space', [bytesOf('a=voilà')]],
  ['Latin-1', ['a=\xe9']],
  ['both, and in a name', ['a=\xe9', bytesOf('b=é'), bytesOf('名=日本')]],
])('a cookie in %s goes back byte for byte', async (_name, cookies) => {
  expect(await sentBack(cookies, [get('/')])).toEqual([cookies.join('; ')]);
});

test("a step's own cookie does not change the bytes of the others", async () => {
  expect(await sentBack(['a=\xe9'], [get('/', ', headers: { Cookie: b=日本 }')])).toEqual([
    `${bytesOf('b=日本')}; a=\xe9`,
  ]);
});

test("a cookie's path is compared with its escapes", async () => {
  const cookies = ['a=1; Path=/my%20files', 'b=2; Path=/caf%C3%A9', 'c=3; Path=/x', 'd=4'];
  const paths = ['/my%20files/a', '/café', '/%78', '/100%/a', '/in%20here/b'];
  expect(
    await sentBack(
      cookies,
      paths.map((path) => get(path)),
      '/in%20here/a',
    ),
  ).toEqual(['a=1', 'b=2', undefined, undefined, 'd=4']);
});

test('a capture finds the cookie that a followed redirect set last', async () => {
  const file = golden(`${get('/1', ', followRedirects: true')}capture: { a: cookie a, b: cookie b, c: cookie c }\n`);
  const replies = {
    '/1': { status: 303, headers: { Location: '/2', 'Set-Cookie': ['a=one', 'b=one', 'c=one'] } },
    '/2': { status: 302, headers: { Location: '/3', 'Set-Cookie': ['b=two', 'c=two'] } },
    '/3': { headers: { 'Set-Cookie': 'c=three' } },
  };
  file.answer(({ url }) => replies[url]);
  expect((await file.harness.assert(file.path)).vars).toMatchObject({ a: 'one', b: 'two', c: 'three' });
  expect(await file.verdict({})).toContain('cookie a finds nothing');
});

test('a session cookie that a followed redirect set stays out of the file', async () => {
  const sid = 'f3Kq9ZxW81LmPq7Rt5Vb2Nc4';
  const file = golden('request: { path: /login, followRedirects: true }\ncapture: { sid: cookie sid }\n');
  await file.update(({ url }) =>
    url === '/login'
      ? { status: 303, headers: { Location: '/home', 'Set-Cookie': `sid=${sid}` } }
      : { body: `you are ${sid}` },
  );
  expect(file.text()).toMatch(/you are \{\{/);
});
