import { parse } from 'dotenv';
import { expect, test } from 'vitest';
import { parseEnvFile } from '../../src/golden/config/env-file.js';
import { cli, start, tempProject } from '../support/project.js';

const read = (text) => Object.fromEntries(parseEnvFile({ name: '.env', text }));

test.each([
  ['A= \nDB=test', { A: '' }],
  ['A=1\n\tDB=test', { A: '1' }],
  ['A=1\n   \nDB=test\n', { A: '1' }],
  ['A=1\rDB=test\r', { A: '1' }],
  ['A=1\r\n  # A=2\r\nexport DB = test # why', { A: '1' }],
  ['A=1\nDB: test\n', { A: '1' }],
  ['A="x\\ny # z"\nDB=\'test\'', { A: 'x\ny # z' }],
  [
    'A="-----BEGIN\r\nab==\r\n\r\n# c \\"\r\n-----END" # key\r\nDB=test',
    { A: '-----BEGIN\nab==\n\n# c \\"\n-----END' },
  ],
  ['A="open\nDB="test"', { A: '"open' }],
  ['A="C:\\dir\\"\nDB="test"', { A: 'C:\\dir\\' }],
  ['DB=dev\nDB=test', {}],
])('%j is read as dotenv reads it', (text, others) => {
  expect(read(text)).toEqual({ ...others, DB: 'test' });
  expect(read(text)).toEqual(parse(text));
});

test.each([
  ['set DB=test', 1],
  ['A=1\n\nDB test\n', 3],
  ['A=1\rDB\rB=2', 2],
  ['A:\nDB=test', 1],
  ['A=\n"test"', 2],
  ['A="x\ny" z', 2],
  ['\u200bDB=test', 1],
  ['$env:DB="test"', 1],
])('%j is refused at line %i, which is not shown', (text, line) => {
  expect(() => read(text)).toThrow(new RegExp(`^\\.env:${line}: a line of an env file is NAME=VALUE(?!.*test)`));
});

test("an env file wins over the app's own dotenv, and one that is missing is named", async () => {
  const project = tempProject({
    'app.js': "import 'dotenv/config'; export default (req, res) => res.end(process.env.DB)",
    '.env': 'DB=dev',
    'test.env': Buffer.from('\ufeffA= \r\n\tDB=test\r\n', 'utf16le'),
    'testdata/a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: test }',
  });
  // Without `--`, Node looks for the file itself.
  const run = (file) =>
    start(process.execPath, ['--', cli, '--app', 'app.js', '--env-file', file], { cwd: project.dir }).done;
  expect(await run('test.env')).toMatchObject({ code: 0 });
  expect(await run('no.env')).toMatchObject({ code: 2, stderr: expect.stringContaining('cannot read no.env') });
});
