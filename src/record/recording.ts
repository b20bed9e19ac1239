import { append } from '../base/collections.js';
import { printJson } from '../base/syntax/json-print.js';
import type { Node } from '../base/syntax/node.js';
import { nearestName } from '../base/value/path.js';
import type { GoldenFile } from '../golden/read/golden-file.js';
import type { Step } from '../golden/read/steps.js';
import type { Secrets } from '../golden/secrets/secrets.js';
import { namesUsed, type Scope } from '../golden/template/scope.js';
import type { StepRun } from '../match/execution.js';
import type { KnownValue } from './detect/known.js';
import { isEqualByChance } from './detect/volatile.js';
import { type IdScope, nameForId } from './write/ids.js';
import type { Recording } from './write/recorder.js';

/** A name that an included file binds is in scope for the file that includes it, but not the other way round. */
class StepIdScope implements IdScope {
  readonly step: Step;
  readonly #root: GoldenFile;

  constructor(step: Step, root: GoldenFile) {
    this.step = step;
    this.#root = root;
  }

  canSee({ step }: StepIdScope): boolean {
    if (step === this.step) return true;
    return !step.row && (step.file === this.step.file || this.step.file === this.#root);
  }
}

/** What the requests and responses of one file, or of one that it includes, have made of the variables so far. */
class Provenance {
  literals = '';
  /** For each variable that was sent or received, the keys that it stood under. */
  readonly keys = new Map<string, string[]>();
  readonly fromResponses = new Set<string>();
  readonly roles = new Map<string, string>();

  send(trees: readonly Node[]): void {
    const source = trees.map((tree) => (tree.kind === 'scalar' ? tree.text : printJson(tree))).join('\n');
    this.literals += `${source}\n`;
    for (const name of trees.flatMap(namesUsed)) append(this.keys, name, this.fromResponses.has(name) ? '' : name);
    for (const [, key, name] of source.matchAll(/(?<![\w-])([\w-]+)"?\s*[:=]\s*"?\{\{\s*\.?([\w-]+)\s*\}\}/g))
      append(this.keys, name, key);
  }

  receive({ exchange, request }: StepRun): void {
    for (const name of exchange?.provided.keys() ?? []) {
      this.fromResponses.add(name);
      this.keys.set(name, []);
    }
    for (const { capture, paths } of exchange?.captured ?? []) {
      append(this.keys, capture.name, nearestName(paths[0]) ?? '');
      this.roles.set(capture.name, nameForId(paths[0], request?.path ?? ''));
    }
  }
}

/** The target's own address changes from run to run, like the port of an app in this process. */
export function knownOrigin({ vars }: Scope): KnownValue[] {
  const names = /:\d+$/.test(String(vars.get('host'))) ? ['host', 'origin'] : ['origin'];
  return names.flatMap((name) =>
    vars.has(name) ? [{ reference: `.${name}`, value: vars.get(name) ?? null, keys: [] }] : [],
  );
}

/** For each answered step, what the recorder needs to know about it. */
export function recordingsOf(runs: readonly StepRun[], root: GoldenFile, secrets: Secrets): Map<StepRun, Recording> {
  const provenances = new Map<GoldenFile, Provenance>();
  const recordings = new Map<StepRun, Recording>();
  for (const run of runs) {
    const { prepared, scope, exchange, request } = run;
    const { step, rules, requestTrees } = prepared;
    for (const file of [root, step.file]) if (!provenances.has(file)) provenances.set(file, new Provenance());
    const involved = [...new Set([root, step.file])].map((file) => provenances.get(file) as Provenance);
    for (const provenance of involved) provenance.send(requestTrees);
    if (!scope || !exchange || !request) continue;

    const { literals, keys, fromResponses, roles } = provenances.get(step.file) as Provenance;
    const { bound } = exchange.comparison.bindings;
    const sent = new Set(requestTrees.flatMap(namesUsed));
    const echoes = [...scope.vars]
      .filter(([name, value]) => keys.has(name) && !(fromResponses.has(name) && isEqualByChance(value, exchange.time)))
      // What this very request holds is the likeliest source of an echo, and the recorder prefers the last.
      .sort(([a], [b]) => Number(sent.has(a)) - Number(sent.has(b)))
      .map(([name, value]) => ({
        reference: `.${name}`,
        value,
        keys: [...(keys.get(name) ?? [])],
        role: roles.get(name),
      }));
    const own = [...bound]
      .filter(([, value]) => !isEqualByChance(value, exchange.time))
      .map(([name, value]) => ({ reference: `.${name}`, value, keys: [] }));
    const redefined = prepared.binds.map((name) => `.${name}`);
    recordings.set(run, {
      secrets,
      autoMatchers: rules.autoMatchers,
      now: exchange.time,
      status: exchange.response.status,
      requestPath: request.path,
      literals,
      known: [
        ...(rules.autoMatchers ? knownOrigin(scope) : []),
        ...echoes.filter(({ reference }) => !redefined.includes(reference)),
        ...own,
      ],
      captures: exchange.captured,
      isInScope: (name) => scope.vars.has(name) || bound.has(name),
      idScope: new StepIdScope(step, root),
    });
    for (const provenance of involved) provenance.receive(run);
  }
  return recordings;
}
