import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { cli, start } from '../support/project.js';

export const goldwireIn =
  (cwd) =>
  (args, env = {}) =>
    start(process.execPath, [cli, ...args], {
      cwd,
      env: { FROZEN_REGION: 'eu', FROZEN_SSN: '078-05-1120', ...env },
      input: '',
    }).done;

export const contentsOf = (top) =>
  readdirSync(top, { recursive: true })
    .sort()
    .filter((name) => statSync(join(top, name)).isFile())
    .map((name) => readFileSync(join(top, name), 'latin1'))
    .join('\0');

export const digestOf = (top) => createHash('sha256').update(contentsOf(top)).digest('hex');
