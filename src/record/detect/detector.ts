import { Num } from '../../base/value/number.js';
import { nearestName } from '../../base/value/path.js';
import { type Primitive, toText, type Value } from '../../base/value/value.js';
import type { Decision, Recording, RuleContext, Sample, ValueLocation } from './context.js';
import { type Reference, reference } from './finding.js';
import { holdsLiterally } from './known.js';
import { identityOf } from './rules/evidence.js';
import { decide } from './rules/rules.js';
import { Echoes } from './tokens/echoes.js';
import { NamedValues } from './tokens/named.js';
import { Tokenizer } from './tokens/tokenizer.js';
import { Trace } from './trace.js';

/** Has the values of one message cut into tokens, and the rules decide each. */
export class Detector {
  readonly named: NamedValues;
  readonly #recording: Recording;
  readonly #tokenizer: Tokenizer;
  readonly #referenceTo: RuleContext['referenceTo'];
  readonly #echoes: Echoes;
  readonly #trace: Trace | undefined;
  /** Counts the questions whose answers change once the ids have names. */
  #referrals = 0;

  /** `rebound` are names that the file binds in a part that is being replaced. `refer` gives a reference to an id. */
  constructor(
    recording: Recording,
    rebound: ReadonlyMap<string, Value> = new Map(),
    refer?: (identity: string) => Reference | undefined,
  ) {
    const echoes = new Echoes(recording, rebound);
    this.#recording = recording;
    this.#echoes = echoes;
    this.#trace = refer && rebound.size === 0 ? new Trace(recording) : undefined;
    this.named = new NamedValues(recording, rebound);
    this.#tokenizer = new Tokenizer(recording, echoes, this.named);
    this.#referenceTo = (text, second) => {
      const known = echoes.variable(text, second);
      if (known) return reference(known);
      this.#referrals++;
      return refer?.(identityOf(text, second));
    };
  }

  sampleOf(value: Exclude<Primitive, null>, location: ValueLocation): Sample {
    const type = typeof value === 'string' ? 'string' : value instanceof Num ? 'number' : 'boolean';
    const second = this.#recording.second?.valueAt(location, value);
    return { text: toText(value), type, location, name: nearestName(location.path) ?? '', second };
  }

  sampleOfKey(key: string, location: ValueLocation): Sample {
    const second = this.#recording.second?.keyAt(location, key);
    return { text: key, type: 'string', location: { ...location, textual: true }, name: '', second };
  }

  /** Whether this text could be a name's value. If not, its place does not matter to how a key is recorded. */
  mayBeNamed(text: string): boolean {
    return this.#echoes.known.holding(text).length > 0 || this.named.byText.has(text);
  }

  /** The tokens of a value that may vary, in order. */
  decide(sample: Sample): Decision[] {
    const recording = this.#recording;
    if (recording.policy.decide) return recording.policy.decide(sample);
    const recalled = this.#trace?.recall(sample);
    if (recalled) return recalled;
    const referrals = this.#referrals;
    const isLiteral = (text: string): boolean => holdsLiterally(recording.literals, text, sample.name);
    const context: RuleContext = { recording, sample, isLiteral, referenceTo: this.#referenceTo };
    const decisions = this.#tokenizer.tokens(sample).map((token) => ({ token, finding: decide(token, context) }));
    this.#trace?.keep(sample, referrals === this.#referrals ? decisions : undefined);
    return decisions;
  }
}
