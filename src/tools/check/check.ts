import { existsSync } from 'node:fs';
import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import type { Node } from '../../base/syntax/node.js';
import { splitAppSpecifier } from '../../golden/config/app.js';
import { roleOf } from '../../golden/config/roles.js';
import { rulesFor } from '../../golden/config/settings.js';
import { resolveUpstreams } from '../../golden/config/upstreams.js';
import type { Project } from '../../golden/project.js';
import { expectedContent, readExpectation, treesOf } from '../../golden/read/expectation.js';
import { expectGoldenFile, withinLimits } from '../../golden/read/golden-file.js';
import { mapAt, variablesAt } from '../../golden/read/steps.js';
import { readMessageTemplate, renderedTrees, renderMessage } from '../../golden/request.js';
import { boundNames, checkExpected, checkRendered, type Names } from '../../golden/template/check.js';
import { targetVariables } from '../../golden/template/library.js';
import { eachAction } from '../../golden/template/scope.js';
import { resolveTarget } from '../../http/target.js';
import { readShared } from '../../match/calls/shared.js';
import { contractOf } from '../../match/contract/load.js';
import { checkEffectSettings } from '../../match/effects/kinds.js';
import { hookNames, undefinedNames } from '../../match/outside-names.js';
import { checkNames, type PreparedFile } from '../../match/prepare.js';
import { setupNames } from '../../match/setup.js';
import { requireLoadedApp } from '../../run/routes/read.js';
import { checkCommonHeaders } from '../../run/suite/common-headers.js';
import { type Selected, withRoles } from '../../run/suite/selection.js';

export interface CheckedFile {
  path: string;
  error?: GoldwireError;
  requests: number;
  unrecorded: number;
  /** Variables that nothing defines, and that a hook or the calling test is trusted to give. */
  assumed: string[];
}

/** Checks the OpenAPI document, and what can be told of the target without loading or reaching it. */
export async function checkProject(project: Project): Promise<void> {
  const { target, coverage, minCoverage, upstreams } = project.settings;
  contractOf(project)?.compileAll();
  if (!contractOf(project) && (coverage || minCoverage !== undefined)) requireLoadedApp(target);
  checkCommonHeaders(project);
  project.environment.checkFiles();
  const plain = [...upstreams.values()].filter(({ url }) => !url.text.includes('{{'));
  resolveUpstreams(plain, ({ text }) => text);
  for (const { name, shared } of upstreams.values()) if (shared.length > 0) readShared(name, project);
  if (!target) return;
  if ('app' in target) {
    const [path] = splitAppSpecifier(target.app);
    if (!existsSync(path)) throw new GoldenInputError(`the app ${displayName(path)} does not exist`);
  }
  // A template may need a variable that only the run has.
  const url = 'url' in target ? target.url.text : 'value' in target && target.value;
  if (typeof url === 'string' && !url.includes('{{')) await resolveTarget(url);
}

/** Checks the files, with the setup and teardown. Without a readable setup, nothing tells which variables there are. */
export function checkFiles(selection: Iterable<Selected>, project: Project): CheckedFile[] {
  const checked: CheckedFile[] = [];
  let given: string[] = [];
  for (const selected of withRoles(selection, project)) {
    const role = roleOf(selected.path, project.settings);
    if (role && 'error' in selected) {
      checked.push({ path: selected.path, requests: 0, unrecorded: 0, assumed: [], error: selected.error });
      if (role === 'setup') break;
      continue;
    }
    checked.push(checkFile(selected, project, given));
    if (role === 'setup' && 'prepared' in selected) given = setupNames(selected.prepared, project);
  }
  return checked;
}

function checkFile(selected: Selected, project: Project, given: string[]): CheckedFile {
  const { path } = selected;
  const empty = { path, requests: 0, unrecorded: 0, assumed: [] };
  try {
    if ('prepared' in selected) return { path, ...checkSteps(selected.prepared, project, given) };
    const assumed = checkFlatFile(path, project);
    return assumed ? { ...empty, assumed } : { ...empty, error: selected.error };
  } catch (error) {
    if (!(error instanceof GoldwireError)) throw error;
    return { ...empty, error };
  }
}

function checkSteps(prepared: PreparedFile, project: Project, given: string[]): Omit<CheckedFile, 'path'> {
  const { steps } = prepared;
  checkEffectSettings(steps, project.settings);
  const assumed = hookNames(prepared, project, given);
  checkNames(prepared, project, [...given, ...assumed], false);
  for (const { request, requestTrees } of steps) {
    // Some faults, such as a part with an unknown key, only show when the body is built.
    if (!requestTrees.some(holdsTemplate)) renderMessage(request, { vars: new Map(), library: project.library });
  }
  return { requests: steps.length, unrecorded: steps.filter(({ expectation }) => !expectation).length, assumed };
}

function holdsTemplate(tree: Node): boolean {
  let found = false;
  eachAction(tree, () => {
    found = true;
  });
  return found;
}

/** Gives the variables that the calling test must pass, or nothing if the file is not of a flat form. */
function checkFlatFile(path: string, project: Project): string[] | undefined {
  const files = project.filesFor(path);
  const { form, documents, source } = expectGoldenFile(files.source(path), files.limits);
  if (form === 'steps') return undefined;
  const [document] = documents;
  const options = mapAt(document, 'options');
  const context = project.readContext(path, files, rulesFor(project.settings, options && [options]));

  const checkTrees = (trees: Node[], check: (tree: Node, names: Names) => void): string[] => {
    const { vars, overrides } = project.settings;
    const defined = [
      ...[...vars, ...overrides.vars, ...variablesAt(document, 'vars')].map(({ key }) => key.text),
      ...boundNames(trees),
    ];
    const assumed = undefinedNames(trees, defined, project);
    const names = { vars: new Set([...targetVariables, ...defined, ...assumed]), library: project.library };
    for (const tree of trees) check(tree, names);
    return assumed;
  };
  return withinLimits(source.name, () => {
    try {
      const expectation = readExpectation(form, document, context);
      return checkTrees(treesOf(expectation, expectedContent(expectation)), checkExpected);
    } catch (error) {
      // A request that is only ever sent may hold a malformed body on purpose.
      const isMalformed = error instanceof GoldenInputError && /^invalid (?:JSON|XML|YAML)/.test(error.reason);
      if (form !== 'request' || !isMalformed) throw error;
      return checkTrees(renderedTrees(readMessageTemplate(document, context)), checkRendered);
    }
  });
}
