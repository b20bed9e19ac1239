import type { Node } from '../../base/syntax/node.js';
import type { Range } from '../../base/text.js';
import type { Key, Path } from '../../base/value/path.js';
import type { Primitive, Value, ValueMap } from '../../base/value/value.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import type { Clock } from '../../golden/template/time/zones.js';
import type { Captured } from '../../match/capture.js';
import type { Section } from '../../match/difference.js';
import type { Finding, MatcherFinding, Reference } from './finding.js';
import type { KnownValue } from './known.js';

/** What the recorder knows about the message that it records. */
export interface Recording {
  policy: Policy;
  secrets: Secrets;
  /** Whether volatile values become matchers. Secrets always do. */
  autoMatchers: boolean;
  /** When the message arrived. */
  now: number;
  /** When the first message of its file did. A time that an earlier step made is that much older. */
  since: number;
  /** When the run began, and the app's zone. */
  clock?: Omit<Clock, 'now'>;
  /** Given for a response. */
  status?: number;
  /** It is written as YAML data, where a reference has the type of its variable whatever its quotes. */
  isNative?: boolean;
  /** The path of the request, to name ids after. */
  requestPath: string;
  /** The source of the requests so far. What stands there literally is not volatile. */
  literals: string;
  known: KnownValue[];
  captures: Captured[];
  /** Names in scope, which a capture's name must not hide from the rest of the response. */
  isInScope(name: string): boolean;
  idScope: IdScope;
  second?: Second;
  /** It is only shown, and an update would run the file on two fresh instances. */
  awaitsSecondRun?: boolean;
  /** The short ids that the responses of the file seem to have generated. */
  shortIds?: ReadonlySet<string>;
  /** Names to bind anew, since the call that bound them is gone. */
  rebound?: ReadonlyMap<string, Value>;
  /** Whether the app has this value from an upstream's recorded response. */
  isFromFixture?(text: string): boolean;
  /** If it has a time from there that moves with the clock, the offset of that: `+1h`, or empty. */
  offsetInFixture?(text: string): string | undefined;
  /** Whether a fixture of the file holds this value, also one of a later step. */
  isInAnyFixture?(text: string): boolean;
  /** For a call's request: whether a fixture repeats this value. */
  isEchoed?(text: string): boolean;
  /** For a call's request: the name under which its step captures this value. */
  capturedAs?(text: string): string | undefined;
}

/** How one kind of thing is recorded. See `policies.ts`. */
export interface Policy {
  name: 'response' | 'call' | 'fixture' | 'normalize';
  /** It finds what the second release found and no more, since users have stored the results. */
  isFrozen?: boolean;
  /** Whether a secret such as `s:id.signature` stays one token. Else what is around its random parts is literal. */
  keepsWhole?(secret: Token, recording: Recording): boolean;
  /** Takes the place of all rules. */
  decide?(sample: Sample): Decision[];
  /** Has the last word on what the rules found. */
  revise?(finding: Finding, token: Token, context: RuleContext): Finding;
}

/** Tells whether a name that one response binds is in scope for another. */
export interface IdScope {
  canSee(binder: IdScope): boolean;
}

/** The same message in a second run. */
export interface Second {
  /** It came from another instance, so what is equal in both runs is constant. */
  isFresh: boolean;
  now: number;
  known: KnownValue[];
  /** What it has in the place of this value. Nothing if the two runs do not line up there. */
  valueAt(location: Pick<ValueLocation, 'section' | 'path'>, value: Primitive): string | undefined;
  /** What it has for this key of the object at a location. */
  keyAt(location: ValueLocation, key: string): string | undefined;
  /** The random values of the whole file, with what the second run had for each: nothing, if that was not always the same. */
  pairs: ReadonlyMap<string, string>;
  /** Adds to a finding what the earlier messages of both runs say. */
  recollection?: { revise(finding: Finding, token: Token, sample: Sample): Finding };
}

/** A place in a message. */
export interface ValueLocation {
  section: Section;
  path: Path;
  textual: boolean;
  /** What must be written at a JSONPath of this section. */
  pinned: ReadonlyMap<string, Node>;
  /** The name of the form field or meta tag whose value stands here. */
  field?: string;
  /** The object that it stands in, where that is known. */
  holder?: ValueMap;
  /** What the file had here, if it is being replaced. */
  previous?: string;
}

/** One value that is being recorded. */
export interface Sample {
  text: string;
  /** A JSON number or boolean, as opposed to a string. */
  type: 'string' | 'number' | 'boolean';
  location: ValueLocation;
  /** The nearest key, or the header's name in lower case. Empty for a key itself. */
  name: string;
  /** What the second run has in its place. */
  second: string | undefined;
}

/** A part of a value that is decided as a whole: an id, a time, a path segment, a query value. */
export interface Token extends Range {
  text: string;
  /** What the second run has in its place. */
  second?: string;
  isSecret?: boolean;
  /** The variable that holds the same, in both runs if there are two. */
  variable?: KnownValue;
  /** What the step captures or binds under a name. */
  isNamed?: boolean;
  /** What its header or its form calls for, whatever two runs say. */
  finding?: MatcherFinding;
}

export interface Decision {
  token: Token;
  finding: Finding;
}

/** The location of a child. An HTML field or meta tag gives its name in one attribute and its value in another. */
export function below(location: ValueLocation, key: Key, parent?: Value): ValueLocation {
  const holder = parent instanceof Map ? parent : undefined;
  const name = key === '@value' || key === '@content' ? holder?.get('@name') : undefined;
  const { section, textual, pinned, previous } = location;
  const field = typeof name === 'string' ? name : undefined;
  return { section, path: { parent: location.path, key }, textual, pinned, field, holder, previous };
}

/** What a rule may ask about the message that a token stands in. */
export interface RuleContext {
  recording: Recording;
  sample: Sample;
  /** Whether a request holds this text literally. */
  isLiteral(text: string): boolean;
  /** The reference to a variable or binding that holds this text, if there is one. */
  referenceTo(text: string, second: string | undefined): Reference | undefined;
}

/** A rule that gives nothing leaves the token to the next. */
export type Rule = (token: Token, context: RuleContext) => Finding | undefined;
