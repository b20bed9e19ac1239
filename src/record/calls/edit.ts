import { field, listNode, type MapNode, mapNode, type Node, scalar } from '../../base/syntax/node.js';
import { toText } from '../../base/value/value.js';
import { binary } from '../../golden/body/plain.js';
import { textOf } from '../../http/message.js';
import { percentDecoded } from '../../http/path.js';
import type { PreparedCall } from '../../match/effects/calls.js';
import type { CheckedCall } from '../../match/effects/verdict.js';
import { type Comparison, differs } from '../../match/message.js';
import type { Recording, Sample } from '../detect/context.js';
import type { Decision } from '../detect/detector.js';
import { distinctiveLength, KnownValues, TextFinder } from '../detect/known.js';
import { tokenAt } from '../detect/scan.js';
import type { Edits } from '../patch/edits.js';
import { MessageWriter } from '../patch/message.js';
import type { MessageUpdate, Workspace } from '../patch/message-update.js';
import type { WrittenValue } from '../write/recorder.js';

/** The calls of a step, to be recorded. */
export interface CallsUpdate {
  calls: (CheckedCall & { recording: Recording })[];
  missing: PreparedCall[];
}

/** A request or response of a call that is written. */
export interface WrittenCall {
  call: CheckedCall;
  comparison: Comparison;
  writer: MessageWriter;
}

/** Brings the `calls` of a file's steps in line with those that were made. */
export class CallsEditor {
  readonly #workspace: Workspace;
  readonly #edits: Edits;
  /** What varies in the requests so far, and their text. */
  readonly #sent: WrittenValue[] = [];
  #sentText = '';

  constructor(workspace: Workspace, edits: Edits) {
    this.#workspace = workspace;
    this.#edits = edits;
  }

  edit(host: MapNode, { calls, missing }: CallsUpdate, base: Pick<MessageUpdate, 'source' | 'effort'>): WrittenCall[] {
    const edits = this.#edits;
    const written: WrittenCall[] = [];
    const added: { after: Node | undefined; value: Node }[] = [];
    let after: Node | undefined;
    for (const each of calls) {
      const { call, made, request, fixture, recording } = each;
      const write = (update: Omit<MessageUpdate, 'source'>): MapNode | undefined => {
        const { comparison } = update;
        const writer = new MessageWriter({ ...update, source: base.source }, this.#workspace);
        written.push({ call: each, comparison, writer });
        if (comparison.expectation) writer.edit(comparison.expectation, edits);
        const node = comparison.expectation ? undefined : writer.record();
        this.#sent.push(...writer.recorder.written);
        return node;
      };
      const { effort } = base;
      const requestNode = call && !differs(request) ? undefined : write({ comparison: request, recording, effort });
      this.#sentText += `${percentDecoded(textOf(made.request))}\n`;
      // Markup and forms would not be printed as they came, and the app may mind.
      const type = fixture?.body?.type;
      const isExact = !type || type === binary || type.name === 'json' || type === fixture.content?.type;
      const responseNode =
        fixture &&
        write({ comparison: fixture, recording: this.#literal(recording), effort: isExact ? effort : 'as text' });
      const delay = made.source === 'upstream' && made.delay ? scalar(`${made.delay}ms`) : undefined;
      if (call) {
        if (delay) edits.set(call.node, 'delay', delay, ['request']);
        after = call.node;
        continue;
      }
      const entries: [string, Node | undefined][] = [
        ['upstream', scalar(made.upstream)],
        ['request', requestNode],
        ['delay', delay],
        ['response', responseNode],
        ['error', made.source && !made.response ? scalar('reset') : undefined],
      ];
      added.push({ after, value: mapNode(entries.filter((entry): entry is [string, Node] => entry[1] !== undefined)) });
    }
    const list = field(host, 'calls');
    if (after && list?.kind === 'list') {
      for (const { node } of missing) edits.removed.add(node);
      for (const insertion of added) edits.insert(list, insertion);
    } else if (added.length + missing.length > 0) {
      const fresh = added.length > 0 ? listNode(added.map(({ value }) => value)) : undefined;
      edits.set(host, 'calls', fresh, field(host, 'request') ? ['request'] : ['name', 'vars', 'options']);
    }
    return written;
  }

  /** Records a fixture: literally, but for a variable where it echoes what the app has sent. */
  #literal(recording: Recording): Recording {
    const { ids } = this.#workspace;
    const isSent = (text: string): boolean => this.#sentText.includes(text) && !recording.isFromFixture?.(text);
    const variables = new KnownValues(recording.known.filter(({ value }) => isSent(toText(value)))).finder;
    const sent = [...this.#sent];
    const long = new TextFinder(
      sent.filter(({ text }) => text.length >= distinctiveLength).map((each) => [each.text, each]),
    );
    const referenceTo = ({ reference, identity }: WrittenValue): string | undefined =>
      reference ?? ids.refer(identity as string, recording.idScope);
    const decide = ({ text, name }: Sample): Decision[] => {
      // A short value is only an echo under the name that it was sent under.
      const same = sent.findLast(
        (each) => each.text === text && (each.name === name || text.length >= distinctiveLength),
      );
      const found = same
        ? [{ start: 0, end: text.length, source: referenceTo(same) }]
        : [
            ...variables.find(text).map(({ meaning, ...range }) => ({ ...range, source: meaning.reference })),
            ...long.find(text).map(({ meaning, ...range }) => ({ ...range, source: referenceTo(meaning) })),
          ].sort((a, b) => a.start - b.start || b.end - a.end);
      const decisions = found
        .filter(({ start }, index) => found.slice(0, index).every(({ end }) => end <= start))
        .map(({ start, end, source }): Decision => {
          return { token: tokenAt(text, start, end), finding: source ? { source, basis: 'variable' } : undefined };
        });
      return decisions.length > 0 ? decisions : [{ token: tokenAt(text, 0, text.length), finding: undefined }];
    };
    return { ...recording, rebound: undefined, decide };
  }
}
