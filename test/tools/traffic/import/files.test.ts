import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { tempProject } from '../../../support/project.js';
import { collection, entry, har, imported, refusal } from './support.js';

const fromInput = ['import', '-', '--out', 'testdata'];

describe('the files that are written', () => {
  it('replace none without --force, and then none is written', async () => {
    const project = tempProject({ 'testdata/get-b.yaml': '# mine\n' });
    const input = 'curl api.test/a\ncurl api.test/b';
    expect(await project.goldwire(fromInput, { input })).toMatchObject({
      code: 2,
      stderr: 'goldwire: testdata/get-b.yaml exists, so nothing was written; --force overwrites\n',
    });
    expect(project.list('testdata')).toEqual(['get-b.yaml']);
    expect(project.read('testdata/get-b.yaml')).toBe('# mine\n');
    expect((await project.goldwire([...fromInput, '--force'], { input })).code).toBe(0);
    expect(project.read('testdata/get-b.yaml')).toBe('request:\n  method: GET\n  path: /b\n');
  });

  it('never replace the input', async () => {
    const project = tempProject({ 'get-a.yaml': 'curl api.test/a' });
    const { stderr } = await project.goldwire(['import', 'get-a.yaml', '--out', '.', '--force']);
    expect(stderr).toContain('get-a.yaml: this is the input');
    expect(project.read('get-a.yaml')).toBe('curl api.test/a');
  });

  it('have safe and distinct names, whatever the input calls them', async () => {
    const titles = ['../../up', '/etc/x', 'C:\\x', '..', 'NUL', '_hidden', 'Same', 'SAME', '日本'.repeat(150)];
    const folders = titles.map((name) => ({ name, item: [{ name, request: 'api.test/a' }] }));
    const { project, names } = await imported('a.json', collection(folders));
    const wanted = ['c-x', 'etc-x', 'folder', 'hidden', 'nul-folder', 'same-2', 'same', 'up', '日本'.repeat(25)];
    expect(names).toEqual(wanted.map((name) => `${name}.yaml`));
    expect((await project.goldwire(['check'])).output).toContain('9 valid, 0 invalid');
  });

  it('follow no link out of the output folder', async () => {
    const input = JSON.stringify(collection([{ name: 'a', item: [{ name: 'b', item: [{ request: 'api.test' }] }] }]));
    const project = tempProject({ 'testdata/keep.txt': '' });
    mkdirSync(project.path('elsewhere'));
    symlinkSync(project.path('elsewhere'), project.path('testdata/a'));
    const { stderr } = await project.goldwire([...fromInput, '--force'], { input });
    expect(stderr).toBe('goldwire: testdata/a/b.yaml: a link leads out of the output folder\n');
    expect(readdirSync(project.path('elsewhere'))).toEqual([]);
  });

  it('need a folder', async () => {
    const { code, stderr } = await tempProject({ testdata: '' }).goldwire(fromInput, { input: 'curl api.test/a' });
    expect([code, stderr]).toEqual([2, expect.stringContaining('a file stands where its folder would be')]);
  });
});

describe('a file that the input names', () => {
  function besideProject() {
    const project = tempProject({ '../private.txt': 'not for the project' });
    symlinkSync(project.path('../private.txt'), project.path('link.txt'));
    return project;
  }

  it.each(['-d @../private.txt', '-F a=@link.txt', '-T link.txt', '-H @../private.txt'])(
    'is not read from outside the project root by curl %s',
    async (option) => {
      const project = besideProject();
      const { code, stderr } = await project.goldwire(fromInput, { input: `curl api.test ${option}` });
      expect([code, stderr]).toEqual([2, expect.stringMatching(/standard input:1: \S+ lies outside the project root/)]);
      expect(project.exists('testdata')).toBe(false);
    },
  );

  it('is left empty by a collection', async () => {
    const project = besideProject();
    const formdata = [{ key: 'a', type: 'file', src: [project.path('../private.txt'), 'link.txt'] }];
    const request = { method: 'POST', url: 'api.test', body: { mode: 'formdata', formdata } };
    const { stdout } = await project.goldwire(fromInput, { input: JSON.stringify(collection([{ request }])) });
    expect(stdout.match(/an upload is left empty: \S+ lies outside the project root/g)).toHaveLength(2);
    expect(project.read('testdata/shop-api.yaml').match(/content: .*/g)).toEqual(['content: ""', 'content: ""']);
  });
});

describe('an input that was saved another way', () => {
  const json = (data) => JSON.stringify(data, null, 2);
  const inputs = {
    bash: "curl 'https://api.test/a' \\\n  -H 'Content-Type: text/plain' \\\n  -d 'café\nau lait'\n",
    cmd: 'curl ^"https://api.test/a^" ^\n  --data-raw ^"caf^é^\n\nau lait^"\n',
    HAR: json(har(entry('GET', 'https://api.test/a', { json: { name: 'café' } }))),
    Postman: json(collection([{ name: 'café', request: 'api.test/a' }])),
    OpenAPI: 'openapi: 3.0.3\npaths:\n  /a:\n    get:\n      summary: café\n',
    abide: '/* snapshot: a */\nHTTP/1.1 200 OK\nContent-Type: text/plain\n\ncafé\nau lait\n',
  };

  it.each(Object.keys(inputs))('gives the same files from %s', async (format) => {
    const windows = `\ufeff\n${inputs[format]}`.replaceAll('\n', '\r\n');
    const saved = [inputs[format], windows, Buffer.from(windows, 'utf16le'), Buffer.from(windows, 'utf16le').swap16()];
    const [clean, ...others] = await Promise.all(saved.map(async (input) => (await imported('in', input)).text));
    expect(clean).toContain('café');
    expect(others).toEqual([clean, clean, clean]);
  });

  const posted = (method, url, encoding) =>
    json(har(entry(method, url, { request: { postData: { mimeType: 'text/plain', text: 'YQ==', encoding } } })));
  const dump = '/* snapshot: a */\nGET /a HTTP/1.1\nAccept: text/plain\n\nbody\n';
  it.each([
    ['capitals in curl', 'curl -X PUT https://api.test/a', 'CURL.EXE -X put HTTPS://API.TEST/a'],
    ['capitals in HAR', posted('PUT', 'https://api.test/a', 'base64'), posted('put', 'HTTPS://API.TEST/a', 'Base64')],
    ['blanks after lines of bash', inputs.bash, inputs.bash.replaceAll('\\\n', '\\  \n')],
    ['blanks after lines of cmd', inputs.cmd, inputs.cmd.replaceAll('\n', '  \n')],
    ['blanks after lines of abide', dump, dump.replaceAll('\n', '  \n')],
    ['lone CRs in abide', dump, dump.replaceAll('\n', '\r')],
  ])('gives the same files with %s', async (_, clean, other) => {
    expect((await imported('in', other)).text).toBe((await imported('in', clean)).text);
  });

  it('is refused in a code page, which cannot be told', async () => {
    const told = await refusal('a.sh', Buffer.from(inputs.bash, 'latin1'));
    expect(told).toContain('save the file as UTF-8');
    expect(told).toContain('a.sh:3:');
  });
});

describe('an input that is of no use', () => {
  it('has its place named, but not shown with the credentials there', async () => {
    expect(await refusal('a.har', '{ "log":\n["Bearer abc123",] }')).toBe(
      'goldwire: a.har:2:18: invalid JSON: expected a value, found "]"\n',
    );
  });

  it.each([
    ['in is empty', ' \n', []],
    ['in: this is a Postman environment', '{ "name": "an environment", "values": [] }', []],
    ['in: --type filters a HAR file, and this is a curl command', 'curl api.test', ['--type', 'json']],
    ['in: --host filters a HAR file or curl commands', collection([]), ['--host', 'api.test']],
  ])('is refused with "%s"', async (message, input, flags) => {
    expect(await refusal('in', input, { flags })).toContain(message);
  });
});
