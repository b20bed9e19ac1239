import { displayName } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import type { UpdateMode } from '../../golden/config/config.js';
import type { Project } from '../../golden/project.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { readShared, type SharedListing, sharedPath } from '../../match/calls/shared.js';
import type { ListedCall } from '../../match/effects/calls.js';
import type { AskedCall, planShared } from '../../record/calls/shared-file.js';
import { commitChanges } from '../../record/store/commit.js';
import { interruption } from '../target/interrupt.js';

/** The instances of one run record into the same file. */
const stores = new Map<string, SharedStore>();

/** The shared calls of one upstream: those of its file, and those that this process has added. */
export class SharedStore {
  readonly path: string;
  readonly asked: (AskedCall & { instance: object })[] = [];
  readonly #upstream: string;
  /** The file as it was found. */
  readonly #found: SharedListing;
  /** What this process has written since, by path. */
  readonly #written = new Map<string, Buffer>();
  #listing: SharedListing;
  #due: { changes: FileChange[]; mode: UpdateMode } | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  /** How it was opened to record. */
  readonly #isRefreshing: boolean | undefined;
  readonly #mode: UpdateMode;

  /** It is read anew if another hand has changed the file, or under another mode. */
  static of(upstream: string, project: Project): SharedStore {
    const path = sharedPath(upstream, project.settings);
    let store = stores.get(path) ?? new SharedStore(upstream, project);
    if (!store.#isCurrent(project)) store = new SharedStore(upstream, project);
    stores.set(path, store);
    return store;
  }

  private constructor(upstream: string, project: Project) {
    this.path = sharedPath(upstream, project.settings);
    this.#upstream = upstream;
    this.#found = this.#listing = readShared(upstream, project);
    this.#mode = project.settings.update;
    this.#isRefreshing = project.settings.refreshCalls;
  }

  get name(): string {
    return displayName(this.path);
  }

  get listed(): ListedCall[] {
    return this.#listing.listed;
  }

  /** Whether the call at this place was in the file, and has not been asked for again. */
  isAsFound(index: number): boolean {
    return index < this.#found.listed.length && !this.asked.some((each) => each.index === index);
  }

  /** Two requests for one token may come at once, and only the first is to be recorded. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => {});
    return turn;
  }

  /** Brings `listed` in line with `asked`. */
  plan(planner: typeof planShared, project: Project, secrets: Secrets): void {
    const { changes, listing } = planner(this.#upstream, this.#found, this.asked, project, secrets);
    this.#listing = listing;
    this.#due = { changes, mode: this.#mode };
  }

  write(): void {
    const { changes = [], mode = 'none' } = this.#due ?? {};
    this.#due = undefined;
    const fresh = changes
      .map((change) => ({ ...change, before: this.#written.get(change.path) ?? change.before }))
      .filter(({ before, after }) => !before?.equals(after));
    if (fresh.length > 0 && !interruption.hasCome) commitChanges(fresh, mode, this.path);
    for (const { path, after } of mode === 'pending' ? [] : fresh) this.#written.set(path, after);
  }

  #isCurrent(project: Project): boolean {
    const [files, { files: found, root }] = [project.filesFor(this.path), this.#found];
    const expected = this.#written.get(this.path) ?? (root && found.bytes(this.path));
    const isUnchanged = files.exists(this.path) ? expected?.equals(files.bytes(this.path)) : !expected;
    const { update, refreshCalls } = project.settings;
    return (
      this.#due !== undefined || (isUnchanged === true && this.#mode === update && this.#isRefreshing === refreshCalls)
    );
  }
}
