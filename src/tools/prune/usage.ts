import { appendFileSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { append } from '../../base/collections.js';
import { realPath } from '../../base/files/files.js';
import type { FileResult, FileStatus } from '../../run/report/result.js';

// No test runner knows of the files that a matcher reads. So `goldwire prune` names a journal in this variable,
// and every process of the test run adds to it, a line of JSON at a time.
export const journalVariable = 'GOLDWIRE_USAGE_FILE';

/** How the tests of one test file ended. Only `complete` shows which golden files they need. */
export type Ending = 'complete' | 'skips' | 'filtered' | 'failed';

/** A file whose tests are all skipped is only `loaded`. One that is `started` and has no ending was interrupted. */
export type Stage = 'loaded' | 'started' | Ending;

type Line = { golden: string; status: FileStatus } | { testFile: string; stage: Stage };

/** What a run has shown, by real path. */
export class Usage {
  readonly goldens = new Map<string, FileStatus[]>();
  readonly testFiles = new Map<string, Stage[]>();

  addGolden(path: string, status: FileStatus): void {
    append(this.goldens, realPath(resolve(path)), status);
  }

  addJournal(path: string): void {
    for (const text of readFileSync(path, 'utf8').split('\n').filter(Boolean)) {
      const line: Line = JSON.parse(text);
      if ('golden' in line) this.addGolden(line.golden, line.status);
      else append(this.testFiles, realPath(line.testFile), line.stage);
    }
  }
}

export function isJournalKept(): boolean {
  return Boolean(process.env[journalVariable]);
}

function note(line: Line): void {
  const journal = process.env[journalVariable];
  if (journal) appendFileSync(journal, `${JSON.stringify(line)}\n`);
}

export function noteUse({ file, status }: Pick<FileResult, 'file' | 'status'>): void {
  note({ golden: resolve(file), status });
}

export function noteStage(testFile: string | undefined, stage: Stage): void {
  if (testFile) note({ testFile, stage });
}
