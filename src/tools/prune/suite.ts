import { existsSync } from 'node:fs';
import { realPath } from '../../base/files/files.js';
import { roleOf } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { discover } from '../../golden/read/discover.js';
import { loadCandidate } from '../../run/suite/selection.js';
import type { Usage } from './usage.js';

/** The configured paths that exist. A project that only calls `toMatchGolden` has none. */
export function suitePaths({ settings }: Project): string[] {
  return settings.paths.filter((path) => existsSync(path));
}

/** A file that `goldwire run` would run, and that this run has not. */
export function firstNotRun(project: Project, usage: Usage): string | undefined {
  const { exclude, root } = project.settings;
  return discover(suitePaths(project), exclude, root).candidates.find(
    (candidate) =>
      !roleOf(candidate.path, project.settings) &&
      !usage.goldens.has(realPath(candidate.path)) &&
      loadCandidate(candidate, project),
  )?.path;
}
