import { realPath } from '../../base/files/files.js';
import type { Settings } from './settings.js';

/** The config's keys for the files that run before and after all others. */
export const roles = ['setup', 'teardown'] as const;
export type Role = (typeof roles)[number];

export function roleOf(path: string, settings: Settings): Role | undefined {
  return roles.find((role) => settings[role] !== undefined && realPath(settings[role]) === realPath(path));
}
