import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defaultLimits } from '../../src/base/limits.js';
import { html, xml } from '../../src/golden/body/markup/markup.js';
import { expecting, golden, onlyRequest, typed } from '../support/golden.js';
import { failuresOf, mockOf } from '../tools/mock/support.js';

const page = (body) => typed('text/html', body);
const document = (body) => typed('application/xml', body);

test.each([
  [page, '<p>Hello <b>Ada</b></p>', '<p>Hello<b>Ada</b></p>'],
  [page, '<p><b>Ada</b>, hello</p>', '<p><b>Ada</b> , hello</p>'],
  [page, '<p>Hello<b> Ada</b></p>', '<p>Hello<b>Ada</b></p>'],
  [page, '<nav><a>one</a>\n<a>two</a></nav>', '<nav><a>one</a><a>two</a></nav>'],
  [page, '<p>Hello <!-- -->Ada</p>', '<p>Hello<!-- -->Ada</p>'],
  [page, '<label><input> Stay</label>', '<label><input>Stay</label>'],
  [document, '<p>Hello <b>Ada</b>!</p>', '<p>Hello<b>Ada</b>!</p>'],
  [document, '<r><p><b>a</b>b</p></r>', '<r><p><b>a</b>\nb</p></r>'],
])('a recording sees a space come and go: %#', async (reply, one, other) => {
  for (const [first, second] of [
    [one, other],
    [other, one],
  ]) {
    const file = golden();
    await file.update(reply(first));
    expect(await file.verdict(reply(second)), file.text()).toMatch(/^failed.*a space/s);
    await file.update(reply(second));
    expect(await file.verdict(reply(first)), file.text()).toMatch(/^failed/);
  }
});

test.each([
  [
    page,
    '<ul><li><a>one</a></li><li>a <b>b</b><br>c</li></ul>',
    '<ul>\n <li>\n <a> one </a>\n</li> <li>a\n\t<b> b</b> <br> c </li></ul>',
  ],
  [
    page,
    '<head><meta name=a><script></script></head><body><button><i>x</i></button>',
    '<head> <meta name=a> <script></script> </head> <body> <button> <i>x</i> </button>',
  ],
  [document, '<r><a>1</a><p>x <b>y</b></p></r>', '<r>\n <a>1</a>\n <p>\n  x\n  <b>y</b>\n </p>\n</r>'],
])('layout that no reader sees still does not count: %#', async (reply, one, other) => {
  const file = golden();
  await file.update(reply(one));
  expect(await file.verdict(reply(other))).toBe('passed');
});

test('a recording reads like the page, an update is one line, and the mock keeps the spaces', async () => {
  const id = '7c9e6679-7425-40de-944b-e07fc1f90ae7';
  const file = golden();
  await file.update(page(`<h1>Hi</h1><p>Hello <b>Ada</b>, you are <i>${id}</i></p>`));
  expect(file.text()).toContain('bodyType: html-strict');
  expect(await file.update(page(`<h1>Hi</h1><p>Hello<b>Ada</b>, you are <i>${id}</i></p>`))).toEqual([
    '- Hello <b>Ada</b>, you are <i>{{ anyUUID }}</i>',
    '+ Hello<b>Ada</b>, you are <i>{{ anyUUID }}</i>',
  ]);
  expect(await file.update(page(`<h1>Hi</h1><hr><p>Hello<b>Ada</b>, <u>you</u> are <i>${id}</i></p>`))).toEqual([
    '+ <hr>',
    '- Hello<b>Ada</b>, you are <i>{{ anyUUID }}</i>',
    '+ Hello<b>Ada</b>, <u>you</u> are <i>{{ anyUUID }}</i>',
  ]);
  const { mock, folder } = await mockOf(file.text());
  expect(await failuresOf(folder, { url: mock.url })).toEqual([]);
});

test('a file of the plain type passes either way, and keeps its type through an update', async () => {
  const text = expecting('<p>\n  Hello\n  <b>Ada</b>\n  !\n</p>\n', { type: 'text/html' });
  const file = golden(text);
  for (const body of ['<p>Hello <b>Ada</b>!</p>', '<p>Hello<b>Ada</b> !</p>'])
    expect([await file.verdict(page(body), { update: 'all' }), file.text()]).toEqual(['passed', text]);
  expect(await file.update(page('<p>Hello <b>Bob</b>!</p>'))).toEqual(['- <b>Ada</b>', '+ <b>Bob</b>']);
});

test('XML without mixed content, and a line that a rule cuts, are recorded as the plain type', async () => {
  const data = golden();
  await data.update(document('<r><!-- c --><a>1</a></r>'));
  const cut = golden(`options: { ignore: time }\n${onlyRequest}`);
  await cut.update(page('<p><time>now</time> <b>Ada</b></p>'));
  expect(data.text() + cut.text()).not.toContain('bodyType');
});

test.each(['html', 'xml'])('strict %s reads back what it prints', (name) => {
  const type = { html, xml }[name].strict;
  const { nodes } = fc.letrec((tie) => ({
    nodes: fc.array(tie('node'), { maxLength: 4 }).map((parts) => parts.join('')),
    node: fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      fc.constantFrom('a', ' ', '\n', 'b ', '<!--c-->', '<img/>', '<br/>', '<script>x</script>'),
      fc
        .tuple(fc.constantFrom('span', 'div', 'x-y', 'video', 'pre'), tie('nodes'))
        .map(([tag, inner]) => `<${tag}>${inner}</${tag}>`),
    ),
  }));
  const parse = (text) => type.parse({ bytes: Buffer.from(text) }, { limits: defaultLimits });
  fc.assert(
    fc.property(nodes, (inner) => {
      const value = parse(`<div>${inner}</div>`);
      expect(parse(type.print(value))).toEqual(value);
    }),
    { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 300) },
  );
});
