import { GoldenRequestError } from '../../base/errors.js';
import { decodeSource } from '../../base/files/source.js';
import type { FileChange } from '../../base/files/write.js';
import { field, listNode, mapNode, type Node } from '../../base/syntax/node.js';
import { printYaml } from '../../base/syntax/yaml-print.js';
import type { Project } from '../../golden/project.js';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { readShared, type SharedListing, sharedMatcher, sharedPath, sharedScope } from '../../match/calls/shared.js';
import { calls, type ListedCall, type MadeCall } from '../../match/effects/calls.js';
import { partsDiffer } from '../../match/effects/matcher.js';
import type { Recording } from '../detect/context.js';
import { History } from '../detect/second/history.js';
import { type Observation, SecondMessage } from '../detect/second/message.js';
import type { RecordedEffect } from '../effects/kind.js';
import { Edits } from '../patch/edits.js';
import { MessageWriter } from '../patch/message.js';
import type { Workspace } from '../patch/message-update.js';
import { patch } from '../patch/patch.js';
import { spliced } from '../patch/plan.js';
import { YamlSyntax } from '../patch/syntax/yaml.js';
import { recordingOf } from '../recording.js';
import { withIds } from '../write/ids.js';
import { callRecorder } from './edit.js';
import { callRecording } from './recording.js';

/** A shared call that its upstream has answered in this run. */
export interface AskedCall {
  made: MadeCall;
  /** The place in the file of the call whose answer it renews. */
  index?: number;
  /** The same call from another instance, which shows what varies. */
  second?: MadeCall;
}

/** A shared call has no steps before it. */
class NoHistory extends History {
  override note(): void {}
}

function observe(made: MadeCall, listed: ListedCall | undefined, project: Project, secrets: Secrets): Observation {
  const [{ comparison }] = sharedMatcher(listed ? [listed] : [], project).compare(listed, made);
  const verdict = { state: 'missing' as const, comparison, captured: [], provided: new Map() };
  const idScope: Recording['idScope'] = { canSee: (binder) => binder === idScope };
  const around = recordingOf(verdict, sharedScope(project), { secrets, now: made.time, idScope });
  return { comparison, recording: callRecording(made, around) };
}

/** Whether two calls differ only in what a matcher may cover. */
export function isSameCall(first: MadeCall, second: MadeCall, project: Project, secrets: Secrets): boolean {
  const [ours, theirs] = [first, second].map((made) => observe(made, undefined, project, secrets));
  return new SecondMessage(ours, theirs, true, new NoHistory()).conflicts.length === 0;
}

function effectOf(
  { made, second }: AskedCall,
  listed: ListedCall | undefined,
  project: Project,
  secrets: Secrets,
): RecordedEffect<ListedCall, MadeCall> {
  const ours = observe(made, listed, project, secrets);
  const other = second && new SecondMessage(ours, observe(second, listed, project, secrets), true, new NoHistory());
  const scope = listed ? sharedMatcher([listed], project).scopeFor(listed, made) : sharedScope(project);
  const parts = [{ name: '', comparison: ours.comparison, recording: { ...ours.recording, second: other } }];
  return { made, listed, parts, answer: calls.compareAnswer?.(listed, made, scope, project) };
}

/** What recording these calls changes, and the file as it then reads. New calls go to its end, and none is removed. */
export function planShared(
  upstream: string,
  { files, root, listed }: SharedListing,
  asked: readonly AskedCall[],
  project: Project,
  secrets: Secrets,
): { changes: FileChange[]; listing: SharedListing } {
  const path = sharedPath(upstream, project.settings);
  const source = root ? files.source(path) : decodeSource(path, Buffer.alloc(0));
  const effects = asked.map((each) => effectOf(each, listed[each.index ?? -1], project, secrets));
  const { edits, added, workspace, writers } = withIds(
    (name) => project.isReserved(name),
    (ids) => {
      const workspace: Workspace = { files, types: project.types, ids, bodyFiles: new Map() };
      const [edits, writers] = [new Edits(), [] as MessageWriter[]];
      const added = effects.flatMap(
        (effect): Node[] | Node =>
          callRecorder.editor(workspace, edits).edit(effect, (part) => {
            writers.push(new MessageWriter({ ...part, source, effort: 'in place' }, workspace));
            return writers.at(-1) as MessageWriter;
          }) ?? [],
      );
      return { edits, added, workspace, writers };
    },
  );

  const list = root && field(root, 'calls');
  if (list?.kind === 'list') for (const value of added) edits.insert(list, { after: list.items.at(-1), value });
  else if (root) edits.set(root, 'calls', listNode(added), []);
  const changes: FileChange[] = [
    ...Array.from(workspace.bodyFiles, ([each, after]) => ({
      path: each,
      before: files.exists(each) ? files.bytes(each) : undefined,
      after,
    })),
    ...writers.flatMap(({ bodyFileEdit: body }) => (body ? [spliced(body.source, body.splices, false)] : [])),
    root
      ? spliced(source, patch(root, edits, new YamlSyntax(source.text)) ?? [], true)
      : { path, before: undefined, after: Buffer.from(`${printYaml(mapNode([['calls', listNode(added)]]), '  ')}\n`) },
  ].filter(({ before, after }) => !before?.equals(after));

  const listing = readShared(upstream, project, files.after(changes.map((each) => [each.path, each.after])));
  let next = listed.length;
  for (const { made, index = next++ } of asked) {
    const call = listing.listed[index];
    const matcher = call && sharedMatcher([call], project);
    if (
      !call ||
      partsDiffer(matcher.compare(call, made)) ||
      calls.compareAnswer?.(call, made, matcher.scopeFor(call, made), project)
    )
      throw new GoldenRequestError(`cannot record the shared call ${calls.nameOf(made)}: it would not pass`);
  }
  return { changes, listing };
}
