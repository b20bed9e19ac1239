import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, repository, start, tempProject } from '../support/project.js';

// A block with `title` writes or patches that file, and one with `in` is a part of it. Text is a part of the output.
test.each([
  ['tutorial', ['_headers.yaml', 'health.yaml', 'login.yaml', 'order.yaml', 'plans.yaml']],
  ['code-coverage', ['home.yaml']],
])('docs/%s.md works block by block', async (name, files) => {
  const page = readFileSync(join(repository, `docs/${name}.md`), 'utf8');
  const blocks = [...page.matchAll(/^```(\w+)(?: (title|in)="(.*?)")?\n(.*?)^```/gms)];
  const project = tempProject();
  let output = '';
  for (const [index, [, language, role, file, text]] of blocks.entries()) {
    if (language === 'sh') {
      const script = text.replace(/^npm install.*/gm, '').replace(/npx (c8 .*)?goldwire/g, '$1"$NODE" "$CLI"');
      const env = {
        NODE: process.execPath,
        CLI: cli,
        PATH: `${join(repository, 'node_modules/.bin')}:${process.env.PATH}`,
      };
      const result = await start('bash', ['-ec', script], { cwd: project.dir, env, input: '' }).done;
      output = result.output;
      expect(result.code, output).toBe(blocks[index + 1][4].match(/^(?:FAIL|Changes in)/) ? 1 : 0);
    } else if (language === 'diff') {
      const [before, after] = text.split('\n').map((line) => line.slice(1));
      project.write(file, project.read(file).replace(before, after));
    } else if (role === 'title') project.write(file, text);
    else if (role === 'in') expect(project.read(file)).toContain(text);
    else for (const line of text.split('\n')) expect(output).toContain(line);
  }
  expect(project.list('testdata')).toEqual(files);
});
