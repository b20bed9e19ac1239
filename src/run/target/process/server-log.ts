import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';

const maxRead = 256 * 1024;

/**
 * What a started server prints. It goes to a file that has no name, since a pipe would block the server while this
 * process is busy, and could not be read at a chosen moment.
 */
export class ServerLog {
  readonly descriptor: number;

  constructor() {
    const path = join(tmpdir(), `goldwire-${randomUUID()}`);
    this.descriptor = openSync(path, 'ax+', 0o600);
    unlinkSync(path);
  }

  get size(): number {
    return fstatSync(this.descriptor).size;
  }

  /** The text from an offset on, without colours. Of a long one it gives the last lines, each whole. */
  read(from = 0): string {
    const { size } = this;
    const start = Math.max(from, size - maxRead);
    const bytes = Buffer.alloc(Math.max(0, size - start));
    const text = bytes.toString('utf8', 0, readSync(this.descriptor, bytes, 0, bytes.length, start));
    return stripVTControlCharacters(start > from ? text.replace(/^[^\n]*\n?/, '') : text).replace(/\r\n?/g, '\n');
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
