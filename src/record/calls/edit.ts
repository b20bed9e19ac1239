import { type MapNode, mapNode, type Node, scalar } from '../../base/syntax/node.js';
import { toText } from '../../base/value/value.js';
import { binary } from '../../golden/body/plain.js';
import { textOf } from '../../http/message.js';
import { percentDecoded } from '../../http/path.js';
import type { ListedCall, MadeCall } from '../../match/effects/calls.js';
import { differs } from '../../match/message.js';
import type { Decision, Recording, Sample } from '../detect/context.js';
import { literal, type Reference, reference } from '../detect/finding.js';
import { distinctiveLength, KnownValues, TextFinder } from '../detect/known.js';
import { responsePolicy } from '../detect/policies.js';
import { tokenAt } from '../detect/tokens/scan.js';
import type { EffectRecorder, RecordedEffect, RecordedPart, WriterFor } from '../effects/kind.js';
import type { Edits } from '../patch/edits.js';
import type { Effort, Workspace } from '../patch/message-update.js';
import type { WrittenValue } from '../write/recorder.js';
import { callRecording } from './recording.js';

export const callRecorder: EffectRecorder<ListedCall, MadeCall> = {
  recordingOf: ({ made }, step) => callRecording(made, step),
  pair: (first, second) => first.map(({ made }) => second.find((each) => each.made.repeats === made)),
  conflict: ({ upstream }) =>
    `The two runs differ in a call to ${upstream}. The first is kept, so the next run may fail.`,
  editor: (workspace, edits) => new CallEditor(workspace, edits),
};

class CallEditor {
  readonly #workspace: Workspace;
  readonly #edits: Edits;
  /** What varies in the requests so far, and their text. */
  readonly #sent: WrittenValue[] = [];
  #sentText = '';

  constructor(workspace: Workspace, edits: Edits) {
    this.#workspace = workspace;
    this.#edits = edits;
  }

  edit(
    { listed, made, parts: [request], answer }: RecordedEffect<ListedCall, MadeCall>,
    writerFor: WriterFor,
  ): MapNode | undefined {
    const write = (part: RecordedPart, effort?: Effort): MapNode | undefined => {
      const writer = writerFor(part, effort);
      const { expectation } = part.comparison;
      if (expectation) writer.edit(expectation, this.#edits);
      const node = expectation ? undefined : writer.record();
      this.#sent.push(...writer.recorder.written);
      return node;
    };
    const requestNode = listed && !differs(request.comparison) ? undefined : write(request);
    this.#sentText += `${percentDecoded(textOf(made.request))}\n`;
    // Markup and forms would not be printed as they came, and the app may mind.
    const type = answer?.comparison.body?.type;
    const isExact = !type || type === binary || type.name === 'json' || type === answer.comparison.content?.type;
    const responseNode =
      answer && write({ ...answer, recording: this.#asFixture(request.recording) }, isExact ? undefined : 'as text');
    const delay = made.source === 'upstream' && made.delay ? scalar(`${made.delay}ms`) : undefined;
    if (listed && delay) this.#edits.set(listed.node, 'delay', delay, ['request']);
    if (listed) return undefined;
    const entries: [string, Node | undefined][] = [
      ['upstream', scalar(made.upstream)],
      ['request', requestNode],
      ['delay', delay],
      ['response', responseNode],
      ['error', made.source && !made.response ? scalar('reset') : undefined],
    ];
    return mapNode(entries.filter((entry): entry is [string, Node] => entry[1] !== undefined));
  }

  /** The policy of a fixture: it is literal, but for a variable where it echoes what the app has sent. */
  #asFixture(recording: Recording): Recording {
    const { ids } = this.#workspace;
    const isSent = (text: string): boolean => this.#sentText.includes(text) && !recording.isFromFixture?.(text);
    const variables = new KnownValues(recording.known.filter(({ value }) => isSent(toText(value)))).finder;
    const sent = [...this.#sent];
    const long = new TextFinder(
      sent.filter(({ text }) => text.length >= distinctiveLength).map((each) => [each.text, each]),
    );
    const referenceTo = (value: WrittenValue): Reference | undefined =>
      value.reference ?? ids.refer(value.identity as string, recording.idScope);
    const decide = ({ text, name }: Sample): Decision[] => {
      // A short value is only an echo under the name that it was sent under.
      const same = sent.findLast(
        (each) => each.text === text && (each.name === name || text.length >= distinctiveLength),
      );
      const found = same
        ? [{ start: 0, end: text.length, source: referenceTo(same) }]
        : [
            ...variables.find(text).map(({ meaning, ...range }) => ({ ...range, source: reference(meaning) })),
            ...long.find(text).map(({ meaning, ...range }) => ({ ...range, source: referenceTo(meaning) })),
          ].sort((a, b) => a.start - b.start || b.end - a.end);
      return found
        .filter(({ start }, index) => found.slice(0, index).every(({ end }) => end <= start))
        .map(({ start, end, source }) => ({ token: tokenAt(text, start, end), finding: source ?? literal('policy') }));
    };
    return { ...recording, rebound: undefined, policy: { ...responsePolicy, name: 'fixture', decide } };
  }
}
