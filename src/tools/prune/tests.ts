import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { journalVariable, type Stage, type Usage } from './usage.js';

// Jest does not tell a test file that it is one of a shard, and neither runner tells of a choice by git.
const narrowing = /(?:^|\s)(--(?:shard|changed|changedSince|onlyChanged|onlyFailures|findRelatedTests))\b/;

function refuse(reason: string): never {
  throw new GoldwireError(`nothing is pruned, since ${reason}`);
}

/** Runs the user's test command, and adds what its tests use to `usage`. It throws unless the run is whole and green. */
export function runTests(command: string, root: string, usage: Usage): void {
  const [, flag] = narrowing.exec(command) ?? [];
  if (flag) refuse(`${flag} runs only some of the tests`);
  const folder = mkdtempSync(join(tmpdir(), 'goldwire-'));
  const journal = join(folder, 'usage.ndjson');
  try {
    writeFileSync(journal, '');
    // On Windows the variable may be spelt Path.
    const pathName = Object.keys(process.env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH';
    const env = {
      ...process.env,
      [pathName]: [join(root, 'node_modules', '.bin'), process.env[pathName]].join(delimiter),
      [journalVariable]: journal,
      GOLDWIRE_UPDATE: 'none',
    };
    // With no input, Vitest runs once instead of watching.
    const { status, signal, error } = spawnSync(command, { shell: true, env, stdio: ['ignore', 'inherit', 'inherit'] });
    if (status !== 0)
      refuse(`the tests ${signal ? `were ended by ${signal}` : `failed (${error?.message ?? `exit code ${status}`})`}`);
    usage.addJournal(journal);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  if (usage.goldens.size + usage.testFiles.size === 0) refuse('that command ran no test that uses goldwire');
  for (const [testFile, stages] of usage.testFiles) {
    const count = (...wanted: Stage[]): number => stages.filter((stage) => wanted.includes(stage)).length;
    if (count('failed') > 0) refuse(`a test of ${displayName(testFile)} failed`);
    if (count('filtered') > 0) refuse(`a filter or .only left out tests of ${displayName(testFile)}`);
    if (count('started') > count('complete', 'skips'))
      refuse(`the tests of ${displayName(testFile)} did not run to their end`);
  }
}
