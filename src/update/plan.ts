import { applySplices, changedLines, type LineChange, type Splice } from '../base/text.js';
import type { BodyTypes } from '../body/registry.js';
import type { Files } from '../read/files.js';
import type { GoldenFile } from '../read/golden-file.js';
import { encodeSource, type Source } from '../read/source.js';
import { mapAt } from '../read/steps.js';
import { IdTable } from '../record/ids.js';
import { field, listNode, type MapNode, mapNode, scalar } from '../syntax/node.js';
import { preserveAliases } from './anchors.js';
import { Edits } from './edits.js';
import type { MessageJob, Workspace } from './job.js';
import { MessageWriter } from './message.js';

import { patch } from './patch.js';
import type { FileChange } from './write.js';
import { YamlSyntax } from './yaml-syntax.js';

/** A message to record, and its place in a golden file. */
export interface Job extends Omit<MessageJob, 'source'> {
  file: GoldenFile;
  /** The map that holds the message under `key`. In a flat file, the message itself. */
  host: MapNode;
  key: 'request' | 'response';
  /** Selectors to add to the step's `unordered`. */
  unordered?: string[];
}

export interface JobPlan {
  writer: MessageWriter;
  /** What changes, by file. Left out if the message stands where it cannot be edited. */
  diff: { source: Source; changes: LineChange[] }[] | undefined;
}

export interface Plan {
  /** Body files come before the golden files that name them. */
  changes: FileChange[];
  jobs: Map<Job, JobPlan>;
}

export interface PlanContext {
  files: Files;
  types: BodyTypes;
  /** Whether a name may not be given to an id. */
  isTaken(name: string): boolean;
}

/** Works out the new contents of every file that recording these messages changes. It writes nothing. */
export function planUpdate(jobs: readonly Job[], { files, types, isTaken }: PlanContext): Plan {
  let draft = draftEdits(jobs, { files, types, ids: new IdTable(isTaken), bodyFiles: new Map() });
  if (draft.workspace.ids.hasRepeats)
    draft = draftEdits(jobs, { files, types, ids: new IdTable(isTaken, draft.workspace.ids), bodyFiles: new Map() });
  const { edits, writers, workspace } = draft;

  const changes: FileChange[] = [...workspace.bodyFiles].map(([path, after]) => ({
    path,
    before: files.exists(path) ? files.bytes(path) : undefined,
    after,
  }));
  const plans = new Map<Job, JobPlan>();
  const golden = new Map<GoldenFile, { syntax: YamlSyntax; splices: Splice[][] }>();
  for (const [job, writer] of writers) {
    const { source } = job.file;
    const entry = golden.get(job.file) ?? { syntax: new YamlSyntax(source.text), splices: [] };
    golden.set(job.file, entry);
    const splices = job.host.alias ? undefined : patch(job.host, edits, entry.syntax);
    entry.splices.push(splices ?? []);
    const edited = [{ source, splices: splices ?? [] }, ...(writer.bodyFileEdit ? [writer.bodyFileEdit] : [])];
    plans.set(job, {
      writer,
      diff:
        splices &&
        edited.map((each) => ({ source: each.source, changes: changedLines(each.source.text, each.splices) })),
    });
    if (writer.bodyFileEdit)
      changes.push(
        spliced(
          writer.bodyFileEdit.source,
          writer.bodyFileEdit.splices,
          job.comparison.content?.type.syntax !== 'text',
        ),
      );
  }
  for (const [{ source, aliases }, { splices }] of golden) {
    const own = splices.flat();
    changes.push(spliced(source, [...own, ...preserveAliases(aliases, edits, own)], true));
  }
  return { changes: changes.filter(({ before, after }) => !before?.equals(after)), jobs: plans };
}

function draftEdits(
  jobs: readonly Job[],
  workspace: Workspace,
): { edits: Edits; writers: Map<Job, MessageWriter>; workspace: Workspace } {
  const edits = new Edits();
  const writers = new Map<Job, MessageWriter>();
  for (const job of jobs) {
    const { host, key, comparison, file, unordered = [] } = job;
    const writer = new MessageWriter({ ...job, source: file.source }, workspace);
    writers.set(job, writer);
    if (unordered.length > 0) addUnordered(host, unordered, edits);
    if (comparison.expectation) writer.edit(comparison.expectation, edits);
    else if (file.form !== 'steps') edits.replaced.set(host, writer.record());
    else
      edits.set(
        host,
        key,
        writer.record(),
        field(host, 'request') ? ['request'] : host.entries.map((entry) => entry.key.text),
      );
  }
  return { edits, writers, workspace };
}

function addUnordered(host: MapNode, selectors: string[], edits: Edits): void {
  const options = mapAt(host, 'options');
  const existing = options && field(options, 'unordered');
  const added = selectors.map((selector) => scalar(selector));
  if (!options) edits.set(host, 'options', mapNode([['unordered', listNode(added)]]), ['name', 'vars', 'request']);
  else if (existing?.kind === 'list')
    for (const value of added) edits.insert(existing, { after: existing.items.at(-1), value });
  else {
    const kept = existing?.kind === 'scalar' && typeof existing.value === 'string' ? [existing] : [];
    edits.set(
      options,
      'unordered',
      listNode([...kept, ...added]),
      options.entries.map(({ key }) => key.text),
    );
  }
}

/** With `adaptsLineEnds`, new lines end as the file's first line does. */
function spliced(source: Source, splices: Splice[], adaptsLineEnds: boolean): FileChange {
  const usesCrlf = adaptsLineEnds && source.text[source.text.indexOf('\n') - 1] === '\r';
  const adapted = usesCrlf
    ? splices.map((splice) => ({ ...splice, text: splice.text.replace(/\r?\n/g, '\r\n') }))
    : splices;
  return { path: source.path, before: source.bytes, after: encodeSource(source, applySplices(source.text, adapted)) };
}
