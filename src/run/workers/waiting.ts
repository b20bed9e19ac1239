// How workers wait for each other. One that has ended keeps nobody waiting.

import type { WrittenFile } from './messages.js';

/** Opens, for good, once every member has arrived. */
export class Barrier {
  readonly #due: Set<number>;
  readonly #opened: Promise<void>;
  #open!: () => void;

  constructor(members: Iterable<number>) {
    this.#due = new Set(members);
    this.#opened = new Promise((done) => {
      this.#open = done;
    });
  }

  get isOpen(): boolean {
    return this.#due.size === 0;
  }

  arrive(member: number): Promise<void> {
    this.#due.delete(member);
    if (this.isOpen) this.#open();
    return this.#opened;
  }
}

/** Lets one process write at a time, and tells it first what the others have written. */
export class WriteTurns {
  readonly #log: WrittenFile[] = [];
  readonly #heard = new Map<object, number>();
  /** The first has the turn. */
  #queue: { writer: object; grant(): void }[] = [];

  async take(writer: object): Promise<WrittenFile[]> {
    await new Promise<void>((grant) => {
      if (this.#queue.push({ writer, grant }) === 1) grant();
    });
    return this.#log.slice(this.#heard.get(writer));
  }

  end(writer: object, writes: readonly WrittenFile[]): void {
    this.#log.push(...writes);
    this.#heard.set(writer, this.#log.length);
    this.#queue.shift();
    this.#queue[0]?.grant();
  }

  drop(writer: object): void {
    this.#queue = this.#queue.filter((each) => each.writer !== writer);
    this.#queue[0]?.grant();
  }
}
