import type { Files } from '../../base/files/files.js';
import type { Source } from '../../base/files/source.js';
import type { Node } from '../../base/syntax/node.js';
import type { BodyTypes } from '../../golden/body/registry.js';
import type { Section } from '../../match/difference.js';
import type { Comparison } from '../../match/message.js';
import type { Recording } from '../detect/context.js';
import type { IdTable } from '../write/ids.js';

/** The ways to record a body, from the least to the most drastic. Each is used only if the one before would not pass. */
export const efforts = ['in place', 'anew', 'as text', 'as bytes'] as const;
export type Effort = (typeof efforts)[number];

/** One message to record. */
export interface MessageUpdate {
  source: Source;
  comparison: Comparison;
  recording: Recording;
  effort: Effort;
  /** What must be written at a JSONPath, by section. */
  pinned?: Partial<Record<Section, Map<string, Node>>>;
}

export interface Workspace {
  files: Files;
  types: BodyTypes;
  ids: IdTable;
  /** Body files to write. */
  bodyFiles: Map<string, Buffer>;
}
