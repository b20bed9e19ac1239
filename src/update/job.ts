import type { BodyTypes } from '../body/registry.js';
import type { Section } from '../match/difference.js';
import type { Comparison } from '../match/message.js';
import type { Files } from '../read/files.js';
import type { Source } from '../read/source.js';
import type { IdTable } from '../record/ids.js';
import type { Recording } from '../record/recorder.js';
import type { Node } from '../syntax/node.js';

/** The ways to record a body, from the least to the most drastic. Each is used only if the one before would not pass. */
export const efforts = ['in place', 'anew', 'as text', 'as bytes'] as const;
export type Effort = (typeof efforts)[number];

/** One message to record. */
export interface MessageJob {
  source: Source;
  comparison: Comparison;
  recording: Recording;
  effort: Effort;
  /** What `--stabilize` found, by JSONPath. */
  stabilized?: Partial<Record<Section, Map<string, Node>>>;
}

export interface Workspace {
  files: Files;
  types: BodyTypes;
  ids: IdTable;
  /** Body files to write. */
  bodyFiles: Map<string, Buffer>;
}
