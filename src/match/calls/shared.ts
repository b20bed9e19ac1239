// The golden file of an upstream's own. It lists the calls that an app makes once and caches, which belong to no step.

import { join } from 'node:path';
import type { Files } from '../../base/files/files.js';
import { errorIn, field, type MapNode } from '../../base/syntax/node.js';
import type { Settings } from '../../golden/config/settings.js';
import type { Project } from '../../golden/project.js';
import { expectGoldenFile } from '../../golden/read/golden-file.js';
import type { Scope } from '../../golden/template/scope.js';
import { calls, type ListedCall } from '../effects/calls.js';
import { ofKind } from '../effects/kind.js';
import { checkEffectNames, readEffects } from '../effects/kinds.js';
import { EffectMatcher } from '../effects/matcher.js';

export interface SharedListing {
  files: Files;
  /** Left out while there is no such file. */
  root: MapNode | undefined;
  listed: ListedCall[];
}

/** `testdata/_shared/auth.yaml`, in the first of the config's paths. */
export function sharedPath(upstream: string, { paths: [first], root }: Settings): string {
  const folder = first === undefined ? root : /\.(?:ya?ml|md|markdown)$/i.test(first) ? join(first, '..') : first;
  return join(folder, '_shared', `${encodeURIComponent(upstream)}.yaml`);
}

export function readShared(upstream: string, project: Project, given?: Files): SharedListing {
  const { settings, library } = project;
  const path = sharedPath(upstream, settings);
  const files = given ?? project.filesFor(path);
  if (!files.exists(path)) return { files, root: undefined, listed: [] };
  const [root, another] = expectGoldenFile(files.source(path), files.limits).documents;
  const stranger = another ?? root.entries.find(({ key }) => !['calls', '$schema', 'meta'].includes(key.text))?.key;
  if (stranger) throw errorIn(stranger, 'a file of shared calls holds only one list of calls');
  const listed = ofKind(calls, readEffects(root, project.readContext(path, files, settings.rules)));
  for (const call of listed) {
    if (call.upstream !== upstream)
      throw errorIn(field(call.node, 'upstream') ?? call.node, `this file is for the calls to ${upstream}`);
    checkEffectNames([call], { vars: new Set(call.binds), library });
  }
  return { files, root, listed };
}

/** A shared call may come before any file, so it sees no variables but those that it binds itself. */
export function sharedScope({ library }: Project): Scope {
  return { vars: new Map(), library };
}

export function sharedMatcher(listed: readonly ListedCall[], project: Project): EffectMatcher<ListedCall> {
  const binds = listed.flatMap((call) => call.binds);
  return new EffectMatcher(
    listed,
    { binds, provides: binds, rules: project.settings.rules },
    sharedScope(project),
    project,
  );
}
