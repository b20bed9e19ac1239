import { suggest } from '../base/suggest.js';
import type { Entry, Node } from '../base/syntax/node.js';
import type { Project } from '../golden/project.js';
import { targetVariables } from '../golden/template/library.js';
import { listMarkers } from '../golden/template/markers.js';
import { namesIn } from '../golden/template/parse.js';
import { eachAction } from '../golden/template/scope.js';
import type { PreparedFile } from './prepare.js';

/** The variables that these trees read, and that neither the project nor `defined` has. */
export function undefinedNames(trees: readonly Node[], defined: Iterable<string>, project: Project): string[] {
  const { library, settings } = project;
  const configured = [...settings.vars, ...settings.overrides.vars].map(({ key }) => key.text);
  const known = new Set([...targetVariables, ...configured, ...defined]);
  const names = new Set<string>();
  for (const tree of trees) {
    eachAction(tree, ({ expression, source }) => {
      for (const name of namesIn(expression)) {
        const isBuiltIn = listMarkers.includes(name) || library.matchers.has(name) || library.functions.has(name);
        // Without its dot, a name that is nearly a matcher's is far more likely a slip than a variable.
        const isVariable = source.includes(`.${name}`) || !(isBuiltIn || suggest(name, library.matchers.keys()));
        if (isVariable && !known.has(name)) names.add(name);
      }
    });
  }
  return [...names];
}

/** The variables of a file that only a hook can give. Without such a hook there are none. `given` are the setup's. */
export function hookNames({ steps }: PreparedFile, project: Project, given: readonly string[] = []): string[] {
  const { hooks, vars } = project.settings;
  if (!hooks.beforeAll && !hooks.beforeFile) return [];
  const valuesOf = (entries: Entry[]): Node[] => entries.map(({ value }) => value);
  const names = new Set(undefinedNames(valuesOf(vars), given, project));
  const defined = new Set(given);
  for (const { step, requestTrees, selectorTrees, expectedTrees, binds, provides } of steps) {
    for (const { key } of step.vars) defined.add(key.text);
    const row = step.row?.vars ?? [];
    const inScope = [...defined, ...row.map(({ key }) => key.text)];
    const before = undefinedNames(
      [...valuesOf([...step.vars, ...row]), ...requestTrees, ...selectorTrees, ...step.onlyIf],
      inScope,
      project,
    );
    for (const name of [...before, ...undefinedNames(expectedTrees, [...inScope, ...binds], project)]) names.add(name);
    for (const name of provides) defined.add(name);
  }
  return [...names];
}
