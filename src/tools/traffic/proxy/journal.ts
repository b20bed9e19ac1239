import { accessSync, constants, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import { fileProblem } from '../../../base/files/files.js';
import { displayName } from '../../../base/files/source.js';
import { readIfPresent, writeChanges } from '../../../base/files/write.js';
import { freeName } from '../../../base/text.js';
import type { Project } from '../../../golden/project.js';
import type { Base } from '../../../golden/request.js';
import { RequestWriter } from '../../../record/write/request.js';
import type { CapturedExchange } from '../scenario/exchange.js';
import { requestTitle, safeName } from '../scenario/names.js';
import { recordTraffic } from '../scenario/record.js';
import type { NewFiles } from '../scenario/scenario.js';

export interface JournalOptions {
  folder: string;
  /** A safe name. By default the first request gives one. */
  name: string | undefined;
  force: boolean;
  project: Project;
  base: Base;
}

export interface Saved {
  path: string;
  steps: number;
  files: NewFiles;
  notes: string[];
  credentials: string[];
}

const shortestPause = 250;

/**
 * Keeps a scenario on disk while it grows. A later request changes how an earlier response is written,
 * so the whole file is made anew each time.
 */
export class Journal {
  readonly #options: JournalOptions;
  readonly #exchanges = new Map<number, CapturedExchange>();
  #name: string | undefined;
  #saved: Saved | undefined;
  #saving: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #pause = shortestPause;

  /** It refuses now what would fail only after the traffic has gone by. */
  constructor(options: JournalOptions) {
    const { folder, name, force } = options;
    this.#options = options;
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK);
    } catch (error) {
      const problem = existsSync(folder) && !existsSync(join(folder, '/')) ? 'it is no folder' : fileProblem(error);
      throw new GoldenInputError(`cannot write to ${displayName(folder)}: ${problem}`);
    }
    const taken = name === undefined || force ? undefined : this.#fileNamed(name);
    if (taken) throw new GoldenInputError(`${displayName(join(folder, taken))} exists; overwrite it with --force`);
  }

  /** `onError` is told of a save that failed. The next one tries again. */
  add(number: number, exchange: CapturedExchange, onError: (error: unknown) => void): void {
    this.#exchanges.set(number, exchange);
    this.#timer ??= setTimeout(() => this.save().catch(onError), this.#pause);
  }

  /** Resolves to nothing if there has been no exchange. */
  save(): Promise<Saved | undefined> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const saving = this.#saving.then(() => this.#write());
    this.#saving = saving.catch(() => undefined);
    return saving;
  }

  async #write(): Promise<Saved | undefined> {
    const { folder, project, base, force } = this.#options;
    const exchanges = [...this.#exchanges].sort(([a], [b]) => a - b).map(([, exchange]) => exchange);
    if (exchanges.length === 0) return undefined;
    const started = performance.now();
    const own = this.#saved?.files ?? new Map<string, Buffer>();
    // A file that someone has edited meanwhile is theirs, and the recording goes on beside it.
    const isEdited = [...own].some(([file, bytes]) => readIfPresent(join(folder, file))?.equals(bytes) === false);
    if (isEdited) own.clear();
    const name = this.#name === undefined || isEdited ? this.#freeName(exchanges[0], force && !isEdited) : this.#name;
    const writer = new RequestWriter(project.secrets().names, process.env);
    const { files, notes } = recordTraffic(name, exchanges, { project, base, writer });

    const changes = Array.from(files, ([file, after]) => {
      const path = join(folder, file);
      return { path, before: force || own.has(file) ? readIfPresent(path) : undefined, after };
    });
    writeChanges(changes.filter(({ before, after }) => !before?.equals(after)));
    for (const file of own.keys()) if (!files.has(file)) rmSync(join(folder, file), { force: true });
    this.#name = name;
    const credentials = [...writer.environment.values()];
    this.#saved = { path: join(folder, `${name}.yaml`), steps: exchanges.length, files, notes, credentials };
    // Traffic waits while a save runs, so saves take a tenth of the time at most.
    this.#pause = Math.max(shortestPause, 10 * (performance.now() - started));
    return this.#saved;
  }

  #freeName({ request }: CapturedExchange, overwrites: boolean): string {
    const stem = this.#options.name ?? safeName(requestTitle(request), 'traffic');
    return overwrites ? stem : freeName(stem, '-', (name) => this.#fileNamed(name) !== undefined);
  }

  /** The golden file of this name, or one of its body files. */
  #fileNamed(name: string): string | undefined {
    const { folder } = this.#options;
    return (existsSync(folder) ? readdirSync(folder) : []).find((file) => {
      const lower = file.normalize('NFC').toLowerCase();
      return lower.startsWith(name) && /^(?:\.yaml|(?:\.\d+)?\.body\.\w+)$/.test(lower.slice(name.length));
    });
  }
}
