import { GoldenInputError } from '../../base/errors.js';
import { type Entry, errorIn, field, innerOrigin, type Node, type Scalar } from '../../base/syntax/node.js';
import { roleOf } from '../../golden/config/roles.js';
import type { Project } from '../../golden/project.js';
import { type Expectation, expectedContent, treesOf } from '../../golden/read/expectation.js';
import { boundNames } from '../../golden/template/check.js';
import { soleAction } from '../../golden/template/parse.js';
import { eachAction, isMatcher, namesUsed, templateOf } from '../../golden/template/scope.js';
import { hookNames } from '../../match/outside-names.js';
import { checkNames, type PreparedFile, type PreparedStep } from '../../match/prepare.js';
import { setupNames } from '../../match/setup.js';
import { type Selection, withRoles } from '../../run/suite/selection.js';
import { literalStart } from './request.js';
import { Script } from './script.js';
import { aliasOf } from './variables.js';

/** A step that the mock serves. */
export interface MockRoute extends ReturnType<typeof literalStart> {
  script: Script;
  index: number;
  /** How many headers and cookies it asks for. */
  demands: number;
  /** How many of its places take more than one value. */
  looseness: number;
}

export interface Loaded {
  routes: MockRoute[];
  /** What the mock cannot answer, or only with a stand-in. */
  notices: GoldenInputError[];
}

/** Reads the files and plays each through once, so that every fault shows at the start. */
export function loadRoutes(selection: Selection, project: Project): Loaded {
  const notices: GoldenInputError[] = [];
  let setup: Script | undefined;
  const routes = [...withRoles(selection, project)].flatMap((selected) => {
    if ('error' in selected) throw selected.error;
    const given = setupNames(setup?.file, project);
    checkTemplates(selected.prepared, project, given);
    const script = new Script(selected.prepared, servedSteps(selected.prepared, notices), project, setup);
    if (roleOf(selected.path, project.settings) === 'setup') setup = script;
    return rehearse(script, project, notices, given);
  });
  // An included step is met once for each file that includes it.
  return { routes, notices: [...new Map(notices.map((notice) => [notice.message, notice])).values()] };
}

/** As for a run, except that a request may hold matchers. */
function checkTemplates(file: PreparedFile, project: Project, given: string[]): void {
  const steps = file.steps.flatMap((prepared): PreparedStep[] => {
    const { step, request, requestTrees } = prepared;
    const { body, type } = request;
    // Markers such as {{ each }} are only valid as keys, so a body written as text is checked as a tree.
    const holdsMarker = (tree: Node): boolean =>
      tree.kind === 'scalar' && /\{\{\s*(?:each|length|contains|\.\.\.)\s*\}\}/.test(tree.text);
    const expectedTrees = requestTrees.map(
      (tree) => (holdsMarker(tree) && type ? body?.tryAs(type)?.root : tree) ?? tree,
    );
    const provides = boundNames(expectedTrees);
    return [
      {
        ...prepared,
        step: { ...step, capture: [] },
        effects: [],
        requestTrees: [],
        selectorTrees: [],
        expectedTrees,
        binds: provides,
        provides,
      },
      { ...prepared, step: { ...step, vars: [] }, requestTrees: [] },
    ];
  });
  checkNames({ ...file, steps }, project, [...given, ...hookNames(file, project)], false);
}

/** Leaves out what a run would not send, and what has no response yet. */
function servedSteps({ steps }: PreparedFile, notices: GoldenInputError[]): PreparedStep[] {
  const lost = new Set<string>();
  const served: PreparedStep[] = [];
  let waiting: Entry[] = [];
  for (const prepared of steps) {
    const { step, expectation, requestTrees, selectorTrees, expectedTrees, provides } = prepared;
    const isLost = (trees: Node[], own: string[] = []): boolean =>
      lost.size > 0 && trees.flatMap(namesUsed).some((name) => lost.has(name) && !own.includes(name));
    for (const entry of step.vars) {
      if (isLost([entry.value])) lost.add(entry.key.text);
      else waiting.push(entry);
    }
    const rowValues = step.row?.vars.map(({ value }) => value) ?? [];
    const needsLost = isLost([...requestTrees, ...selectorTrees, ...rowValues]) || isLost(expectedTrees, provides);
    if (step.skip === undefined && expectation && !needsLost) {
      served.push({ ...prepared, step: { ...step, vars: waiting } });
      waiting = [];
      for (const name of provides) lost.delete(name);
      continue;
    }
    for (const name of provides) lost.add(name);
    const reason = expectation ? 'it needs a value from a step that is not served' : 'no response is recorded yet';
    if (step.skip === undefined) notices.push(errorIn(step.host, `this step is not served: ${reason}`));
  }
  return served;
}

function rehearse(script: Script, project: Project, notices: GoldenInputError[], given: string[]): MockRoute[] {
  const fromRequests = new Set(
    given.filter((name) => script.steps.length > 0 && !script.variables(0).scope.vars.has(name)),
  );
  return script.steps.flatMap((prepared, index): MockRoute[] => {
    const { expectation, writer } = script.pattern(index);
    const binders = boundNames(prepared.requestTrees);
    for (const name of [...writer.open, ...binders]) fromRequests.add(name);
    const path = expectation.fields[1].expected as Scalar;
    const whole = soleAction(templateOf(path) ?? []);
    // It would answer every request, and verify() could never fail.
    if (whole && writer.open.has(aliasOf(whole.expression))) {
      const place = field(prepared.step.request, 'path') as Node;
      notices.push(errorIn(place, 'this step is not served: the mock does not know its path'));
      return [];
    }
    const guessed = guessedValues(script, index, fromRequests, project);
    const answer = script.answer(index);
    if ('faults' in answer) notices.push(...answer.faults);
    else if (fromRequests.size === 0) {
      for (const { path: at, message } of prepared.checkSchema?.(answer.received, prepared.expectation?.namedType) ??
        [])
        notices.push(
          errorIn(
            prepared.step.response as Node,
            `the example breaks the schema at ${at}: ${message}; add | example "…" there`,
          ),
        );
    }
    notices.push(...guessed);
    const demands = [...expectation.headers.values()].filter(({ lines }) =>
      lines.some(({ value }) => !/^\{\{\s*(?:ignore|absent)\s*\}\}$|\|\s*optional/.test(value.text)),
    ).length;
    return [{ ...literalStart(prepared.request), script, index, demands, looseness: writer.looseness }];
  });
}

/** The places in a response whose value neither the file nor a request tells. */
function guessedValues(
  script: Script,
  index: number,
  fromRequests: Set<string>,
  { library }: Project,
): GoldenInputError[] {
  const { expectation, provides } = script.steps[index];
  const vars = script.variables(index).learn([...fromRequests, ...provides].map((name) => [name, '']));
  const guessed: GoldenInputError[] = [];
  for (const tree of treesOf(expectation as Expectation, expectedContent(expectation as Expectation))) {
    eachAction(tree, (action, node) => {
      const { expression, source, offset } = action;
      const isTold = vars.knows(expression) || fromRequests.has(aliasOf(expression)) || vars.isVolatile(expression);
      if (isTold || isMatcher(action, library, (name) => vars.has(name))) return;
      const reason = `the mock does not know ${source} and answers with a stand-in; set it with --var or in the environment`;
      guessed.push(new GoldenInputError(reason, innerOrigin(node).locate(offset)));
    });
  }
  return guessed;
}
