import { type MapNode, mapNode, type Node, scalar } from '../../base/syntax/node.js';
import { formatPath, headerPath } from '../../base/value/path.js';
import { headerValue } from '../../http/message.js';
import { calls, type ListedCall, type MadeCall } from '../../match/effects/calls.js';
import { differs } from '../../match/message.js';
import { matcher } from '../detect/finding.js';
import type { EffectRecorder, RecordedEffect, RecordedPart, WriterFor } from '../effects/kind.js';
import type { Edits } from '../patch/edits.js';
import type { Workspace } from '../patch/message-update.js';
import { printAction } from '../write/print.js';
import { SentValues } from './echoes.js';
import { FixtureWriter } from './fixture-writer.js';
import { callRecording } from './recording.js';

const keys = ['upstream', 'request', 'delay', 'response', 'keepOpen', 'error'];

/** The calls whose answers hold a checksum of something that will be another in the next run. */
const wronglySealed = new WeakSet<MadeCall>();

export const callRecorder: EffectRecorder<ListedCall, MadeCall> = {
  recordingOf: ({ made }, step) => callRecording(made, step),
  pair(first, second) {
    const byOriginal = new Map(second.map((each) => [each.made.repeats, each]));
    return first.map(({ made }) => byOriginal.get(made));
  },
  conflict: ({ upstream }) =>
    `The two runs differ in a call to ${upstream}. The first is kept, so the next run may fail.`,
  warnings: ({ made }) =>
    wronglySealed.has(made)
      ? [
          `The response of ${calls.nameOf(made)} holds a checksum in its body, of a text that varies or has a fake in it.\nA client that checks it will refuse the response; switch that check off for the tests.`,
        ]
      : [],
  editor: (workspace, edits) => new CallEditor(workspace, edits),
};

/** Which headers an AWS SDK signs depends on its version and on its credentials, and two calls may have one signature. */
function pinnedIn({ request }: MadeCall): RecordedPart['pinned'] {
  const [, scheme] = /^(AWS4-[\w-]+) Credential=/.exec(headerValue(request.headers, 'authorization') ?? '') ?? [];
  const node = scalar(`${scheme} ${printAction(matcher('regex', 'Credential=.+Signature=[0-9a-f]+'))}`);
  return scheme ? { header: new Map([[formatPath(headerPath('authorization', 0)), node]]) } : undefined;
}

class CallEditor {
  readonly #workspace: Workspace;
  readonly #edits: Edits;
  readonly #sent: SentValues;

  constructor(workspace: Workspace, edits: Edits) {
    this.#workspace = workspace;
    this.#edits = edits;
    this.#sent = new SentValues(workspace.ids);
  }

  edit(
    { listed, made, parts: [request], answer }: RecordedEffect<ListedCall, MadeCall>,
    writerFor: WriterFor,
  ): MapNode | undefined {
    const edits = this.#edits;
    const writer =
      listed && !differs(request.comparison) ? undefined : writerFor({ ...request, pinned: pinnedIn(made) });
    if (listed) writer?.edit(listed.request, edits);
    const requestNode = listed ? undefined : writer?.record();
    const written = writer?.recorder.written ?? [];
    this.#sent.add(made, written);

    const varying = written.map(({ text }) => text);
    const recording = answer && this.#sent.fixtureRecording(made, request.recording, (text) => varying.push(text));
    const fixture =
      recording && new FixtureWriter({ ...answer, recording }, listed?.fixture, this.#workspace, writerFor);
    if (listed?.fixture) fixture?.edit(edits);
    const responseNode = listed?.fixture ? undefined : fixture?.record();

    if (made.sealed?.some(({ text, isFaked }) => isFaked || varying.some((part) => text.includes(part))))
      wronglySealed.add(made);

    const values: Record<string, Node | undefined> = {
      upstream: scalar(made.upstream),
      request: requestNode,
      delay: made.source === 'upstream' && made.delay ? scalar(`${made.delay}ms`) : undefined,
      response: responseNode,
      keepOpen: made.keepOpen ? scalar(true) : undefined,
      error: made.source && !made.response ? scalar('reset') : undefined,
    };
    if (!listed) return mapNode(keys.flatMap((key): [string, Node][] => (values[key] ? [[key, values[key]]] : [])));
    const changed = ['delay', 'response'].filter((key) => values[key]);
    if (answer && Boolean(made.keepOpen) !== listed.keepOpen) changed.push('keepOpen');
    for (const key of changed) edits.set(listed.node, key, values[key], keys.slice(0, keys.indexOf(key)));
    return undefined;
  }
}
