// What the command and its workers tell each other. Every path is absolute.

import type { Candidate } from '../../golden/read/discover.js';
import type { Coverage, Detail, Fault, FileResult } from '../report/result.js';
import { isForkedAs } from '../target/process/channel.js';

/** Set in the environment of a worker's process until it has read it. GOLDWIRE_WORKER is the one for users. */
export const workerVariable = 'GOLDWIRE_WORKER_PROCESS';
export const isWorker = isForkedAs(workerVariable);

export interface WorkerOrder {
  /** Its share of the files, in order. */
  candidates: Candidate[];
  /** Whether the workers together take every file. */
  isWhole: boolean;
  detail: Detail;
  /** Given in watch mode. */
  watch?: { isUpdate: boolean };
}

export type WrittenFile = [path: string, bytes: Buffer];

/** What the command offers to a worker. */
export interface Coordinator {
  order(): WorkerOrder;
  /** Waits until every worker has said where its server is. */
  claim(address: string): Promise<void>;
  /** What coverage is measured against. */
  measure(coverage: Coverage): void;
  /** A file is not run: it is of another kind, or a filter leaves it out. */
  skip(path: string, isLeftOut: boolean): void;
  begin(path: string): void;
  /** A file's requests have been answered, and it waits for the second instance. */
  defer(path: string, covered: string[], isSound: boolean): void;
  result(path: string, covered: string[], result: FileResult): void;
  /** Waits until every worker has run the setup. */
  awaitSetups(): Promise<void>;
  /** Waits until every worker is through, and gives what the files of the others have written. */
  awaitWrites(): Promise<[file: string, paths: string[]][]>;
  /** Waits for the sole right to write, and gives what has been written since this worker last had it. */
  takeTurn(): Promise<WrittenFile[]>;
  endTurn(writes: WrittenFile[]): void;
  /** For watch mode: the modules that it has loaded, and the files that golden files name. */
  read(modules: string[], references: [path: string, references: string[]][]): void;
  /** Its last message. `hasCrashed` is for an app that threw outside a request. */
  end(outcome: { hasCrashed?: boolean; fault?: Fault; isInput?: boolean }): void;
}
