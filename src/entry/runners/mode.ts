import type { UpdateMode } from '../../golden/config/config.js';
import type { Layer } from '../../golden/config/load.js';
import { updateModeFromEnvironment } from '../../golden/config/settings.js';

/** A runner's own mode: `all` under -u, `none` in CI, and `new` otherwise. */
export type RunnerMode = 'all' | 'new' | 'none';

export const environmentHint = 'run again with UPDATE_SNAPSHOTS=1';

/** Bun stands in for both Vitest and Jest, but shows its -u to no test. */
export const runnerHint: string = process.versions.bun ? environmentHint : 'run the tests with -u';

/** Reads the mode from the snapshot state of Vitest or Jest. Arguments would not tell, since watch mode changes it. */
export function modeOf(snapshotState: unknown): RunnerMode {
  const state = snapshotState as { snapshotUpdateState?: string; _updateSnapshot?: string } | undefined;
  const mode = state?.snapshotUpdateState ?? state?._updateSnapshot;
  return mode === 'all' || mode === 'new' ? mode : 'none';
}

/** The first wins: the option, the environment, the runner's -u or CI mode, the config, the runner's default. */
export function updateMode(
  option: UpdateMode | undefined,
  runner: RunnerMode | undefined,
  layers: readonly Layer[],
): UpdateMode {
  const configured = layers.findLast(({ config }) => config.update)?.config.update;
  const usual = configured ?? (runner === 'new' ? 'missing' : 'none');
  return option ?? updateModeFromEnvironment() ?? (runner === 'all' || runner === 'none' ? runner : usual);
}
