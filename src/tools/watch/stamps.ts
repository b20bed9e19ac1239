import { statSync } from 'node:fs';

const absent = 'absent';

function look(path: string): { stamp: string; changedAt: number } {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return { stamp: `${ino} ${size} ${mtimeMs} ${ctimeMs}`, changedAt: ctimeMs };
  } catch {
    return { stamp: absent, changedAt: 0 };
  }
}

/** Differs whenever the file was written, replaced or removed. */
export function stampOf(path: string): string {
  return look(path).stamp;
}

/**
 * Tells which files have changed by looking at each. Unlike the events of `fs.watch`, that works the same in a
 * container's mounts, for editors that save by renaming, and for files and folders that do not exist yet.
 */
export class Stamps {
  readonly #seen = new Map<string, string>();

  set(path: string, stamp: string): void {
    this.#seen.set(path, stamp);
  }

  /** The files that differ from the last look. One that is new to it has changed if it was touched after `since`. */
  changed(paths: Iterable<string>, since: number): string[] {
    const changed: string[] = [];
    for (const path of paths) {
      const { stamp, changedAt } = look(path);
      const before = this.#seen.get(path);
      this.#seen.set(path, stamp);
      if (before === undefined ? changedAt > since : before !== stamp) changed.push(path);
    }
    return changed;
  }

  /** Takes the files as they are now. */
  accept(paths: Iterable<string>): void {
    for (const path of paths) this.set(path, stampOf(path));
  }
}
