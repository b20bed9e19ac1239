import type { MapNode } from '../../base/syntax/node.js';
import type { Path } from '../../base/value/path.js';
import type { CheckedEffect, ComparedPart, ListedEffect, MadeEffect } from '../../match/effects/kind.js';
import type { Recording } from '../detect/context.js';
import type { Edits } from '../patch/edits.js';
import type { MessageWriter } from '../patch/message.js';
import type { Effort, MessageUpdate, Workspace } from '../patch/message-update.js';

export interface RecordedPart extends ComparedPart, Pick<MessageUpdate, 'pinned'> {
  recording: Recording;
}

/** An effect, with what the recorder knows about each of its parts. */
export interface RecordedEffect<Listed = ListedEffect, Made = MadeEffect> extends CheckedEffect<Listed, Made> {
  parts: RecordedPart[];
}

/** Gives the writer of a part, which the plan then reports on. Without an effort, it takes the step's. */
export type WriterFor = (part: RecordedPart, effort?: Effort) => MessageWriter;

/** Edits the item of a listed effect, or gives the item of a new one. */
export type EffectEditor<Listed, Made> = {
  edit(effect: RecordedEffect<Listed, Made>, writerFor: WriterFor): MapNode | undefined;
};

/** How one kind of effect is recorded. */
export interface EffectRecorder<Listed = ListedEffect, Made = MadeEffect> {
  /** `step` is what the recorder knows about the step's response. */
  recordingOf(effect: CheckedEffect<Listed, Made>, step: Recording): Recording;
  /** For each effect of the first run, the same in the second. `pairs` tell what that had for a random value. */
  pair(
    first: readonly CheckedEffect<Listed, Made>[],
    second: readonly CheckedEffect<Listed, Made>[],
    pairs: ReadonlyMap<string, string>,
  ): (CheckedEffect<Listed, Made> | undefined)[];
  /** The warning for an effect that the two runs do not agree on, if that matters. Without places, one run lacks it. */
  conflict(made: Made, places?: { key?: string; path: Path }[]): string | undefined;
  /** What a person should know about an effect that is written. */
  warnings?(effect: RecordedEffect<Listed, Made>): string[];
  /** One editor serves all the steps of a plan, in their order. */
  editor(workspace: Workspace, edits: Edits): EffectEditor<Listed, Made>;
}
