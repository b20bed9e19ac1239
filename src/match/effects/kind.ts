// An effect is what else the app did while it answered a request, such as a call to an upstream.

import type { MapNode, Node } from '../../base/syntax/node.js';
import type { Settings } from '../../golden/config/settings.js';
import type { Rules } from '../../golden/normalize/rules.js';
import type { Project } from '../../golden/project.js';
import type { ReadContext } from '../../golden/read/content.js';
import type { EffectKey } from '../../golden/read/effect-keys.js';
import type { Expectation } from '../../golden/read/expectation.js';
import type { Scope } from '../../golden/template/scope.js';
import type { HttpResponse, Message } from '../../http/message.js';
import type { Comparison } from '../message.js';
import type { Received } from '../received.js';

/** One item under a step's key, such as one of its `calls`. */
export interface ListedEffect {
  kind: EffectKind;
  node: MapNode;
  /** The trees that are matched against what the app did, and those that its answer is rendered from. */
  expectedTrees: Node[];
  renderedTrees: Node[];
  /** The names that it binds with `as`. */
  binds: string[];
  /** A person wrote it to make the app fail, as with a 503 from an upstream. */
  isStaged?: boolean;
}

/** One thing that the app did. */
export interface MadeEffect {
  kind: EffectKind;
  time: number;
  /** What the app sent, as a message. */
  request: Message;
  /** What the app got in return, if anything. */
  response?: HttpResponse;
  /** It happens in some runs and not in others, so it only counts where the step lists it. */
  isByChance?: boolean;
}

/** An effect is compared part by part, each as a message. The name stands before the path of a difference. */
export interface Part {
  /** The key of the item that it stands under. */
  key?: string;
  name: string;
  expectation: Expectation | undefined;
  received: Received;
  rules: Rules;
}

export interface ComparedPart extends Pick<Part, 'key' | 'name'> {
  comparison: Comparison;
}

/** An effect that the app made, set against its step. */
export interface CheckedEffect<Listed = ListedEffect, Made = MadeEffect> {
  made: Made;
  /** Left out if the file does not list it. */
  listed: Listed | undefined;
  parts: ComparedPart[];
  /** Given if the file lacks the answer that the app got. */
  answer: ComparedPart | undefined;
}

/** What a report shows of an effect. A kind may add fields of its own. */
export interface EffectLine {
  /** Such as `payments POST /v1/charges?expand=card`. */
  title: string;
  /** What the app got, such as `200` or `reset`. */
  outcome?: string;
}

export interface EffectKind<Listed extends ListedEffect = ListedEffect, Made extends MadeEffect = MadeEffect> {
  key: EffectKey;
  /** For messages: "this call was not made". */
  noun: string;
  /** Those before the response are paired and recorded first, so a name is bound where the app first sends it. */
  stands: 'before the response' | 'after the response';
  read(node: MapNode, context: ReadContext): Listed;
  /** Throws if a run could not check it. `isCollected` is false where the run cannot see this kind. */
  checkSettings(listed: Listed, settings: Settings, isCollected: boolean): void;
  /** Only effects with the same subject are compared: the calls to one upstream. */
  subjectOf(effect: Listed | Made): string;
  /** Tells it from its neighbours in a message, such as `payments POST /v1/charges`. */
  nameOf(effect: Listed | Made): string;
  lineOf(effect: Listed | Made): EffectLine;
  partsOf(listed: Listed | undefined, made: Made, rules: Rules, project: Project): Part[];
  /** Whether these differences make it another effect, and not the listed one with a change. */
  isAnother?(parts: readonly ComparedPart[]): boolean;
  /** What a capture reads: for each thing in it, the messages to try in turn. Without this, it reads the request. */
  captureSources?(made: Made): Message[][];
  compareAnswer?(listed: Listed | undefined, made: Made, scope: Scope, project: Project): ComparedPart | undefined;
}

/** The effects of one kind. */
export function ofKind<Listed extends ListedEffect, Made extends MadeEffect>(
  kind: EffectKind<Listed, Made>,
  effects: readonly ListedEffect[],
): Listed[];
export function ofKind<Listed extends ListedEffect, Made extends MadeEffect>(
  kind: EffectKind<Listed, Made>,
  effects: readonly MadeEffect[] | undefined,
): Made[];
export function ofKind(kind: EffectKind, effects: readonly { kind: EffectKind }[] = []): unknown[] {
  return effects.filter((effect) => effect.kind === kind);
}
