import { IdTable } from '../record/ids.js';
import type { Project } from '../run/project.js';
import type { MapNode } from '../syntax/node.js';
import { efforts, type MessageJob } from '../update/job.js';
import { MessageWriter } from '../update/message.js';

import type { Draft } from './scenario.js';

export type NewMessage = Omit<MessageJob, 'source' | 'effort'>;

export interface RecordedMessages {
  nodes: MapNode[];
  bodyFiles: Map<string, Buffer>;
}

interface Context {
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
  context: Context,
  prove: (recorded: RecordedMessages) => T | number,
): T | number {
  const source = context.draft.files([[context.draft.path, Buffer.alloc(0)]]).source(context.draft.path);
  const jobs = messages.map((message): MessageJob => ({ ...message, source, effort: 'anew' }));
  for (;;) {
    const rehearsal = new IdTable(context.isTaken);
    const first = record(jobs, rehearsal, context);
    const outcome = prove(
      rehearsal.hasRepeats ? record(jobs, new IdTable(context.isTaken, rehearsal), context) : first,
    );
    if (typeof outcome !== 'number' || jobs[outcome].effort === efforts.at(-1)) return outcome;
    jobs[outcome].effort = efforts[efforts.indexOf(jobs[outcome].effort) + 1];
  }
}

function record(jobs: readonly MessageJob[], ids: IdTable, { draft, project, bodyFiles }: Context): RecordedMessages {
  const workspace = { files: draft.files([]), types: project.types, ids, bodyFiles: new Map(bodyFiles) };
  return { nodes: jobs.map((job) => new MessageWriter(job, workspace).record()), bodyFiles: workspace.bodyFiles };
}
