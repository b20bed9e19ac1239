import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cli, start, tempProject } from '../support/project.js';

if (existsSync('/dev/full'))
  test.each(['-u --no-stabilize', '--reporter junit', '--help'])('%s to a full disk says so', async (flags) => {
    const project = tempProject({
      'app.js': "export default (req, res) => res.end('ok')",
      'testdata/a.yaml': 'request: { path: / }\n',
    });
    const command = `"$0" "$1" --app app.js ${flags} > /dev/full`;
    const { code, stderr } = await start('sh', ['-c', command, process.execPath, cli], { cwd: project.dir }).done;
    expect([code, stderr]).toEqual([2, 'goldwire: cannot write to standard output: the disk is full\n']);
    expect(project.read('testdata/a.yaml').includes('response')).toBe(flags.startsWith('-u'));
  });
