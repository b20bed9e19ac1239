import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FileStore } from '@tus/file-store';
import { Server } from '@tus/server';

const directory = mkdtempSync(join(tmpdir(), 'tus-'));
process.on('SIGTERM', () => {
  rmSync(directory, { recursive: true, force: true });
  process.exit();
});
const datastore = new FileStore({ directory, expirationPeriodInMilliseconds: 6 * 3600_000 });
const server = new Server({ path: '/files', datastore, relativeLocation: true, maxSize: 1000 });
server.listen(Number(process.env.PORT), '127.0.0.1', () => console.log('ready'));
