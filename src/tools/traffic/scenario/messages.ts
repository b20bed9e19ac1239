import type { MapNode } from '../../../base/syntax/node.js';
import type { Project } from '../../../golden/project.js';
import { MessageWriter } from '../../../record/patch/message.js';
import { efforts, type MessageUpdate } from '../../../record/patch/message-update.js';
import { IdTable } from '../../../record/write/ids.js';

import type { Draft } from './scenario.js';

export type NewMessage = Omit<MessageUpdate, 'source' | 'effort'>;

export interface RecordedMessages {
  nodes: MapNode[];
  bodyFiles: Map<string, Buffer>;
}

interface DraftContext {
  draft: Draft;
  project: Project;
  /** The body files that the draft has so far. */
  bodyFiles: ReadonlyMap<string, Buffer>;
  /** Whether a name may not be given to an id. */
  isTaken(name: string): boolean;
}

/**
 * Records messages for a new file, and proves them: `prove` gives the new files, or the index of a message that
 * would not pass. That one is recorded again in a plainer way, and its index is returned if none will do.
 */
export function recordProven<T extends object>(
  messages: readonly NewMessage[],
  context: DraftContext,
  prove: (recorded: RecordedMessages) => T | number,
): T | number {
  const source = context.draft.files([[context.draft.path, Buffer.alloc(0)]]).source(context.draft.path);
  const edits = messages.map((message): MessageUpdate => ({ ...message, source, effort: 'anew' }));
  for (;;) {
    const rehearsal = new IdTable(context.isTaken);
    const first = record(edits, rehearsal, context);
    const outcome = prove(
      rehearsal.hasRepeats ? record(edits, new IdTable(context.isTaken, rehearsal), context) : first,
    );
    if (typeof outcome !== 'number' || edits[outcome].effort === efforts.at(-1)) return outcome;
    edits[outcome].effort = efforts[efforts.indexOf(edits[outcome].effort) + 1];
  }
}

function record(
  edits: readonly MessageUpdate[],
  ids: IdTable,
  { draft, project, bodyFiles }: DraftContext,
): RecordedMessages {
  const workspace = { files: draft.files([]), types: project.types, ids, bodyFiles: new Map(bodyFiles) };
  return { nodes: edits.map((edit) => new MessageWriter(edit, workspace).record()), bodyFiles: workspace.bodyFiles };
}
