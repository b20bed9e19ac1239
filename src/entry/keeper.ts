// The child process of `openKeptDatabase`.

import { rmSync, writeFileSync } from 'node:fs';
import { type Database, openDatabase } from '../database/database.js';
import { type Keeper, revive } from '../run/database/keeper.js';
import { Channel } from '../run/target/process/channel.js';

/** A server that has stopped answering must not keep this process for ever. */
const closeTimeout = 60_000;

let opening: Promise<Database> | undefined;
let marker: string | undefined;

const keeper: Keeper = {
  async open(options, path) {
    writeFileSync(path, '', { flag: 'wx' });
    marker = path;
    opening = openDatabase(options);
    return (await opening).parts;
  },
  async run(method, args) {
    const database = (await opening) as Database;
    return (database[method] as (...args: unknown[]) => unknown)(...args.map(revive));
  },
  async close() {
    try {
      await (await opening?.catch(() => undefined))?.close();
    } finally {
      if (marker) rmSync(marker, { force: true });
    }
  },
};

function end(): void {
  setTimeout(() => process.exit(1), closeTimeout);
  void keeper.close().finally(() => process.exit());
}

new Channel(process, keeper);
for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, end);
