import { expect, test } from 'vitest';
import { listen } from '../support/server.js';
import { appProject, step } from './report/fixtures.js';

const files = {
  'testdata/a.yaml': `tags: [smoke]\n${step('ada')}`,
  'testdata/b.yaml': `tags: slow, billing\n${step('ada')}---\nname: sign up\n${step('bob')}`,
  'testdata/users/c.yaml': `tags: [smoke, users]\n${step('ada')}`,
  'testdata/users/d.yaml': step('ada'),
  'testdata/z.yaml': step('ada'),
  'moved/.gitkeep': '',
};

async function run(project, flags) {
  const { code, stdout } = await project.goldwire([...flags, '--reporter', 'json']);
  const report = JSON.parse(stdout);
  return { code, report, names: report.files.map(({ file }) => file.at(-6)).join('') };
}

test.each([
  [['--grep', 'users/'], 'cd'],
  [['--grep', '^sign up$'], 'b'],
  [['--grep', 'a.yaml$', '--grep', 'z.yaml'], 'az'],
  [['--tag', 'smoke'], 'ac'],
  [['--tag', 'billing'], 'b'],
  [['--tag', 'slow,users'], 'bc'],
  [['--skip-tag', 'billing', '--skip-tag', 'wip'], 'acdz'],
  [['--tag', 'slow', '--tag', 'users', '--shard', '1/2'], 'c'],
  [['--tag', 'slow', '--tag', 'users'], 'bc'],
  [['--tag', 'smoke', '--grep', 'users'], 'c'],
])('%j takes %s, and each scenario whole', async (flags, expected) => {
  const { code, names, report } = await run(appProject(files), flags);
  expect([code, names]).toEqual([0, expected]);
  expect(report.files.flatMap(({ steps }) => steps)).toHaveLength(names.length + Number(names.includes('b')));
});

test('a filter does not hide an invalid file, whose tags cannot be known', async () => {
  const { code, names } = await run(appProject({ ...files, 'testdata/x.yaml': 'request: [' }), ['--tag', 'slow']);
  expect([code, names]).toEqual([2, 'bx']);
});

test.each([
  [['--grep', 'nothing'], 'no golden files found in testdata for --grep nothing'],
  [['--tag', 'smok'], 'no golden files found in testdata for --tag smok'],
  [['--tag', 'smoke', '--tag', 'biling'], 'in testdata for --tag biling; did you mean "billing"?'],
  [['--tag', 'smoke', '--tag', 'biling', '--workers', '2'], 'for --tag biling'],
  [['--grep', 'users', '--grep', 'nothing'], 'no golden files found in testdata for --grep nothing'],
  [['testdata/a.yaml', 'moved'], 'no golden files found in moved'],
  [['--shard', '1/2', '--shard', '2/2'], 'give --shard once'],
  [['--shard', '6/6'], 'no golden files found in testdata for --shard 6/6'],
  [['--grep', '('], '--grep: Invalid regular expression'],
  [['--shard', '0/2'], '--shard takes I/N'],
  [['--shard', '2'], '--shard takes I/N'],
  [['--concurrency', '0'], '--concurrency must be a whole number'],
])('%j is exit 2', async (flags, message) => {
  const { code, stdout, stderr } = await appProject(files).goldwire(flags);
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringContaining(message)]);
});

test('each file is in exactly one shard', async () => {
  const project = appProject(files);
  const shards = await Promise.all([1, 2, 3].map((index) => run(project, ['--shard', `${index}/3`])));
  expect(shards.map(({ names }) => names)).toEqual(['ad', 'bz', 'c']);
});

test('--bail starts no file after a failure, and without it all run', async () => {
  const project = appProject({ ...files, 'testdata/b.yaml': step('bob', 'Bob') });
  expect(await run(project, ['--bail'])).toMatchObject({ code: 1, names: 'ab' });
  expect(await run(project, [])).toMatchObject({ code: 1, names: 'abcdz' });
});

test('--concurrency runs that many files at once, and prints them in file order', async () => {
  const names = [...'abcde'];
  const answered = [];
  let held: (() => void) | undefined;
  let [open, most] = [0, 0];
  // The first file is only answered after the last, which one file at a time would never reach.
  const url = await listen((request, response) => {
    most = Math.max(most, ++open);
    const answer = () => {
      open--;
      answered.push(request.url);
      response.end();
    };
    if (request.url === '/a') held = answer;
    else setTimeout(answer, 10);
    if (request.url === '/e') response.on('finish', () => held());
  });
  const golden = names.map((name) => [
    `testdata/${name}.yaml`,
    `request: { path: /${name} }\nresponse: { status: 200 }`,
  ]);
  const { code, stdout } = await appProject(Object.fromEntries(golden)).goldwire(['--url', url, '--concurrency', '2']);
  expect([code, most, answered.at(-1)]).toEqual([0, 2, '/a']);
  expect(stdout.match(/(?<=PASS testdata\/)\w/g)).toEqual(names);
});
