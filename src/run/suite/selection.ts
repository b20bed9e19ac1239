import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { toList } from '../../base/collections.js';
import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import { displayName, isInside } from '../../base/files/source.js';
import { suggest } from '../../base/suggest.js';
import { plural } from '../../base/text.js';
import { type Role, roleOf } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { type Candidate, type Discovery, discover } from '../../golden/read/discover.js';
import { expectGoldenFile, parseGoldenFile } from '../../golden/read/golden-file.js';
import { type PreparedFile, prepareFile } from '../../match/prepare.js';
import { type Filter, isWanted, type Terms, termsOf } from './filter.js';

export type { Filter };

/** A file to run, or the fault that keeps it from running. */
export type Selected = { path: string; files: Files } & ({ prepared: PreparedFile } | { error: GoldwireError });

/** More would outlive the young generation of the heap, and so take memory until the next full collection. */
const readAheadBytes = 64 * 1024;

/** The files of a run, read shortly before they are asked for. */
export class Selection implements Iterable<Selected> {
  /** The files that are not run. It is complete once the selection has been walked. */
  readonly leftOut: string[];
  /** How many files there may be, at most. */
  readonly size: number;
  /** Whether it takes every file of the configured paths. */
  readonly isWhole: boolean;
  readonly candidates: Candidate[];
  readonly #paths: readonly string[];
  readonly #project: Project;
  readonly #filter: Filter;
  readonly #terms: Terms;

  /** `known` stands in for a search of the paths. */
  constructor(paths: readonly string[], project: Project, filter: Filter = {}, known?: Discovery) {
    const { exclude, root, paths: configured } = project.settings;
    this.#paths = paths.length > 0 ? paths : configured;
    if (!known && paths.length === 0 && project.settings.configFiles.length === 0 && !existsSync(configured[0]))
      throw new GoldenInputError(
        `cannot read ${displayName(configured[0])}: there is no such file or folder; goldwire init sets a project up`,
      );
    const found = known ?? discover(this.#paths, exclude, root);
    // The setup and teardown run around any selection, so a folder does not bring them in.
    const isOrdinary = (path: string): boolean =>
      !roleOf(path, project.settings) && path !== project.settings.commonHeaders;
    const candidates = found.candidates.filter(({ path, folder }) => folder === undefined || isOrdinary(path));
    const { shard } = filter;
    this.candidates = shard ? candidates.filter((_, index) => index % shard.count === shard.index - 1) : candidates;
    this.leftOut = found.leftOut.filter(isOrdinary).map(displayName);
    this.size = this.candidates.length;
    this.#terms = termsOf(filter);
    const isFiltered = Object.values(this.#terms).flat().length > 0 || (shard?.count ?? 1) > 1;
    this.isWhole =
      !isFiltered && configured.every((folder) => this.#paths.some((path) => isInside(resolve(path), folder)));
    this.#project = project;
    this.#filter = filter;
    if (known) return;
    this.#requireFilesInEachPath(found);
    this.#requireFilesForEachTerm(candidates);
  }

  /** Throws at the end if there was no file at all, since a run of nothing must not pass. */
  *[Symbol.iterator](): Iterator<Selected> {
    let isEmpty = true;
    for (const selected of this.files()) {
      isEmpty = false;
      yield selected;
    }
    if (isEmpty) throw this.emptyError();
  }

  *files(): Iterable<Selected> {
    for (const batch of this.#batches()) yield* batch;
  }

  emptyError(): GoldenInputError {
    const { shard } = this.#filter;
    const filters = Object.values(this.#terms).flatMap((terms) => terms.map(({ flag }) => flag));
    if (shard) filters.push(`--shard ${shard.index}/${shard.count}`);
    const note = this.leftOut.length > 0 ? ` (${plural(this.leftOut.length, 'file')} left out)` : '';
    return new GoldenInputError(
      `no golden files found in ${this.#paths.map(displayName).join(', ')}${filters.length > 0 ? ` for ${filters.join(' ')}` : ''}${note}`,
    );
  }

  /** Reading many files in a row is quicker than reading one between requests, which keep the processor's caches cold. */
  *#batches(): Iterable<Selected[]> {
    const { update, hooks } = this.#project.settings;
    // An update or a hook may write a file that a later one names.
    const mayReadAhead = update === 'none' && Object.keys(hooks).length === 0;
    let [batch, size]: [Selected[], number] = [[], 0];
    for (const { path, folder } of this.candidates) {
      const selected = loadCandidate({ path, folder, keepsFlat: this.#filter.keepsFlat }, this.#project);
      if (!selected) this.leftOut.push(displayName(path));
      else if (!('prepared' in selected) || isWanted(selected.prepared, this.#terms)) batch.push(selected);
      size += selected?.files.size ?? 0;
      if (mayReadAhead && size < readAheadBytes) continue;
      yield batch;
      [batch, size] = [[], 0];
    }
    yield batch;
  }

  /** In `goldwire a.yaml moved/`, the run must not pass for `a.yaml` alone. A lone path has `emptyError`. */
  #requireFilesInEachPath({ candidates, leftOut }: Discovery): void {
    if (this.#paths.length < 2) return;
    const all = [...candidates.map(({ path }) => path), ...leftOut];
    const named = new Set(all);
    const holdsFile = (path: string): boolean => named.has(path) || all.some((file) => isInside(path, file));
    const empty = this.#paths.map((path) => resolve(path)).find((path) => !holdsFile(path));
    if (empty) throw new GoldenInputError(`no golden files found in ${displayName(empty)}`);
  }

  /** In `--tag smoke --tag biling`, the run must not pass for `smoke` alone. It looks at the files of every shard. */
  #requireFilesForEachTerm(candidates: Candidate[]): void {
    let unmatched = [this.#terms.grep, this.#terms.tags].filter((terms) => terms.length > 1).flat();
    const seenTags = new Set<string>();
    for (const candidate of candidates) {
      if (unmatched.length === 0) return;
      const selected = loadCandidate(candidate, this.#project);
      // An invalid file may be the one that was meant, and it fails the run itself.
      if (selected && 'error' in selected) return;
      if (selected) unmatched = unmatched.filter(({ matches }) => !matches(selected.prepared));
      for (const tag of selected?.prepared.tags ?? []) seenTags.add(tag);
    }
    const [term] = unmatched;
    if (!term) return;
    const hint = term.tag ? suggest(term.tag, seenTags) : '';
    throw new GoldenInputError(
      `no golden files found in ${this.#paths.map(displayName).join(', ')} for ${term.flag}${hint}`,
    );
  }
}

/** Reads the setup or teardown file, if the config names one. */
export function loadRole(role: Role, project: Project): Selected | undefined {
  const path = project.settings[role];
  return path === undefined ? undefined : loadCandidate({ path }, project);
}

/** The files of a selection between the setup and the teardown, each once. */
export function* withRoles(selection: Iterable<Selected>, project: Project): Iterable<Selected> {
  yield* toList(loadRole('setup', project));
  for (const selected of selection) if (!roleOf(selected.path, project.settings)) yield selected;
  yield* toList(loadRole('teardown', project));
}

/** Reads a file. One that was found in a folder, and is recognised as something else, gives nothing. */
export function loadCandidate(
  { path, folder, keepsFlat }: Candidate & Pick<Filter, 'keepsFlat'>,
  project: Project,
  contents?: Buffer,
): Selected | undefined {
  const files = project.filesFor(path, folder, contents && [[path, contents]]);
  try {
    const source = files.source(path);
    const file = folder === undefined ? expectGoldenFile(source, files.limits) : parseGoldenFile(source, files.limits);
    if ('foreign' in file || (folder !== undefined && file.form !== 'steps' && !keepsFlat)) return undefined;
    return { path, files, prepared: prepareFile(file, files, project) };
  } catch (error) {
    if (error instanceof GoldwireError) return { path, files, error };
    throw error;
  }
}
