import { expect, test } from 'vitest';
import { expecting, golden, onlyRequest, typed } from '../support/golden.js';

const form = 'application/x-www-form-urlencoded';
const parts = (boundary, size) =>
  `--${boundary}\r\nContent-Disposition: form-data; name="size"\r\n\r\n${size}\r\n--${boundary}\r\nContent-Disposition: form-data; name="f"; filename="a.txt"\r\nContent-Type: text/plain\r\n\r\nhi\r\n--${boundary}--\r\n`;

test.each([
  [form, 'a=x+y&n={{ anyInt }}&t=1&t=2', '', 'n=5&t=1&a=x%20y&t=2', ['n=5&t=2&a=x%20y&t=1', 'n=x&t=1&a=x+y&t=2']],
  [
    'application/yaml',
    'a: {{ anyInt }}\nb: [x]\n',
    '',
    '# c\nb:\n- "x"\na: 0x10\n',
    ['a: "1"\nb: [x]', 'a: 1\nb: [x]\nc: 1'],
  ],
  ['application/x-ndjson', '{"a": {{ anyInt }}}\n[1]\n', '', '{ "a":7 }\r\n\n[1.0]', ['{"a":7}', '[1]\n{"a":7}']],
  [
    'application/xml',
    '<a y="2" x="{{ anyInt }}">\n  <b>t &amp; u</b>\n  <c/>\n</a>',
    '',
    `<?xml version="1.0"?><a x='1' y="2"><b><![CDATA[t & u]]></b><c></c></a>`,
    [
      '<a x="1" y="2"><b> t &amp; u</b><c/></a>',
      '<a x="1" y="2"><c/><b>t &amp; u</b></a>',
      '<a x="z" y="2"><b>t &amp; u</b><c/></a>',
    ],
  ],
  ['application/xml', '<a><b/><c/></a>', '{ xml: { ignoreChildOrder: true } }', '<a><c/><b/></a>', ['<a><c/><c/></a>']],
  [
    'text/html',
    '<p id=a class="b">\n  Hi {{ oneOf "Ada" "<Bob>" }}\n  <br>\n</p>',
    '',
    '<P class=b id="a">Hi   &lt;Bob&gt;<br/>',
    ['<p id=a class=b>Hi Eve<br>', '<p id=a>Hi Ada<br>', '<p id=a class=b>Hi Ada<br><!-- c -->'],
  ],
  ['text/html', '<pre>a  b</pre>', '', '<pre>a  b</pre>\n', ['<pre>a b</pre>']],
  ['text/html', '<div>{{ ignore }}</div><i>x</i>', '', '<div><p>any</p></div><i>x</i>', ['<div></div><i>y</i>']],
  [
    'text/html',
    '<ul><li>a</li><li>b</li></ul>',
    '{ html: { ignoreElements: [script, .ad, "meta[name=csrf]"], ignoreAttributes: [nonce], ignoreComments: true, ignoreChildOrder: true } }',
    '<meta name=csrf content=1><ul nonce=1><li>b</li><li class="x ad">c</li><!-- c --><li>a</li></ul><script>1</script>',
    ['<ul><li>a</li><li>b</li><li class=add>c</li></ul>', '<meta name=other><ul><li>a</li><li>b</li></ul>'],
  ],
  [
    'text/event-stream',
    'event: tick\nid: {{ anyInt }}\ndata: {"n": {{ anyInt }}}\n\ndata: bye\n',
    '',
    ': hi\n\nid:1\nevent:tick\ndata:{"n":\ndata: 2}\n\ndata: bye\n\n',
    [
      'event: tick\nid: 1\ndata: {"n":"2"}\n\ndata: bye\n\n',
      'event: tick\nid: 1\ndata: {"n":2}\n\ndata: bye\n\ndata: cut',
    ],
  ],
])('%s %j', async (type, expected, options, same, others) => {
  const file = golden(expecting(expected, { type, options }));
  expect(await file.verdict(typed(type, same))).toBe('passed');
  for (const other of others) expect(await file.verdict(typed(type, other)), other).toMatch(/^failed/);
});

test('multipart is compared by its parts, under any boundary', async () => {
  const file = golden();
  const reply = (boundary, size) => typed(`multipart/form-data; boundary=${boundary}`, parts(boundary, size));
  await file.update(reply('one', 5));
  expect(file.text()).toContain(
    'multipart/form-data\n  body:\n    size: 5\n    f:\n      filename: a.txt\n      contentType: text/plain\n      content: hi\n',
  );
  expect(await file.verdict(reply('two', 5))).toBe('passed');
  expect(await file.verdict(reply('two', 6))).toBe('failed\n$.size: expected "5", got "6"');
});

test('an endless event stream is read for the stated number of events', async () => {
  const file = golden(`options: { sse: { events: 2 } }\n${onlyRequest}`);
  const stream = (first) => (_request, res) =>
    void res
      .writeHead(200, { 'Content-Type': 'text/event-stream' })
      .write(`data: ${first}\n\ndata: {"n":2}\n\ndata: 3\n\ndata: cu`);
  await file.update(stream('a'));
  expect(file.text()).toContain('  body:\n    - data: a\n    - data:\n        "n": 2\n');
  expect(await file.verdict(stream('b'))).toContain('$[0].data: expected "a", got "b"');
});

test('XML can be captured from and ignored by selector', async () => {
  const file = golden(`options: { ignore: [stamp, "@v"] }\n${onlyRequest}capture: { n: name }\n`);
  const reply = (stamp) => typed('application/xml', `<u v="${stamp}"><name>Ada</name><stamp>${stamp}</stamp></u>`);
  await file.update(reply(1));
  file.answer(reply(2));
  expect((await file.harness.assert(file.path)).vars.n).toBe('Ada');
});

test.each([
  ['ndjson', '[{ a: 1 }, [2]]', '{"a":1}\n[2]\n', 'application/x-ndjson'],
  ['yaml', '{ a: [1, "2"] }', 'a:\n  - 1\n  - "2"\n', 'application/yaml'],
  ['sse', '[{ event: e, data: { a: 1 } }]', 'event: e\ndata: {"a":1}\n\n', 'text/event-stream'],
  ['form', '{ a: [007, b c] }', 'a=007&a=b%20c', form],
  ['binary', 'aGk=', 'hi', 'application/octet-stream'],
])('a %s request is printed from %s', async (type, body, text, contentType) => {
  const file = golden(`request:\n  method: POST\n  bodyType: ${type}\n  body: ${body}\n`);
  await file.run();
  expect(file.requests[0]).toMatchObject({ text, headers: { 'content-type': contentType } });
});

test('a body type of your own parses, prints and has the last word', async () => {
  const csv = {
    contentType: 'text/csv',
    parse: (bytes) =>
      bytes
        .toString()
        .trim()
        .split('\n')
        .map((line) => line.split(',')),
    print: (rows) => rows.map((row) => `${row}\n`).join(''),
    equal: (expected, actual) => String(expected).toLowerCase() === String(actual).toLowerCase(),
  };
  const file = golden('request:\n  bodyType: csv\n  body: [[a, b]]\n', { bodyTypes: { csv } });
  await file.update(typed('text/csv', 'x,y\n'));
  expect(file.requests[0]).toMatchObject({ text: 'a,b\n', headers: { 'content-type': 'text/csv' } });
  expect(await file.verdict(typed('text/csv', 'X,Y'))).toBe('passed');
  expect(await file.verdict(typed('text/csv', 'x,z'))).toContain('$[0][1]: expected "y", got "z"');
  file.write(expecting('x,{{ anyString }}', { type: 'text/csv' }));
  expect(await file.verdict(typed('text/csv', 'x,z'))).toBe('passed');
});
