import { setTimeout as sleep } from 'node:timers/promises';
import { GoldenRequestError, messageOf } from '../../base/errors.js';
import { toJson } from '../../base/value/value.js';
import type { RowChange } from '../../database/changes.js';
import type { Database } from '../../database/database.js';
import { otherDatabaseHint } from '../../golden/config/database.js';
import type { Project } from '../../golden/project.js';
import { safeMethods } from '../../http/message.js';
import { changes, type MadeChange } from '../../match/effects/changes.js';
import { ofKind } from '../../match/effects/kind.js';
import type { Execution, StepRun } from '../../match/execution.js';
import type { Collection, Collector, StepContext, Wait } from '../target/resource.js';
import { waits } from '../target/waiting.js';
import { madeChanges } from './row-changes.js';

/** A step that is recorded, or that differs, waits until no row has changed for this long, in milliseconds. */
const quietTime = 60;

/** Sees the rows that each step changes. */
export class ChangeCollector implements Collector {
  readonly key = changes.key;
  readonly #database: Database;
  /** When the database was made, by the clock of `performance.now`. */
  readonly #madeAt: number;
  #hasSeenChange = false;
  #isAtStartOfFile = true;

  constructor(database: Database, madeAt: number) {
    this.#database = database;
    this.#madeAt = madeAt;
  }

  async begin({ step, project, first }: StepContext): Promise<Collection> {
    const { hooks, update } = project.settings;
    // What a hook writes before a file is no change of its first step.
    if (this.#isAtStartOfFile && (hooks.beforeAll || hooks.beforeFile || hooks.afterFile))
      await asFault(this.#database.skipChanges());
    this.#isAtStartOfFile = false;
    const listed = ofKind(changes, step.effects);
    const owed = (first ? ofKind(changes, first).filter(({ isByChance }) => !isByChance) : listed).length;
    let rows: RowChange[] | undefined;
    const read = async (): Promise<string> => {
      rows = await asFault(this.#database.takeChanges(rows ? 'the same start' : 'the last take'));
      this.#hasSeenChange ||= rows.length > 0;
      collection.made = madeChanges(rows, listed, performance.now() - this.#madeAt);
      return toJson(rows.map(({ table, before = null, after = null }) => [table, before, after]));
    };
    const settle = async (timeout: number, wait: Wait): Promise<void> => {
      const isOwed = (): boolean => wait === 'for the listed' && collection.made.length < owed;
      let state = await read();
      if (!isOwed() && update === 'none' && wait !== 'once more') return;
      const deadline = performance.now() + Math.min(timeout, waits.listed);
      for (let earlier: string | undefined; (state !== earlier || isOwed()) && performance.now() < deadline; ) {
        await sleep(quietTime);
        [earlier, state] = [state, await read()];
      }
    };
    const collection = { made: [] as MadeChange[], mayFollow: update === 'none', settle };
    return collection;
  }

  endFile({ runs }: Execution, { settings }: Project): void {
    this.#isAtStartOfFile = true;
    const write = this.#hasSeenChange || settings.update === 'none' ? undefined : runs.findLast(isNewWrite);
    if (!write) return;
    this.#hasSeenChange = true;
    write.warnings = [
      ...(write.warnings ?? []),
      `No request has changed a row so far. ${otherDatabaseHint(settings)}.`,
    ];
  }
}

function isNewWrite({ request, exchange }: StepRun): boolean {
  return exchange?.state === 'missing' && exchange.response.status < 400 && !safeMethods.has(request?.method ?? '');
}

function asFault<T>(work: Promise<T>): Promise<T> {
  return work.catch((error) => {
    throw new GoldenRequestError(messageOf(error));
  });
}
