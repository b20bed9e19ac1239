import { describe, expect, it } from 'vitest';
import { lacks } from '../../../support/programs.js';
import { start } from '../../../support/project.js';
import { imported, listener, partsOf, refusal, sentBy } from './support.js';

describe('a typed command', () => {
  const files = {
    'lines.txt': 'a=1\r\n&b=é\n',
    'headers.txt': 'X-One: 1\nX-Two: 2\n',
    'scan.png': Buffer.alloc(3000, 0xfe),
    'latin.txt': Buffer.from('café', 'latin1'),
  };
  const commands = String.raw`
    curl URL
    curl 'URL/a/../b//c%2Fd?x=a%20b+c&x=&y' --path-as-is
    curl -g 'URL/list?filter[a]={b}'
    curl 'URL/list?ids\[\]=1#part'
    curl -sSLXPATCH URL/short -H'X-A: b' -d a=1 -d 'b=c d'
    curl -I URL/head
    curl -X GET URL/get -d a=1
    curl -G 'URL/query?a=1' -d b=2 --data-urlencode 'c=d&e'
    curl URL/empty -d ''
    curl URL/file -d @lines.txt
    curl URL/file --data-binary @lines.txt
    curl URL/file --data-binary @latin.txt -H 'Content-Type: text/plain; charset=iso-8859-1'
    curl URL/file --data-binary @scan.png -H 'Content-Type: image/png'
    curl URL/file --data-raw @lines.txt
    curl URL/encoded --data-urlencode 'a=b/c&d' --data-urlencode =x=y --data-urlencode n@lines.txt
    curl URL/json -H 'content-type: application/json' -d '{ "n": 9007199254740993, "t": "{{ env \"HOME\" }}" }'
    curl URL/json -H 'Content-Type: application/json' -d '{"broken": '
    curl URL/json -d '{"as":"a form"}'
    curl URL/untyped -H 'Content-Type:' -d '{"a":1}'
    curl URL/bytes --data-binary $'a\tb\r\n\'\xff\303\251 '
    curl URL/quotes -d "a=\"b\" \$c \\ \d"'e'\ f
    curl URL/headers -H @headers.txt -H 'X-Empty;' -H 'X-Number: 007' -H 'X-A: 1' -H 'X-A: 2' -H 'X-Name: 日本'
    curl URL/headers -A agent/1 -e URL/from -r 0-9 -b theme=dark -H "Origin: URL"
    curl URL/range -r 600
    curl URL/range -r -5
    curl URL/range -r 0-2 -d a=1
    curl URL/range -r 2- -T lines.txt
    curl URL/typed -H 'sec-ch-ua: x' -H 'Accept-Language: de'
    curl URL/typed -A 'Mozilla/5.0 (iPhone)' -H 'Accept: a/b' -H 'Accept-Language: de' -H 'Origin: http://a.test'
    curl URL/typed -H 'User-Agent: Mozilla/5.0' -H 'Accept-Language: de' -H 'If-None-Match: "a"'
    curl URL/auth -u 'ada:open sesame' -H 'X-Api-Key: k-12345678'
    curl URL/upload/ -T lines.txt
    curl URL/form -F a=1 -F 'b=<lines.txt' -F c=@scan.png -F 'd=@lines.txt;type=text/csv;filename=x.csv' --form-string e=@f
    curl URL/one URL/two -d a=1 --next URL/three`;

  it.skipIf(lacks('curl', 'bash'))('sends what curl sends', async () => {
    const real = await listener();
    // A version folder in the path puts the files in the order of the commands.
    let number = 100;
    const script = commands.replace(/(?<!-e |Origin: )URL/g, () => `URL/v${number++}`).replaceAll('URL', real.url);
    const { project, output, text } = await imported('requests.sh', script, { files });
    expect(text).not.toMatch(/127\.0\.0\.1|sesame|k-12345678/);
    expect(output).toContain('set in the environment: API_KEY, BASIC_AUTH');

    const env = { no_proxy: '*', CURL_HOME: project.dir };
    const curl = await start('bash', ['-e', 'requests.sh'], { cwd: project.dir, env, input: '' }).done;
    expect(curl.code, curl.stderr).toBe(0);
    const wanted = real.requests.splice(0);
    expect(wanted).toHaveLength(number - 100);

    const secrets = { BASIC_AUTH: btoa('ada:open sesame'), API_KEY: 'k-12345678' };
    const run = await project.goldwire(['--url', real.url, '-u'], { env: secrets });
    expect(run.code, run.output).toBe(0);
    const sent = real.requests.sort((a, b) => a.url.localeCompare(b.url));
    expect(await Promise.all(sent.map(essence))).toEqual(await Promise.all(wanted.map(essence)));
  });

  /** A request without what a client adds of its own. */
  async function essence(request) {
    const isMultipart = /^multipart/.test(request.headers['content-type']);
    const isOwn = ([name, value]) =>
      /^(connection|content-length|accept-encoding|expect)$/.test(name) ||
      /^(curl\/|goldwire|\*\/\*|multipart\/)/.test(value);
    const headers = Object.fromEntries(Object.entries(request.headers).filter((header) => !isOwn(header)));
    const body = isMultipart ? await partsOf(request) : request.bytes.toString('latin1');
    return { method: request.method, url: request.url, headers, body };
  }

  it('becomes a file that a person would write', async () => {
    const { text, names, output } = await imported(
      'login.txt',
      `\`\`\`sh\n$ DEBUG=1 curl -kL --json '{"user":"ada","password":"hunter2"}' \\\n  https://api.test/v1/log-in?api_key=abc123 | jq .\n\`\`\`\n`,
    );
    expect(names).toEqual(['post-v1-log-in.yaml']);
    expect(text).toBe(`request:
  method: POST
  path: /v1/log-in?api_key={{ secret "API_KEY" }}
  followRedirects: true
  headers:
    Accept: application/json
    Content-Type: application/json
  body: |-
    {"user":"ada","password":"{{ secret "PASSWORD" }}"}
`);
    expect(output).toContain('hosts (api.test)');
    expect(output).toContain('login.txt:2: --insecure is left out');
    expect(output).toContain('login.txt:3: a command that is not curl is left out');
  });

  it('reads its shell variables from the environment of a run, not of the import', async () => {
    const script = `curl "$BASE/users/$ID?q=\${Q}" -H "Authorization: Bearer $AUTH" -H 'X-Plain: $ID' -d "a=$Q"`;
    const { project, text } = await imported('a.sh', script, { env: { ID: 'early', AUTH: 'early' } });
    expect(text).toContain('Bearer {{ secret "AUTH" }}');
    const [sent] = await sentBy(project, { env: { ID: '7', Q: 'a&b', AUTH: 'late-token' } });
    expect(sent).toMatchObject({
      url: '/users/7?q=a%26b',
      headers: { authorization: 'Bearer late-token', 'x-plain': '$ID' },
      text: 'a=a%26b',
    });
  });

  it('loses a credential wherever it stands', async () => {
    const jwt = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiI3In0.c2lnbmF0dXJl';
    const script = `curl https://ada:pw-in-url@api.test/hooks/key-0123456789 -H 'X-Api-Key: key-0123456789' -H 'X-User: ${jwt}' -b 'theme=dark; sid=s3ss10n' -F password=pw-in-part`;
    const { text, output } = await imported('a.sh', script);
    expect(text + output).not.toMatch(new RegExp(`pw-in|key-01|s3ss10n|eyJ|${btoa('ada:pw-in-url').slice(0, 12)}`));
    expect(text).toContain('Cookie: theme=dark; sid={{ secret "COOKIE_SID" }}');
  });

  it('loses a credential that only a later command shows to be one', async () => {
    const script = "curl api.test/keys/key-0123456789\ncurl api.test/me -H 'X-Api-Key: key-0123456789'";
    expect((await imported('a.sh', script)).text).toContain('path: /keys/{{ secret "API_KEY" }}\n');
  });

  it('tells where it is not what curl would send', async () => {
    const { output } = await imported('a.sh', `curl 'api.test/{a,b}'\ncurl api.test -H 'Host: shop.test' -b jar.txt`);
    expect(output).toContain('a.sh:1: the URL is one request');
    expect(output).toContain('a.sh:2: the Host header is left out');
    expect(output).toContain('a.sh:2: the cookies in the file that -b names are left out');
  });

  it('keeps a typed Accept-Encoding, and lists each header that it loses', async () => {
    const copied = "-H 'User-Agent: Mozilla/5.0' -H 'Accept: */*' -H 'Accept-Language: de' -H 'Sec-GPC: 1'";
    const script = `curl api.test/a -H 'Accept-Encoding: gzip' -H 'Connection: close'\ncurl api.test/b ${copied}`;
    const { project, output } = await imported('a.sh', script);
    expect(output).toContain('a.sh:1: the Connection header is left out');
    expect(output).toContain('headers that the browser added: user-agent, accept, accept-language, sec-gpc');
    expect((await sentBy(project))[0].headers['accept-encoding']).toBe('gzip');
  });

  it('is chosen by --host', async () => {
    const script = 'curl https://api.shop.test:8443/a\ncurl https://ads.test/b';
    const { names, output } = await imported('a.sh', script, { flags: ['--host', '*.SHOP.test'] });
    expect(names).toEqual(['get-a.yaml']);
    expect(output).toContain('1 exchange left out: host ads.test');
  });
});

describe('a command that a browser copied', () => {
  const noise = `-H 'accept: */*' -H 'sec-ch-ua: "Chromium";v="130"' -H 'user-agent: Mozilla/5.0' -H 'origin: https://shop.test'`;
  const body = '{"note":"it\'s 100%ok & \\"é\\" ^ $5!"}';
  const forms = {
    'Chrome, bash': String.raw`curl 'https://shop.test/notes?q=a%20b&ids\[\]=1' \
  ${noise} \
  -H 'content-type: application/json' \
  -b '_ga=GA1.2.3; theme=dark' \
  --data-raw $'{"note":"it\'s 100%ok & \\"é\\" ^ $5\u0021"}' ;`,
    'Firefox, bash': String.raw`curl 'https://shop.test/notes?q=a%20b&ids[]=1' --globoff --compressed -X POST ${noise} -H 'Accept-Encoding: gzip, br' -H 'content-type: application/json' -H 'Cookie: _ga=GA1.2.3; theme=dark' -H 'TE: trailers' --data-raw $'{"note":"it\'s 100%ok & \\"\u00e9\\" ^ $5\041"}'`,
    Safari: String.raw`curl 'https://shop.test/notes?q=a%20b&ids\[\]=1' \
-X 'POST' \
${noise} \
-H 'Host: shop.test' \
-H 'Content-Length: 39' \
-H 'content-type: application/json' \
-H 'Cookie: theme=dark' \
--data-binary $'{"note":"it\'s 100%ok & \\"\u00e9\\" ^ $5!"}'`,
    'Chrome, cmd': String.raw`curl ^"https://shop.test/notes?q=a^%^20b^&ids^\[^\]=1^" ^
  -H ^"sec-ch-ua: ^\^"Chromium^\^";v=^\^"130^\^"^" ^
  -H ^"content-type: application/json^" ^
  -b ^"theme=dark^" ^
  --data-raw ^"^{^\^"note^\^":^\^"it's 100^%^ok ^& ^\^\^\^"^é^\^\^\^" ^^ ^$5^!^\^"^}^" &`,
    'older Chrome, cmd': String.raw`curl "https://shop.test/notes?q=a^%^20b&ids^\[^\]=1" ^
  -H "sec-ch-ua: ^\^"Chromium^\^";v=^\^"92^\^"" ^
  -H "content-type: application/json" ^
  -H "Cookie: theme=dark" ^
  --data-raw "^{^\^"note^\^":^\^"it's 100^%^ok & ^\^\^\^"^é^\^\^\^" ^^ ^$5^!^\^"^}" ^
  --compressed`,
    'Firefox, cmd': String.raw`curl.exe ^"https://shop.test/notes?q=a^%^20b^&ids^[^]=1^" ^
  --globoff ^
  -X POST ^
  -H ^"User-Agent: Mozilla/5.0^" ^
  -H ^"content-type: application/json^" ^
  -H ^"Cookie: theme=dark^" ^
  --data-raw ^"^{^\^"note^\^":^\^"it's 100^%^ok ^& ^\^\^\^"^é^\^\^\^" ^^ ^\^$5^!^\^"^}^"`,
    'older Firefox, cmd': String.raw`curl "https://shop.test/notes?q=a"%"20b&ids[]=1" --globoff -H "User-Agent: Mozilla/5.0" -H "content-type: application/json" -H "Cookie: theme=dark" --data-raw "{""note"":""it's 100"%"ok & \\""é\\"" ^ $5!""}"`,
  };

  it.each(Object.keys(forms))('gives the same file from %s', async (form) => {
    const { text } = await imported('copied.txt', forms[form]);
    expect(text).toBe(`request:
  method: POST
  path: /notes?q=a%20b&ids[]=1
  headers:
    content-type: application/json
    Cookie: theme=dark
  body: |-
    ${body}
`);
  });

  it('has its multipart body read into parts', async () => {
    const script = String.raw`curl 'https://shop.test/up' -H 'content-type: multipart/form-data; boundary=----B' --data-raw $'------B\r\nContent-Disposition: form-data; name="title"\r\n\r\nA \ud83d\ude00\r\n------B--\r\n'`;
    const { project, text } = await imported('copied.txt', script);
    expect(text).not.toContain('----B');
    expect(await partsOf((await sentBy(project))[0])).toEqual([['title', 'A 😀']]);
  });
});

describe('a command that cannot be read', () => {
  it.each([
    ['curl api.test/$(touch ran)', 'only a shell could tell this value, and nothing is run'],
    ['curl api.test -d "`touch ran`"', 'only a shell could tell this value'],
    ["curl api.test -d 'a", 'a quote is never closed'],
    ['curl api.test --heder a', 'unknown curl option --heder; did you mean'],
    ['curl api.test -H', '-H needs a value'],
    ['curl -X POST', 'this curl command has no URL'],
    ['curl ftp://api.test/a', 'ftp: is not HTTP'],
    ['curl api.test/?a=1&b=2', 'a shell would end the command at this &'],
    ['curl api.test/users/<user id>', 'fill in this <placeholder>'],
    ['curl –X POST api.test', 'a typographic dash or quote'],
    ['curl api.test -H “Accept: text/html”', 'a typographic dash or quote'],
    ['curl api.test -d {"a": "b c"}', 'a word that belongs to no option is no URL either'],
    ['curl api.test -H Authorization: Bearer abc', 'a word that belongs to no option is no URL either'],
    ['curl api.test `\n -H "a: b"', 'this is PowerShell'],
    ['-H "a: b"', 'an option stands alone'],
    ['curl api.test -d @missing.json', 'cannot read missing.json: there is no such file'],
    ["curl api.test -H $'X-A: b\\r\\nX-B: c'", 'the header X-A holds a line break'],
  ])('%s', async (command, message) => {
    expect(await refusal('a.sh', `curl api.test/fine\n${command}\n`)).toContain(`a.sh:2: ${message}`);
  });
});
