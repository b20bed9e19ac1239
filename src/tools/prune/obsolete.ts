import { existsSync, readFileSync, rmdirSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { GoldwireError } from '../../base/errors.js';
import { realPath } from '../../base/files/files.js';
import { removeFile } from '../../base/files/remove.js';
import { displayName } from '../../base/files/source.js';
import { plural } from '../../base/text.js';
import type { Settings } from '../../golden/config/settings.js';
import { filesBelow, projectFolders } from '../../golden/read/walk.js';
import { manifestName, recordedBodies, tidyManifest } from '../../record/store/body-manifest.js';
import { pendingAmong, rejectPending } from '../../record/store/pending.js';
import { type TestName, testNameOf } from './test-named.js';
import type { Usage } from './usage.js';

export interface Obsolete {
  path: string;
  reason: string;
  remove(): void;
}

export interface PruneFindings {
  obsolete: Obsolete[];
  /** What could not be judged, and why. */
  notes: string[];
}

/** Files that may name a golden or body file: golden files, Markdown with golden blocks, and code. */
const mayRefer = /\.(?:ya?ml|md|markdown|[cm]?[jt]sx?)(?:\.new)?$/i;

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
}

/** Finds what a green run has no use for. `hasRunTests` tells whether that run was also one of the test runner. */
export function findObsolete(settings: Settings, usage: Usage, hasRunTests: boolean): PruneFindings {
  const files = filesBelow(projectFolders(settings));
  const notes: string[] = [];
  const named = files.flatMap((path) => {
    const name =
      path.endsWith('.yaml') && isFile(path) && testNameOf(path, readFileSync(path, 'utf8'), settings.goldenFolder);
    return name ? [{ path, ...name }] : [];
  });
  if (!hasRunTests && named.length > 0)
    notes.push(`Not checked: ${plural(named.length, 'file')} named after tests; give --tests COMMAND.`);
  const goldens = hasRunTests ? unusedGoldens(named, usage, notes) : [];
  const gone = new Set(goldens.map(({ path }) => path));

  const pending = pendingAmong(files).flatMap((each): Obsolete[] => {
    const passes = usage.goldens.get(realPath(each.owner))?.every((status) => status === 'passed');
    const reason = gone.has(each.owner)
      ? 'its golden file is obsolete'
      : passes
        ? 'its golden file passes'
        : each.conflict;
    if (!reason || each.files.length === 0) return [];
    if (each.files.some(({ isEdited }) => isEdited)) {
      notes.push(`Kept: the pending files of ${displayName(each.owner)}, which have been edited.`);
      return [];
    }
    return each.files.map(({ path }) => ({ path: `${path}.new`, reason, remove: () => rejectPending(each) }));
  });
  for (const { path } of pending) gone.add(path);
  // Several golden files may share the pending file of one that they include.
  const distinct = Array.from(new Map(pending.map((each) => [each.path, each])).values(), ({ path, reason }) => ({
    path,
    reason,
    remove(): void {
      for (const each of pending) if (each.path === path) each.remove();
    },
  }));
  return { obsolete: [...goldens, ...unusedBodies(files, gone, settings, usage), ...distinct], notes };
}

function unusedGoldens(named: (TestName & { path: string })[], usage: Usage, notes: string[]): Obsolete[] {
  const kept = new Set<string>();
  const unused = named.filter(({ path, testFile }) => {
    const stages = usage.testFiles.get(realPath(testFile));
    if (existsSync(testFile) && !stages) {
      throw new GoldwireError(
        `nothing is pruned, since the tests of ${displayName(testFile)} did not run; if it no longer imports goldwire, delete ${displayName(dirname(path))}`,
      );
    }
    if (usage.goldens.has(realPath(path))) return false;
    if (stages && (stages.includes('skips') || !stages.includes('complete'))) kept.add(testFile);
    return !kept.has(testFile);
  });
  for (const testFile of kept) notes.push(`Kept: the files of ${displayName(testFile)}, which skips some tests.`);
  return unused.map(({ path, testFile, test }) => ({
    path,
    reason: existsSync(testFile) ? `no test asks for it; it was for "${test}"` : `${displayName(testFile)} is gone`,
    remove: () => removeWithFolder(path),
  }));
}

/** A name anywhere counts as a use, since a file that is skipped, excluded or in another project has not run. */
function unusedBodies(files: string[], gone: ReadonlySet<string>, settings: Settings, usage: Usage): Obsolete[] {
  let unused = files
    .filter((path) => basename(path) === manifestName)
    .flatMap((path) => recordedBodies(dirname(path)))
    .filter((path) => !usage.goldens.has(realPath(path)));
  const readers = unused.length > 0 ? [...filesBelow(projectFolders(settings), true), ...usage.goldens.keys()] : [];
  for (const path of readers.filter((each) => mayRefer.test(each) && !gone.has(each) && isFile(each))) {
    // Without its NULs, UTF-16 reads as ASCII. YAML may escape or fold a name, but not its last word.
    const text = readFileSync(path, 'latin1').replaceAll('\0', '');
    unused = unused.filter((body) => !text.includes(/[\w.-]*$/.exec(basename(body))?.[0] ?? ''));
  }
  return unused.map((path) => ({
    path,
    reason: 'no golden file names it',
    remove() {
      removeFile(path);
      tidyManifest(dirname(path));
      if ([...gone].some((each) => dirname(each) === dirname(path))) removeIfEmpty(dirname(path));
    },
  }));
}

function removeWithFolder(path: string): void {
  removeFile(path);
  removeIfEmpty(dirname(path));
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It still holds something.
  }
}
