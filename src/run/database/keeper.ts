// A database is kept by a process of its own, which drops it however this one ends. There the driver is safe from the
// app's settings and from Jest's sandbox, and goldwire's SQLite library cannot drop the file locks of the app's.

import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import { Num } from '../../base/value/number.js';
import type { Database, DatabaseOptions } from '../../database/database.js';
import type { DatabaseParts } from '../../database/engine.js';
import { realEnvironment } from '../../golden/config/environment.js';
import { builtScript } from '../target/hosted.js';
import { Channel, forkNode } from '../target/process/channel.js';

export type Method = Exclude<keyof Database, 'parts' | 'close'>;

export interface Keeper {
  /** The file `marker` exists for as long as the database does. */
  open(options: DatabaseOptions, marker: string): Promise<DatabaseParts>;
  run(method: Method, args: unknown[]): Promise<unknown>;
  close(): Promise<void>;
}

/** How long an ending process waits for its database to be dropped. */
const exitWait = 10_000;
const pollInterval = 5;

export async function openKeptDatabase(options: DatabaseOptions): Promise<Database> {
  const child = forkNode(builtScript('keeper'), [], {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    env: realEnvironment(),
    // Ctrl-C, and the end of a run in watch mode, are for this process's group.
    detached: true,
  });
  const keeper = new Channel<Keeper>(child);
  const onEnd = (): void => keeper.abort('the process that keeps the database has ended');
  child.once('error', onEnd).once('exit', onEnd).unref();
  const marker = join(tmpdir(), `goldwire-${randomUUID()}`);
  // An exit handler cannot await, so it watches the marker.
  const onExit = (): void => {
    if (!child.connected) return;
    void keeper.tell('close');
    for (let waited = 0; waited < exitWait && existsSync(marker); waited += pollInterval)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pollInterval);
  };
  process.on('exit', onExit);
  const release = (): void => {
    process.off('exit', onExit);
    if (child.connected) child.disconnect();
  };
  const fail = (error: unknown): never => {
    throw new GoldenInputError(messageOf(error));
  };
  const remote =
    <Name extends Method>(method: Name) =>
    (...args: unknown[]) =>
      keeper.call('run', method, args).then(revive, fail) as ReturnType<Database[Name]>;
  return {
    parts: await keeper.call('open', options, marker).catch((error) => {
      release();
      return fail(error);
    }),
    hasTables: remote('hasTables'),
    saveBaseline: remote('saveBaseline'),
    allowSchemaChanges: remote('allowSchemaChanges'),
    restore: remote('restore'),
    takeChanges: remote('takeChanges'),
    skipChanges: remote('skipChanges'),
    write: remote('write'),
    close: () => keeper.call('close').catch(fail).finally(release),
  };
}

/** In a message, a `Num` has lost its class. Under Jest, so have maps and arrays. */
export function revive(copy: unknown): unknown {
  if (typeof copy !== 'object' || copy === null) return copy;
  if (Array.isArray(copy)) return Array.from(copy, revive);
  if (Symbol.iterator in copy)
    return new Map(Array.from(copy as Map<string, unknown>, ([key, value]) => [key, revive(value)]));
  if ('text' in copy) return new Num((copy as Num).text, (copy as Num).spelling);
  return Object.fromEntries(Object.entries(copy).map(([key, value]) => [key, revive(value)]));
}
