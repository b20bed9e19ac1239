import type { Project } from '../golden/project.js';
import { expectGoldenFile } from '../golden/read/golden-file.js';
import { namesUsed } from '../golden/template/scope.js';
import { type PreparedFile, prepareFile } from './prepare.js';

/** Reads the config's setup file, if it has one. */
export function prepareSetup(project: Project): PreparedFile | undefined {
  const path = project.settings.setup;
  if (path === undefined) return undefined;
  const files = project.filesFor(path);
  return prepareFile(expectGoldenFile(files.source(path), files.limits), files, project);
}

/** The variables that a setup passes on: its own, and those of the config that it reads, which so keep their value. */
export function setupNames(setup: PreparedFile | undefined, { settings }: Project): string[] {
  const steps = setup?.steps ?? [];
  const vars = steps.flatMap(({ step }) => step.vars);
  const trees = steps.flatMap(({ requestTrees, expectedTrees }) => [...requestTrees, ...expectedTrees]);
  const used = new Set([...vars.map(({ value }) => value), ...trees].flatMap(namesUsed));
  // One of the config's variables may be made of earlier ones.
  for (const { key, value } of settings.vars.toReversed())
    for (const name of used.has(key.text) ? namesUsed(value) : []) used.add(name);
  const defined = [...settings.vars.filter(({ key }) => used.has(key.text)), ...vars].map(({ key }) => key.text);
  return [...new Set([...defined, ...steps.flatMap(({ provides }) => provides)])];
}
