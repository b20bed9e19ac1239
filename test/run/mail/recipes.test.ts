import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository, tempProject } from '../../support/project.js';

test("the manual's two flows record from requests and captures alone, and catch a link that works twice", async () => {
  const project = tempProject();
  cpSync(join(repository, 'examples/library'), project.dir, { recursive: true });
  rmSync(project.path('testdata'), { recursive: true });
  project.write('goldwire.config.yaml', project.read('goldwire.config.yaml').replace(/^(?:setup|headers):.*\n/gm, ''));
  const manual = readFileSync(join(repository, 'docs/mail.md'), 'utf8');
  const flows = Array.from(manual.matchAll(/```yaml\n(.*?)```/gs), ([, block]) => block).filter((block) =>
    block.includes('capture:'),
  );
  expect(flows).toHaveLength(2);
  for (const [index, flow] of flows.entries()) project.write(`testdata/${index}.yaml`, flow);

  expect(await project.goldwire(['-u'])).toMatchObject({
    code: 0,
    output: expect.not.stringMatching(/WARNING|→ [45]/),
  });
  expect((await project.goldwire([])).output).toContain('Files: 2 passed, 0 failed');
  project.write('accounts.js', project.read('accounts.js').replaceAll(', link = NULL', ''));
  expect((await project.goldwire([])).output).toMatch(/set \$\.link.*Files: 0 passed, 2 failed/s);
});
