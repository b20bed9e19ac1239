import { expect, test } from 'vitest';
import { tempProject } from '../support/project.js';

const app = "export default (req, res) => res.end(process.env.ADMINS?.includes(req.url.slice(1)) ? 'admin' : 'reader')";
const login = 'request: { path: "/{{ .user }}" }\nresponse: { statusCode: 200, body: reader }\n';
const including = (user, file = '_login.yaml') => `vars: { user: ${user} }\n---\ninclude: ${file}\n`;
const naming = (user) => `request: { path: /${user} }\nresponse: { statusCode: 200, bodyFile: role.txt }\n`;
const layouts = {
  'an included step': { ada: including('ada'), bob: including('bob'), _login: login },
  'a body file': { ada: naming('ada'), bob: naming('bob') },
  'a file that also runs by itself': { ada: including('ada', 'bob.yaml'), bob: `vars: { user: bob }\n${login}` },
};

function projectWith(layout) {
  const files = Object.entries(layouts[layout]).map(([name, text]) => [`testdata/${name}.yaml`, text]);
  const project = tempProject({ ...Object.fromEntries(files), 'testdata/role.txt': 'reader', 'app.js': app });
  return {
    write: project.write,
    contents: () => project.list('testdata').map((name) => project.read(`testdata/${name}`)),
    run: (ADMINS, ...flags) => project.goldwire(['--app', 'app.js', ...flags], { env: { ADMINS } }),
  };
}

test.each(Object.keys(layouts))('%s that another file needs as it is stays, and both are named', async (layout) => {
  const { contents, run } = projectWith(layout);
  const before = contents();
  const { code, output } = await run('ada', '-u');
  expect([code, contents()]).toEqual([1, before]);
  expect(output).toMatch(/ada.yaml and testdata\/bob.yaml get different answers where they share .* was not updated/);
});

test('where the first is written before the other has run, updates still settle, and fail', async () => {
  const { contents, run } = projectWith('an included step');
  const first = await run('ada', '-u', '--no-stabilize');
  const written = contents();
  const second = await run('ada', '-u', '--no-stabilize');
  expect([first.code, second.code, contents()]).toEqual([1, 1, written]);
});

test('files of different workers are named too', async () => {
  const { code, output } = await projectWith('an included step').run('ada', '-u', '--workers', '2');
  expect([code, output]).toEqual([1, expect.stringMatching(/(ada|bob).yaml and .* get different answers/)]);
});

test('a worker that a filter leaves with no file keeps no other waiting', async () => {
  const { run, write } = projectWith('an included step');
  write('goldwire.config.yaml', 'setup: up.yaml');
  write('up.yaml', 'request: { path: /up }');
  expect((await run('', '-u', '--no-stabilize', '--workers', '2', '--grep', 'ada')).code).toBe(0);
});

test.each([[[]], [['--workers', '2']]])('a change that both files have is written, under %j', async (flags) => {
  const { run } = projectWith('an included step');
  expect([(await run('ada bob', '-u', ...flags)).code, (await run('ada bob')).code]).toEqual([0, 0]);
});
