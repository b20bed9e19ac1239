import { readFileSync } from 'node:fs';
import { append } from '../../base/collections.js';
import { GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import type { Project } from '../../golden/project.js';
import { expectGoldenFile } from '../../golden/read/golden-file.js';
import { type Execution, recheck } from '../../match/execution.js';
import { type PreparedFile, prepareFile } from '../../match/prepare.js';
import type { SentFile } from '../file/conclude.js';

type Write = [path: string, bytes: Buffer];

/** Responses are kept until they add up to this many bytes, since parsed they take many times that. */
const maxKeptBytes = 16 * 1024 * 1024;

/**
 * `ada.yaml` and `bob.yaml` include `_login.yaml`, and only Ada's answer has changed. Each update of that step would fail
 * the other file, for ever. So the responses of a run are kept, and a write is first tried against them.
 */
export class SharedFiles {
  /** For each path, the files that read it. */
  readonly #readers = new Map<string, SentFile[]>();
  readonly #written = new Map<string, Buffer>();
  #keptBytes = 0;

  /** Call it when a file is through, with what it has written. */
  note(sent: SentFile, changes: readonly FileChange[] = []): void {
    for (const { exchange } of sent.execution.runs) this.#keptBytes += exchange?.response.body.length ?? 0;
    const { file, files } = sent.prepared;
    for (const path of this.#keptBytes <= maxKeptBytes ? [file.source.path, ...files.references] : [])
      append(this.#readers, path, sent);
    for (const { path, after } of changes) this.#written.set(path, after);
  }

  /** Throws if the update of `writer` would fail a step that passes in another file. */
  refuseConflicts(changes: readonly FileChange[], writer: SentFile): void {
    const writes = changes.map(({ path, after }): Write => [path, after]);
    this.#check(writes, writer.prepared.file.source.name, 'so it was not updated');
  }

  /** The same for what a file of another worker has written, which can only be told afterwards. */
  checkWritten(writer: string, paths: readonly string[]): void {
    const read = paths.filter((path) => this.#readers.has(path));
    this.#check(
      read.map((path): Write => [path, readFileSync(path)]),
      writer,
      'and its update fails the second',
    );
  }

  #check(writes: readonly Write[], writer: string, outcome: string): void {
    for (const kept of new Set(writes.flatMap(([path]) => this.#readers.get(path) ?? []))) {
      const { name } = kept.prepared.file.source;
      const shared = writes.filter(([path]) => reads(kept.prepared, path));
      if (name === writer || !breaks(kept, this.#written, shared)) continue;
      throw new GoldwireError(
        `${writer} and ${name} get different answers where they share ${displayName(shared[0][0])}, ${outcome}. ` +
          'Put a variable or a matcher there, or give one of them its own copy',
      );
    }
  }
}

function breaks(kept: SentFile, earlier: Iterable<Write>, writes: readonly Write[]): boolean {
  const passed = ({ execution }: SentFile): boolean[] =>
    execution.runs.map(({ exchange }) => exchange?.state === 'passed');
  try {
    const before = afterWrites(kept, earlier);
    const after = passed(afterWrites(before, writes));
    return passed(before).some((hasPassed, index) => hasPassed && !after[index]);
  } catch (error) {
    if (error instanceof GoldwireError) return true;
    throw error;
  }
}

function reads({ file, files }: PreparedFile, path: string): boolean {
  return path === file.source.path || files.references.has(path);
}

/** An earlier file may have recorded a step of this one, or of a file that this one includes. */
export function afterWrites(sent: SentFile, written: Iterable<Write>): SentFile {
  const { prepared, project, execution } = sent;
  const changed = [...written].filter(([path]) => reads(prepared, path));
  if (changed.length === 0) return sent;
  const files = prepared.files.after(changed);
  const current = prepareFile(expectGoldenFile(files.source(prepared.file.source.path), files.limits), files, project);
  return { ...sent, prepared: current, execution: rechecked(execution, current, project) };
}

export function rechecked(execution: Execution, { steps }: PreparedFile, project: Project): Execution {
  return { ...execution, runs: recheck(execution.runs, steps, project) };
}
