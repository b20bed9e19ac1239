import type { Files } from '../../base/files/files.js';
import { encodeSource, type Source } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import { field, listNode, type MapNode, mapNode, scalar } from '../../base/syntax/node.js';
import { applySplices, changedLines, inOrder, type LineChange, type Splice } from '../../base/text.js';
import type { BodyTypes } from '../../golden/body/registry.js';
import type { GoldenFile } from '../../golden/read/golden-file.js';
import { mapAt } from '../../golden/read/steps.js';
import { countDifferences } from '../../match/difference.js';
import {
  EffectsEditor,
  type EffectsUpdate,
  effectWarnings,
  keysBefore,
  recordedKeys,
  type WrittenPart,
} from '../effects/edit.js';
import { withIds } from '../write/ids.js';
import { preserveAliases } from './anchors.js';
import { Edits } from './edits.js';
import { MessageWriter } from './message.js';
import type { MessageUpdate, Workspace } from './message-update.js';
import { patch } from './patch.js';
import { YamlSyntax } from './syntax/yaml.js';

/** A message to record, and its place in a golden file. */
export interface StepEdit extends Omit<MessageUpdate, 'source'> {
  file: GoldenFile;
  /** The map that holds the message under `key`. In a flat file, the message itself. */
  host: MapNode;
  key: 'request' | 'response';
  /** Selectors to add to the step's `unordered`. */
  unordered?: string[];
  effects?: EffectsUpdate;
}

export interface StepPlan {
  writer: MessageWriter;
  effects: WrittenPart[];
  /** Why the effects, as they are recorded, may not be what was meant. */
  effectWarnings: string[];
  /** The selectors that it adds to `unordered`. */
  unordered: string[];
  /** What changes, by file. Left out if the message stands where it cannot be edited. */
  diff: { source: Source; changes: LineChange[] }[] | undefined;
  /** How many changes `diff` leaves out, each of a line or more. */
  omitted: number;
}

export interface Plan {
  /** Body files come before the golden files that name them. */
  changes: FileChange[];
  steps: Map<StepEdit, StepPlan>;
}

export interface PlanContext {
  files: Files;
  types: BodyTypes;
  /** Whether a name may not be given to an id. */
  isTaken(name: string): boolean;
}

/** More than any report shows. */
const maxShownChanges = 1000;

/** The diffs of updates that are not written. Only the first differences of each are planned. */
export function previewUpdate(steps: readonly StepEdit[], context: PlanContext): Map<StepEdit, StepPlan> {
  const shortened = steps.map(({ comparison, ...edit }) => ({
    ...edit,
    comparison: { ...comparison, differences: comparison.differences.slice(0, maxShownChanges) },
  }));
  const plans = planUpdate(shortened, context, false).steps;
  return new Map(
    steps.map((edit, index) => {
      const plan = plans.get(shortened[index]) as StepPlan;
      const rest = plan.writer.replacesBody ? [] : edit.comparison.differences.slice(maxShownChanges);
      return [edit, { ...plan, omitted: plan.omitted + countDifferences(rest) }];
    }),
  );
}

/** Works out the new contents of every file that recording these messages changes, or only the diffs. It writes nothing. */
export function planUpdate(
  steps: readonly StepEdit[],
  { files, types, isTaken }: PlanContext,
  wantsContents = true,
): Plan {
  const { edits, writers, workspace } = withIds(isTaken, (ids) =>
    draftEdits(steps, { files, types, ids, bodyFiles: new Map() }),
  );

  const changes: FileChange[] = [...workspace.bodyFiles].map(([path, after]) => ({
    path,
    before: files.exists(path) ? files.bytes(path) : undefined,
    after,
  }));
  const plans = new Map<StepEdit, StepPlan>();
  const golden = new Map<GoldenFile, { syntax: YamlSyntax; splices: Splice[][] }>();
  for (const [edit, { writer, effects }] of writers) {
    const { source } = edit.file;
    const entry = golden.get(edit.file) ?? { syntax: new YamlSyntax(source.text), splices: [] };
    golden.set(edit.file, entry);
    const splices = edit.host.alias ? undefined : patch(edit.host, edits, entry.syntax);
    entry.splices.push(splices ?? []);
    const edited = [{ source, splices: splices ?? [] }];
    for (const { writer: each, comparison } of [...effects, { writer, comparison: edit.comparison }]) {
      const { bodyFileEdit: body } = each;
      if (!body) continue;
      edited.push(body);
      if (wantsContents) changes.push(spliced(body.source, body.splices, comparison.content?.type.syntax !== 'text'));
    }
    plans.set(edit, {
      writer,
      effects,
      effectWarnings: effectWarnings(edit.effects, effects),
      unordered: edit.unordered ?? [],
      diff:
        splices &&
        edited.map((each) => ({
          source: each.source,
          changes: changedLines(each.source.text, inOrder(each.splices).slice(0, maxShownChanges)),
        })),
      omitted: edited.reduce((count, each) => count + Math.max(0, each.splices.length - maxShownChanges), 0),
    });
  }
  for (const [{ source, aliases }, { splices }] of wantsContents ? golden : []) {
    const own = splices.flat();
    changes.push(spliced(source, [...own, ...preserveAliases(aliases, edits, own)], true));
  }
  return { changes: changes.filter(({ before, after }) => !before?.equals(after)), steps: plans };
}

type Writers = Pick<StepPlan, 'writer' | 'effects'>;

function draftEdits(
  steps: readonly StepEdit[],
  workspace: Workspace,
): { edits: Edits; writers: Map<StepEdit, Writers>; workspace: Workspace } {
  const edits = new Edits();
  const writers = new Map<StepEdit, Writers>();
  const editor = new EffectsEditor(workspace, edits);
  for (const edit of steps) {
    const { host, key, comparison, file, unordered = [] } = edit;
    const writer = new MessageWriter({ ...edit, source: file.source }, workspace);
    if (unordered.length > 0) addUnordered(host, unordered, edits);
    const effects: WrittenPart[] = [];
    writers.set(edit, { writer, effects });
    for (const each of recordedKeys) {
      if (each !== 'response') {
        if (edit.effects)
          effects.push(...editor.edit(each, host, edit.effects, { source: file.source, effort: edit.effort }));
      } else if (comparison.expectation) writer.edit(comparison.expectation, edits);
      else if (file.form !== 'steps') edits.replaced.set(host, writer.record());
      else edits.set(host, key, writer.record(), keysBefore('response', host));
    }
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
export function spliced(source: Source, splices: Splice[], adaptsLineEnds: boolean): FileChange {
  const usesCrlf = adaptsLineEnds && source.text[source.text.indexOf('\n') - 1] === '\r';
  const adapted = usesCrlf
    ? splices.map((splice) => ({ ...splice, text: splice.text.replace(/\r?\n/g, '\r\n') }))
    : splices;
  return { path: source.path, before: source.bytes, after: encodeSource(source, applySplices(source.text, adapted)) };
}
