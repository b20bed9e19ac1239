import type { Files } from '../base/files/files.js';
import type { Entry, Node, Scalar } from '../base/syntax/node.js';
import { type Role, roleOf } from '../golden/config/roles.js';
import { rulesFor, type Settings } from '../golden/config/settings.js';
import { type Rules, selectorsOf } from '../golden/normalize/rules.js';
import type { Project } from '../golden/project.js';
import { type Capture, readCapture } from '../golden/read/capture.js';
import { readCommonHeaders } from '../golden/read/common-headers.js';
import { type Expectation, expectedContent, readExpectation, treesOf } from '../golden/read/expectation.js';
import { type GoldenFile, withinLimits } from '../golden/read/golden-file.js';
import type { HeaderGroup } from '../golden/read/header-fields.js';
import { columnTrees, type RowForm, readGiven } from '../golden/read/row-form.js';
import { readScenario, type Scenario, type Step } from '../golden/read/steps.js';
import { type MessageTemplate, readMessageTemplate, renderedTrees } from '../golden/request.js';
import { boundNames, checkExpected, checkRendered, type Names } from '../golden/template/check.js';
import { targetVariables } from '../golden/template/library.js';
import { renewedIn, type Stamped } from '../golden/template/newness.js';
import { namesUsed } from '../golden/template/scope.js';
import { type JsonPattern, jsonPattern } from './compare/json-pattern.js';
import { type BodyCheck, readResponseSchema } from './contract/response-schema.js';
import type { ListedEffect } from './effects/kind.js';
import { checkEffectNames, readEffects } from './effects/kinds.js';

export interface PreparedStep {
  step: Step;
  rules: Rules;
  request: MessageTemplate;
  expectation: Expectation | undefined;
  /** By lower-case name. `expectation` holds those that the step does not list itself. */
  commonHeaders?: ReadonlyMap<string, HeaderGroup>;
  effects: ListedEffect[];
  /** The rows to set before the request. Their columns count among `requestTrees`. */
  given: RowForm[];
  checkSchema: BodyCheck | undefined;
  /** What its body is first tried against. `expectedTrees` then hold only the templates of that body. */
  pattern: JsonPattern | undefined;
  captures: Capture[];
  /** The trees that the request is rendered from, and those of the response and the effects. */
  requestTrees: Node[];
  expectedTrees: Node[];
  /** The captures and selectors that may hold templates. */
  selectorTrees: Node[];
  /** The names that its response and effects bind with `as`. */
  binds: string[];
  /** What it wants to be `| new` that is made from the clock. */
  renewed: Stamped[];
  /** Those that it binds, and the names that it captures. */
  provides: string[];
}

export interface PreparedFile extends Omit<Scenario, 'steps'> {
  files: Files;
  /** Set if the config names it as its setup or teardown. */
  role: Role | undefined;
  steps: PreparedStep[];
}

/** Reads all that a file needs, so that any fault in it shows before anything is sent. */
export function prepareFile(file: GoldenFile, files: Files, project: Project): PreparedFile {
  return withinLimits(file.source.name, () => {
    const { name, tags, steps } = readScenario(file, files);
    const prepared = steps.map((step) => prepareStep(step, files, project, project.settings.headers));
    const role = roleOf(file.source.path, project.settings);
    return {
      file,
      name,
      tags,
      files,
      role,
      steps: role === 'setup' ? withoutEarlyHeaders(prepared, files, project) : prepared,
    };
  });
}

/** A header of the config that needs what the setup captures, such as a token, is left out until it has. */
function withoutEarlyHeaders(steps: PreparedStep[], files: Files, project: Project): PreparedStep[] {
  const { headers, vars, overrides } = project.settings;
  const awaited = new Set(steps.flatMap(({ provides }) => provides));
  for (const { key } of [...vars, ...overrides.vars]) awaited.delete(key.text);
  return steps.map(({ step, provides }) => {
    const isReady = ({ value }: { value: Scalar }): boolean => !namesUsed(value).some((name) => awaited.has(name));
    const ready = new Map([...headers].filter(([, { lines }]) => lines.every(isReady)));
    for (const name of provides) awaited.delete(name);
    return prepareStep(step, files, project, ready);
  });
}

function prepareStep(step: Step, files: Files, project: Project, headers: Settings['headers']): PreparedStep {
  const rules = rulesFor(project.settings, step.options);
  const context = project.readContext(step.file.source.path, files, rules);
  const request = readMessageTemplate(step.request, context, headers);
  const expectation = step.response && readExpectation('response', step.response, context);
  const commonHeaders = addCommonHeaders(expectation, files, project.settings);
  // An update sets the bodies of two runs side by side, so it needs the trees.
  const mayPassAsText = expectation && project.settings.update === 'none';
  const pattern = mayPassAsText ? jsonPattern(expectation, rules, files.limits.nesting) : undefined;
  const expectedTrees = expectation
    ? treesOf(expectation, pattern ? { root: pattern.templates } : expectedContent(expectation))
    : [];
  const effects = readEffects(step.host, context);
  for (const effect of effects) expectedTrees.push(...effect.expectedTrees, ...effect.renderedTrees);
  const given = readGiven(step.row ? [step.row.document, step.host] : [step.host]);
  const captures = step.capture.map(readCapture);
  const binds = boundNames(expectedTrees);
  const provides = [...binds, ...captures.map(({ name }) => name)];
  const checkSchema = step.response && readResponseSchema(step.response, context.path, files);
  return {
    step,
    rules,
    request,
    expectation,
    commonHeaders,
    effects,
    given,
    checkSchema,
    renewed: renewedIn(expectedTrees),
    pattern,
    captures,
    requestTrees: renderedTrees(request).concat(given.flatMap(columnTrees)),
    selectorTrees: [...captures, ...selectorsOf(rules)].flatMap(({ template }) => template ?? []),
    expectedTrees,
    binds,
    provides,
  };
}

function addCommonHeaders(
  expectation: Expectation | undefined,
  files: Files,
  { commonHeaders: path, update }: Settings,
): PreparedStep['commonHeaders'] {
  if (path === undefined) return undefined;
  files.references.add(path);
  if (update === 'all' && !files.exists(path)) {
    if (expectation) expectation.listsAllHeaders = true;
    return undefined;
  }
  const { groups } = readCommonHeaders(path, files);
  for (const [key, group] of groups) if (expectation?.headers.has(key) === false) expectation.headers.set(key, group);
  return groups;
}

/**
 * Checks that every template names something that will exist when it is reached. `given` are the names that come
 * from outside the file and its config. With `needsEnvironment`, so must the variables of `env` and `secret`.
 */
export function checkNames(
  { steps }: PreparedFile,
  project: Project,
  given: Iterable<string>,
  needsEnvironment: boolean,
): void {
  const { library, settings } = project;
  const vars = new Set([...targetVariables, ...given, ...settings.overrides.vars.map(({ key }) => key.text)]);
  const define = (entries: Entry[], scope: Set<string>, needed: boolean): void => {
    for (const { key, value } of entries) {
      if (!settings.overrides.vars.some((override) => override.key.text === key.text))
        checkRendered(value, { vars: scope, library, needsEnvironment: needed });
      scope.add(key.text);
    }
  };
  define(settings.vars, vars, needsEnvironment);
  for (const { step, rules, effects, requestTrees, selectorTrees, expectedTrees, binds, provides } of steps) {
    const needed = needsEnvironment && step.skip === undefined && step.onlyIf.length === 0;
    define(step.vars, vars, needed);
    const own = step.row ? new Set(vars) : vars;
    define(step.row?.vars ?? [], own, needed);
    for (const tree of step.onlyIf)
      checkRendered(tree, {
        vars: own,
        library,
        needsEnvironment: needsEnvironment && step.skip === undefined && tree === step.onlyIf[0],
      });
    for (const tree of [...requestTrees, ...selectorTrees])
      checkRendered(tree, { vars: own, library, needsEnvironment: needed });
    const inResponse = binds.length > 0 ? withNames(own, binds) : own;
    const inEffects =
      effects.length > 0
        ? checkEffectNames(effects, { vars: withNames(own, provides), library, needsEnvironment: needed })
        : undefined;
    for (const tree of expectedTrees)
      if (!inEffects?.has(tree)) checkExpected(tree, { vars: inResponse, library, needsEnvironment: needed });
    for (const { pattern } of rules.defaults) if (pattern) checkExpected(pattern, { vars: own, library });
    for (const name of provides) vars.add(name);
  }
}

/** Both sets as one, with no copy of the first, which grows with each step. */
function withNames(names: ReadonlySet<string>, more: readonly string[]): Names['vars'] {
  return { has: (name) => names.has(name) || more.includes(name), keys: () => [...names, ...more] };
}
