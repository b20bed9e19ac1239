import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { start } from '../support/project.js';

export const tarball = inject('tarball');

const quietNpm = { npm_config_audit: 'false', npm_config_fund: 'false', npm_config_prefer_offline: 'true' };

/** A folder outside the checkout, with no way to its packages. It is removed after the test. */
export function emptyFolder() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'goldwire-release-')));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  const shell = (line, env) => start('bash', ['-ec', line], { cwd: dir, env: { ...quietNpm, ...env }, input: '' }).done;
  return {
    dir,
    shell,
    write(file, text) {
      mkdirSync(dirname(join(dir, file)), { recursive: true });
      writeFileSync(join(dir, file), text);
    },
    read: (file) => readFileSync(join(dir, file), 'utf8'),
    async succeed(line, env) {
      const { code, output } = await shell(line, env);
      expect(code, `${line}\n${output}`).toBe(0);
      return output;
    },
  };
}
