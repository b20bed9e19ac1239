import { GoldenInputError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import { suggest } from '../../base/suggest.js';
import type { MapNode } from '../../base/syntax/node.js';
import type { Value } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import { rulesFor } from '../../golden/config/settings.js';
import type { Project } from '../../golden/project.js';
import { readCommonHeaders } from '../../golden/read/common-headers.js';
import { type MessageKind, readExpectation } from '../../golden/read/expectation.js';
import { type GoldenFile, withinLimits } from '../../golden/read/golden-file.js';
import { bindersIn } from '../../golden/template/check.js';
import type { Scope } from '../../golden/template/scope.js';
import { FileVariables } from '../../golden/variables.js';
import { readResponseSchema } from '../../match/contract/response-schema.js';
import { type PreparedStep, prepareFile } from '../../match/prepare.js';
import type { Criteria } from '../../match/verdict.js';

/** The place of one message in a golden file. */
export interface MessageLocation extends Criteria {
  file: GoldenFile;
  /** The map that holds the message. In a flat file, the message itself. */
  host: MapNode;
  /** In a file of steps: those up to the message's own, which is the last. */
  steps: PreparedStep[];
}

const nouns = { request: 'a request', response: 'a response', body: 'a value', steps: 'an exchange' };

/** Finds a message in a file. `choice` names its step, if the file has several. */
export function locateMessage(
  kind: MessageKind,
  file: GoldenFile,
  files: Files,
  project: Project,
  choice: string | number | undefined,
): MessageLocation {
  const { name, path } = file.source;
  if (file.form !== kind && (file.form !== 'steps' || kind === 'body'))
    throw new GoldenInputError(`${name} holds ${nouns[file.form]}, so it cannot be matched with ${nouns[kind]}`);
  if (file.form !== 'steps') {
    if (choice !== undefined) throw new GoldenInputError(`${name} has no steps to choose from`);
    const [host] = file.documents;
    const rules = rulesFor(project.settings);
    const expectation = withinLimits(name, () => readExpectation(kind, host, project.readContext(path, files, rules)));
    // A value has no Content-Type to fall back on, so `body: 5` must settle on the number or the text by itself.
    const { body } = expectation;
    if (
      kind === 'body' &&
      body &&
      !expectation.type &&
      body.holder.kind === 'scalar' &&
      !body.path &&
      !body.holder.text.startsWith('{{')
    )
      expectation.type = body.tryAs(json)?.type;
    return {
      file,
      host,
      steps: [],
      rules,
      expectation,
      captures: [],
      checkSchema: readResponseSchema(host, path, files),
    };
  }
  // An update of one step cannot record the common headers, so their file must be there.
  if (project.settings.commonHeaders) readCommonHeaders(project.settings.commonHeaders, files);
  const all = prepareFile(file, files, project).steps;
  const steps = all.slice(0, indexOfStep(all, choice, name) + 1);
  const own = steps[steps.length - 1];
  const { step } = own;
  if (kind === 'response') return { ...own, file: step.file, host: step.host, steps };
  // A step's own `pick` is about its response.
  const rules = { ...own.rules, pick: rulesFor(project.settings).pick, pickPosition: undefined };
  const expectation = readExpectation(kind, step.request, project.readContext(step.file.source.path, files, rules));
  const host = step.row?.document ?? step.host;
  return { file: step.file, host, steps, rules, expectation, captures: [], checkSchema: undefined };
}

function indexOfStep(steps: readonly PreparedStep[], choice: string | number | undefined, file: string): number {
  if (choice === undefined && steps.length === 1) return 0;
  if (choice === undefined)
    throw new GoldenInputError(`${file} has ${steps.length} steps; say which with the option step, by name or number`);
  const names = steps.map(({ step }) => step.name ?? '');
  const index = typeof choice === 'number' ? choice - 1 : names.indexOf(choice);
  if (!steps[index])
    throw new GoldenInputError(`${file} has no step ${JSON.stringify(choice)}${suggest(String(choice), names)}`);
  if (typeof choice === 'string' && names.lastIndexOf(choice) !== index)
    throw new GoldenInputError(`${file} has several steps named "${choice}"; give the number of one`);
  return index;
}

/** The variables at the last of these steps. None has run, so what they capture is there only if the call gives it. */
export function scopeAt(steps: readonly PreparedStep[], project: Project, given: [string, Value][]): Scope {
  const variables = new FileVariables(project, given);
  for (const { step, provides } of steps) {
    variables.define(step.vars);
    variables.lose(provides.filter((name) => !variables.values.has(name)));
  }
  const scope = variables.scope(steps.at(-1)?.step.row?.vars);
  const inEffects = steps.at(-1)?.effects.flatMap(({ expectedTrees }) => expectedTrees.flatMap(bindersIn)) ?? [];
  const unseen = inEffects.map(({ action }) => action).filter(({ bind }) => !scope.vars.has(bind as string));
  return { ...scope, unseen };
}
