import { parseDelay, parseDuration } from '../../base/duration.js';
import { GoldenInputError } from '../../base/errors.js';
import { type Files, realPath } from '../../base/files/files.js';
import { type Entry, errorIn, field, type MapNode, type Scalar } from '../../base/syntax/node.js';
import { variableName } from '../template/parse.js';
import { conditionAt } from './condition.js';
import { effectKeys } from './effect-keys.js';
import { expectGoldenFile, type GoldenFile } from './golden-file.js';

/** One request with what is expected of it. Includes are spelled out, and each row of `cases` is a step. */
export interface Step {
  file: GoldenFile;
  /** The map that holds the response, or will once it is recorded. */
  host: MapNode;
  name: string | undefined;
  request: MapNode;
  response: MapNode | undefined;
  /** Variables that come into scope here, and stay. */
  vars: Entry[];
  /** Set for a row of `cases`: the document that the rows share, and the row's own variables. */
  row?: { document: MapNode; vars: Entry[] };
  /** From the outermost in. */
  options: MapNode[];
  capture: Entry[];
  timeout: number | undefined;
  retry: { timeout: number; interval: number } | undefined;
  always: boolean;
  /** The reason, if the step is skipped. */
  skip: string | undefined;
  /** It runs only if all of these are true. */
  onlyIf: Scalar[];
  /** How long the mock waits before it answers. */
  delay: number | undefined;
}

export interface Scenario {
  file: GoldenFile;
  name: string | undefined;
  tags: string[];
  steps: Step[];
}

/** What a file's first document, or an `include` step, passes on to the steps under it. */
type Inherited = Pick<Step, 'options' | 'timeout' | 'always' | 'skip' | 'onlyIf' | 'delay'>;

const maxSteps = 100_000;

export function readScenario(file: GoldenFile, files: Files): Scenario {
  const reader = new StepReader(files);
  reader.read(
    file,
    { options: [], timeout: undefined, always: false, skip: undefined, onlyIf: [], delay: undefined },
    [],
  );
  const tags = file.documents.flatMap((document) => {
    const node = field(document, 'tags');
    return (node?.kind === 'list' ? node.items : node ? [node] : []).flatMap((tag) => splitTags((tag as Scalar).text));
  });
  return { file, name: textAt(file.documents[0], 'name'), tags, steps: reader.steps };
}

/** `smoke, billing` is two tags, in a file and in a filter. */
export function splitTags(text: string): string[] {
  return text.split(',').map((tag) => tag.trim());
}

export function textAt(node: MapNode, key: string): string | undefined {
  return (field(node, key) as Scalar | undefined)?.text;
}

export function mapAt(node: MapNode, key: string): MapNode | undefined {
  const value = field(node, key);
  return value?.kind === 'map' ? value : undefined;
}

/** The entries of `vars` or `capture`, whose keys become variables. */
export function variablesAt(node: MapNode, key: string): Entry[] {
  const entries = mapAt(node, key)?.entries ?? [];
  const unusable = entries.find((entry) => !variableName.test(entry.key.text));
  if (unusable) throw errorIn(unusable.key, `"${unusable.key.text}" is no variable name; use letters, digits, _ and -`);
  return entries;
}

export function durationAt(node: MapNode, key: string, parse = parseDuration): number | undefined {
  const value = field(node, key) as Scalar | undefined;
  const milliseconds = value && parse(value.text);
  if (value && milliseconds === undefined) throw errorIn(value, `${key} must be a duration such as 500ms, 5s or 2m`);
  return milliseconds;
}

function inherit(outer: Inherited, node: MapNode): Inherited {
  const skip = field(node, 'skip') as Scalar | undefined;
  const options = mapAt(node, 'options');
  const condition = conditionAt(node);
  if (skip?.text.includes('{{'))
    throw errorIn(skip, 'skip takes true or a reason, and no template; a condition goes in onlyIf');
  // A quoted "false" or an older YAML's `no` must not switch a step off.
  const isSkipped = skip && !/^(?:false|no|off|)$/i.test(skip.text);
  return {
    options: options ? [...outer.options, options] : outer.options,
    timeout: durationAt(node, 'timeout') ?? outer.timeout,
    always: outer.always || (field(node, 'always') as Scalar | undefined)?.value === true,
    skip: isSkipped ? (skip.value === true ? 'skip is set' : skip.text) : outer.skip,
    onlyIf: condition ? [...outer.onlyIf, condition] : outer.onlyIf,
    delay: durationAt(node, 'delay', parseDelay) ?? outer.delay,
  };
}

function reject(node: MapNode, keys: string[], reason: string): void {
  const entry = node.entries.find(({ key }) => keys.includes(key.text));
  if (entry) throw errorIn(entry.key, `"${entry.key.text}" ${reason}`);
}

class StepReader {
  readonly steps: Step[] = [];
  readonly #files: Files;
  readonly #included = new Map<string, GoldenFile>();
  /** An `include` may be met thousands of times, and asking the disk is slow. */
  readonly #paths = new Map<Scalar, { path: string; real: string; realFrom: string }>();
  /** Variables that wait for the next step. */
  #vars: Entry[] = [];
  /** How deep in includes each variable was defined. */
  readonly #definedAt = new Map<string, number>();

  constructor(files: Files) {
    this.#files = files;
  }

  read(file: GoldenFile, outer: Inherited, chain: string[]): void {
    if (file.form !== 'steps') {
      throw new GoldenInputError(
        `${file.source.name} holds only a ${file.form}; a file that runs has its request under "request:"`,
      );
    }
    const before = this.steps.length;
    let shared = outer;
    for (const [index, document] of file.documents.entries()) {
      this.#define(variablesAt(document, 'vars'), chain.length);
      const include = field(document, 'include');
      const request = mapAt(document, 'request');
      if (include) {
        reject(
          document,
          ['request', 'given', 'response', ...effectKeys, 'cases', 'capture', 'retry'],
          'cannot stand beside include',
        );
        this.#include(file, include as Scalar, inherit(shared, document), chain);
      } else if (request) this.#add(file, document, request, inherit(shared, document));
      else {
        reject(
          document,
          ['given', 'response', ...effectKeys, 'cases', 'capture', 'retry', 'always'],
          'needs a request in its step',
        );
        if (index > 0) throw errorIn(document, 'this step has no request');
        shared = inherit(outer, document);
      }
    }
    if (this.steps.length === before) throw new GoldenInputError(`${file.source.name} holds no request`);
  }

  // The variables of an included file are defaults, which the file that includes it overrides.
  #define(entries: Entry[], depth: number): void {
    for (const entry of entries) {
      if ((this.#definedAt.get(entry.key.text) ?? depth) < depth) continue;
      this.#definedAt.set(entry.key.text, depth);
      this.#vars.push(entry);
    }
  }

  #include(from: GoldenFile, reference: Scalar, inherited: Inherited, chain: string[]): void {
    const files = this.#files;
    let known = this.#paths.get(reference);
    if (!known) {
      const path = files.resolve(from.source.path, reference);
      known = { path, real: realPath(path), realFrom: realPath(from.source.path) };
      this.#paths.set(reference, known);
    }
    const { path, real, realFrom } = known;
    const longer = [...chain, realFrom];
    const { includeDepth } = files.limits;
    if (longer.includes(real)) throw errorIn(reference, `including ${reference.text} here forms a loop`);
    if (longer.length > includeDepth)
      throw errorIn(reference, `the depth of includes exceeds limits.includeDepth (${includeDepth})`);
    if (this.steps.length > maxSteps)
      throw errorIn(reference, `includes make this file more than ${maxSteps} steps long`);
    const file = this.#included.get(path) ?? expectGoldenFile(files.source(path, reference), files.limits);
    this.#included.set(path, file);
    this.read(file, inherited, longer);
  }

  #add(file: GoldenFile, document: MapNode, request: MapNode, inherited: Inherited): void {
    const polling = mapAt(document, 'retry');
    const cases = field(document, 'cases');
    const name = textAt(document, 'name');
    const capture = variablesAt(document, 'capture');
    const retry = polling && {
      timeout: durationAt(polling, 'timeout') ?? 5000,
      interval: durationAt(polling, 'interval') ?? 100,
    };
    const push = (
      host: MapNode,
      { options, timeout, always, skip, onlyIf, delay }: Inherited,
      own: string | undefined,
      row?: Step['row'],
    ): void => {
      const [response, vars] = [mapAt(host, 'response'), this.#vars];
      this.steps.push({
        file,
        host,
        name: own,
        request,
        response,
        vars,
        row,
        options,
        capture,
        timeout,
        retry,
        always,
        skip,
        onlyIf,
        delay,
      });
      this.#vars = [];
    };
    if (cases?.kind !== 'list') {
      push(document, inherited, name);
      return;
    }
    reject(document, ['response', ...effectKeys], 'goes in each row of cases');
    for (const [index, row] of (cases.items as MapNode[]).entries()) {
      const rowName = [name, textAt(row, 'name') ?? `case ${index + 1}`].filter(Boolean).join(' › ');
      push(row, inherit(inherited, row), rowName, { document, vars: variablesAt(row, 'vars') });
    }
  }
}
