import { append } from '../base/collections.js';
import { printJson } from '../base/syntax/json-print.js';
import type { Node } from '../base/syntax/node.js';
import { longestWord } from '../base/text.js';
import { nearestName, valueAt } from '../base/value/path.js';
import { isPrimitive, toJson, toText, type Value } from '../base/value/value.js';
import type { GoldenFile } from '../golden/read/golden-file.js';
import type { Step } from '../golden/read/steps.js';
import type { Secrets } from '../golden/secrets/secrets.js';
import { namesUsed, type Scope, type Variables } from '../golden/template/scope.js';
import { textOf } from '../http/message.js';
import type { Exchange, StepRun } from '../match/execution.js';
import type { Verdict } from '../match/verdict.js';
import { fixtureEvidence, fixtureSearch } from './calls/recording.js';
import type { IdScope, Recording } from './detect/context.js';
import type { KnownValue } from './detect/known.js';
import { nameForId, referenceKeys } from './detect/names.js';
import { responsePolicy } from './detect/policies.js';
import { isEqualByChance } from './detect/rules/times.js';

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
  readonly origins = new Map<string, Pick<KnownValue, 'role' | 'holder'>>();

  /** `earlier` are the steps of the setup file. Its variables count here, and its literals do not. */
  constructor(earlier: readonly StepRun[]) {
    for (const run of earlier) {
      this.send(run.prepared.requestTrees);
      this.receive(run);
    }
    this.literals = '';
  }

  send(trees: readonly Node[]): void {
    const source = sourceOf(trees);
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
      const role = nameForId(paths[0], request?.path ?? '');
      const asReference = role.endsWith('Id') ? referenceKeys(role) : [];
      for (const key of [nearestName(paths[0]) ?? '', ...asReference]) append(this.keys, capture.name, key);
      const body = capture.from === 'body' ? exchange?.comparison.received.parsed()?.value : undefined;
      const holder = valueAt(body, paths[0]?.parent);
      this.origins.set(capture.name, { role, holder: holder instanceof Map ? holder : undefined });
    }
  }
}

/** Stands for `origin` where a message does not tell where it came from. */
export const noOrigin = '(no origin is known)';

type Surroundings = Pick<Recording, 'secrets' | 'now'> &
  Partial<Pick<Recording, 'since' | 'requestPath' | 'literals' | 'known' | 'idScope' | 'rebound' | 'isFromFixture'>>;

/** What the recorder needs to know about one message. */
export function recordingOf(
  { comparison, captured }: Verdict,
  { vars, library }: Scope,
  around: Surroundings,
): Recording {
  const { rules, received, bindings, fields } = comparison;
  // The target's own address changes from run to run, like the port of an app in this process.
  const hasOrigin = rules.autoMatchers && vars.has('origin') && vars.get('origin') !== noOrigin;
  const address = !hasOrigin ? [] : /:\d+$/.test(String(vars.get('host'))) ? ['host', 'origin'] : ['origin'];
  const variable = (name: string, value: Value = null): KnownValue => ({ name, value, keys: [] });
  return {
    requestPath: fields.path ?? '',
    policy: responsePolicy,
    since: around.now,
    clock: library.clockAt(around.now),
    literals: '',
    idScope: { canSee: () => true },
    ...around,
    autoMatchers: rules.autoMatchers,
    status: 'status' in received.message ? received.message.status : undefined,
    known: [
      ...address.map((name) => variable(name, vars.get(name))),
      ...(rules.autoMatchers && vars.has('root') ? [variable('root', vars.get('root'))] : []),
      ...(around.known ?? []),
      ...Array.from(bindings.bound, (entry) => ({
        ...variable(...entry),
        isByChance: isEqualByChance(entry[1], around.now),
      })),
    ],
    captures: captured,
    isInScope: (name) => vars.has(name) || bindings.bound.has(name),
  };
}

/** The source of request trees, to search for what they hold literally. */
export function sourceOf(trees: readonly Node[]): string {
  return trees.map((tree) => (tree.kind === 'scalar' ? tree.text : printJson(tree))).join('\n');
}

/** Below this many variables, leaving some out saves nothing. */
const manyVariables = 100;

/** The variables less those that a response cannot hold, so that a long scenario is not searched for all, step after step. */
function mayOccur(
  vars: Variables,
  { response, comparison, effects }: Exchange,
  wordOf: typeof longestWord,
): [string, Value][] {
  const all = [...vars];
  if (all.length < manyVariables || effects) return all;
  const shown = `${textOf(response)}\n${toJson(comparison.body?.value ?? null)}`;
  const claims = Array.from(shown.matchAll(/(?<=\.)eyJ[\w-]+/g), ([part]) => Buffer.from(part, 'base64url').toString());
  const text = [shown, ...claims].join('\n');
  return all.filter(([, value]) => !isPrimitive(value) || text.includes(wordOf(toText(value))));
}

/** The variables that a step's effects have bound. */
export function boundByEffects({ effects }: Exchange): KnownValue[] {
  const names = effects?.checked.flatMap(({ listed }) => listed?.binds ?? []) ?? [];
  return [...(effects?.shared ?? [])]
    .filter(([name]) => names.includes(name))
    .map(([name, value]) => ({ name, value, keys: [name] }));
}

/** For each answered step, what the recorder needs to know about it. */
export function recordingsOf(
  runs: readonly StepRun[],
  root: GoldenFile,
  secrets: Secrets,
  earlier: readonly StepRun[] = [],
): Map<StepRun, Recording> {
  const provenances = new Map<GoldenFile, Provenance>();
  const recordings = new Map<StepRun, Recording>();
  const since = [...earlier, ...runs].find(({ exchange }) => exchange)?.exchange?.time ?? 0;
  const words = new Map<string, string>();
  const wordOf = (text: string): string => words.get(text) ?? (words.set(text, longestWord(text)).get(text) as string);
  const isInAnyFixture = fixtureSearch(runs.flatMap((run) => run.effects ?? []));
  let effects = earlier.flatMap((run) => run.effects ?? []);
  for (const run of runs) {
    if (run.effects?.length) effects = [...effects, ...run.effects];
    const { prepared, scope, exchange, request } = run;
    const { step, binds, requestTrees } = prepared;
    for (const file of [root, step.file]) if (!provenances.has(file)) provenances.set(file, new Provenance(earlier));
    const involved = [...new Set([root, step.file])].map((file) => provenances.get(file) as Provenance);
    for (const provenance of involved) provenance.send(requestTrees);
    if (!scope || !exchange || !request) continue;

    const { literals, keys, fromResponses, origins } = provenances.get(step.file) as Provenance;

    const sent = new Set(requestTrees.flatMap(namesUsed));
    const echoes: KnownValue[] = mayOccur(scope.vars, exchange, wordOf)
      .filter(([name]) => keys.has(name))
      // What this very request holds is the likeliest source of an echo, and the recorder prefers the last.
      .sort(([a], [b]) => Number(sent.has(a)) - Number(sent.has(b)))
      .map(([name, value]) => ({
        name,
        value,
        keys: [...(keys.get(name) ?? [])],
        ...origins.get(name),
        isByChance: fromResponses.has(name) && isEqualByChance(value, exchange.time),
      }));
    const known = echoes.filter(({ name }) => !binds.includes(name)).concat(boundByEffects(exchange));
    const fromEffects =
      effects.length > 0 || exchange.effects
        ? { rebound: exchange.effects?.unbound, ...fixtureEvidence(effects, secrets), isInAnyFixture }
        : {};
    const around = { secrets, now: exchange.time, since, requestPath: request.path, literals, known };
    recordings.set(
      run,
      recordingOf(exchange, scope, { ...around, ...fromEffects, idScope: new StepIdScope(step, root) }),
    );
    for (const provenance of involved) provenance.receive(run);
  }
  return recordings;
}
