import { field, listNode, type MapNode, type Node } from '../../base/syntax/node.js';
import { type EffectKey, effectKeys } from '../../golden/read/effect-keys.js';
import type { ListedEffect, MadeEffect } from '../../match/effects/kind.js';
import { effectKinds } from '../../match/effects/kinds.js';
import type { Edits } from '../patch/edits.js';
import { MessageWriter } from '../patch/message.js';
import type { MessageUpdate, Workspace } from '../patch/message-update.js';
import type { EffectEditor, RecordedEffect, RecordedPart } from './kind.js';
import { effectRecorders } from './kinds.js';

/** The effects of a step, to be recorded. */
export interface EffectsUpdate {
  made: RecordedEffect[];
  missing: ListedEffect[];
  /** Where the two runs differ. */
  warnings: string[];
}

/** A part of an effect that is written. */
export interface WrittenPart extends RecordedPart {
  effect: RecordedEffect;
  writer: MessageWriter;
}

const isEarly = (key: EffectKey): boolean => effectKinds[key].stands === 'before the response';

/** The keys that a step records, in the order in which they stand, bind names, and are compared. */
export const recordedKeys = [
  ...effectKeys.filter(isEarly),
  'response' as const,
  ...effectKeys.filter((key) => !isEarly(key)),
];

/** The keys of a step that a new one follows. */
export function keysBefore(key: EffectKey | 'response', host: MapNode): string[] {
  const recorded: string[] = recordedKeys;
  const later = recorded.slice(recorded.indexOf(key));
  if (field(host, 'request')) return ['request', ...recorded.filter((each) => !later.includes(each))];
  return host.entries.map((entry) => entry.key.text).filter((each) => !later.includes(each));
}

export function effectWarnings(update: EffectsUpdate | undefined, written: readonly WrittenPart[]): string[] {
  const effects = [...new Set(written.map(({ effect }) => effect))];
  return [
    ...(update?.warnings ?? []),
    ...effects.flatMap((each) => effectRecorders[each.made.kind.key].warnings?.(each) ?? []),
  ];
}

/** Brings the effects that a file's steps list in line with those that were made. */
export class EffectsEditor {
  readonly #workspace: Workspace;
  readonly #edits: Edits;
  readonly #editors = new Map<EffectKey, EffectEditor<ListedEffect, MadeEffect>>();

  constructor(workspace: Workspace, edits: Edits) {
    this.#workspace = workspace;
    this.#edits = edits;
  }

  edit(
    key: EffectKey,
    host: MapNode,
    update: EffectsUpdate,
    step: Pick<MessageUpdate, 'source' | 'effort'>,
  ): WrittenPart[] {
    const edits = this.#edits;
    const editor = this.#editors.get(key) ?? effectRecorders[key].editor(this.#workspace, edits);
    this.#editors.set(key, editor);
    const written: WrittenPart[] = [];
    const added: { after: Node | undefined; value: Node }[] = [];
    let after: Node | undefined;
    for (const effect of update.made.filter(({ made }) => made.kind.key === key)) {
      const value = editor.edit(effect, (part, effort = step.effort) => {
        const writer = new MessageWriter({ ...part, source: step.source, effort }, this.#workspace);
        written.push({ ...part, effect, writer });
        return writer;
      });
      if (value) added.push({ after, value });
      after = effect.listed?.node ?? after;
    }
    const missing = update.missing.filter(({ kind }) => kind.key === key);
    const list = field(host, key);
    if (list?.kind === 'list' && list.items.length > missing.length) {
      for (const { node } of missing) edits.removed.add(node);
      for (const insertion of added) edits.insert(list, insertion);
    } else if (added.length + missing.length > 0)
      edits.set(
        host,
        key,
        added.length > 0 ? listNode(added.map(({ value }) => value)) : undefined,
        keysBefore(key, host),
      );
    return written;
  }
}
