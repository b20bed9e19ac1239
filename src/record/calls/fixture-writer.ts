import { groupBy } from '../../base/collections.js';
import {
  field,
  listNode,
  type MapNode,
  mapNode,
  type Node,
  numberNode,
  type Scalar,
  scalar,
} from '../../base/syntax/node.js';
import { headerPath, keysOf } from '../../base/value/path.js';
import { json } from '../../golden/body/json.js';
import { binary, text } from '../../golden/body/plain.js';
import type { BodyType } from '../../golden/body/type.js';
import { headerValue } from '../../http/message.js';
import type { Answer, Fixture } from '../../match/calls/fixture.js';
import type { RecordedPart, WriterFor } from '../effects/kind.js';
import type { Edits } from '../patch/edits.js';
import { oneOrList, recordHeader } from '../patch/header-edits.js';
import type { MessageWriter } from '../patch/message.js';
import type { Workspace } from '../patch/message-update.js';

const keys = ['statusCode', 'status', 'statusText', 'headers', 'meta', 'bodyType', 'body', 'bodyFile'];

/**
 * Writes an upstream's answer so that the app gets the same from the file. A response that is checked may leave out its
 * coding, its boundary and its type, and a fixture may not. So only the body is left to the writer of messages.
 */
export class FixtureWriter {
  readonly #part: RecordedPart;
  readonly #answer: Answer;
  readonly #old: Fixture | undefined;
  readonly #workspace: Workspace;
  readonly #writer: MessageWriter;
  readonly #type: BodyType | undefined;
  /** Whether the body that the file has can stay, perhaps with some values changed. */
  readonly #keepsBody: boolean;

  constructor(part: RecordedPart, old: Fixture | undefined, workspace: Workspace, writerFor: WriterFor) {
    const { comparison } = part;
    const differences = comparison.differences.filter(({ section }) => section === 'body');
    const type = comparison.body?.type;
    const isEditable = type === old?.template.type && (type === json || type === text);
    this.#part = part;
    this.#answer = comparison.received.message as Answer;
    this.#old = old;
    this.#workspace = workspace;
    this.#type = type;
    this.#keepsBody = old !== undefined && !comparison.hasWrongBody && (differences.length === 0 || isEditable);
    const headers = { ...comparison.headers, groups: new Map() };
    const expectation = old && { ...old.expectation, headers: new Map() };
    const bodyOnly = { ...comparison, headers, expectation, differences, hasWrongBody: !this.#keepsBody };
    this.#writer = writerFor({ ...part, comparison: bodyOnly }, 'in place');
  }

  record(): MapNode {
    const { status, statusText } = this.#answer;
    const body = this.#body();
    const headers = this.#headers();
    const entries: [string, Node | undefined][] = [
      ['statusCode', numberNode(status)],
      ['statusText', statusText === undefined ? undefined : scalar(statusText)],
      ['headers', headers.length > 0 ? mapNode(headers) : undefined],
      ...body,
    ];
    return mapNode(entries.filter((entry): entry is [string, Node] => entry[1] !== undefined));
  }

  edit(edits: Edits): void {
    const { expectation, status: oldStatus, template } = this.#old as Fixture;
    const { node } = expectation;
    const { status, statusText } = this.#answer;
    const set = (key: string, value: Node | undefined): void => {
      const old = field(node, key);
      if (old?.kind === 'scalar' && value?.kind === 'scalar' && old.text === value.text && key !== 'body') return;
      edits.set(node, key, value, keys.slice(0, keys.indexOf(key)));
    };
    if (status !== oldStatus) set(field(node, 'status') ? 'status' : 'statusCode', numberNode(status));
    set('statusText', statusText === undefined ? undefined : scalar(statusText));
    this.#editHeaders(edits, (headers) => set('headers', headers));
    if (!this.#keepsBody) for (const [key, value] of this.#body()) set(key, value);
    else this.#writer.edit({ ...expectation, headers: new Map() }, edits);
    // Under a new Content-Type, the same body would be read as another type.
    if (this.#keepsBody && template.type && this.#differs('content-type')) set('bodyType', this.#named(template.type));
  }

  #body(): [string, Node | undefined][] {
    const written = this.#writer.record();
    return [
      ['bodyType', this.#type && this.#named(this.#type)],
      ['body', field(written, 'body')],
      ['bodyFile', field(written, 'bodyFile')],
    ];
  }

  /** A string under `image/png` is taken for base64 only where `bodyType` says so. */
  #named(type: BodyType): Scalar | undefined {
    const claimed = this.#workspace.types.claiming(headerValue(this.#answer.headers, 'content-type'));
    return claimed === type && type !== binary ? undefined : scalar(type.name);
  }

  #headers(): [string, Node][] {
    const { headers, body } = this.#answer;
    const groups = groupBy(headers, ([name]) => name.toLowerCase());
    const listed = Array.from(groups, ([key, lines]): [string, Node] => {
      const values = lines.map(([, value], index) => {
        const location = { section: 'header' as const, path: headerPath(key, index), textual: true, pinned: new Map() };
        return recordHeader(this.#writer.recorder, value, location);
      });
      return [lines[0][0], oneOrList(values)];
    });
    // An empty list asks for none.
    return body.length > 0 && !groups.has('content-type') ? [...listed, ['Content-Type', listNode([])]] : listed;
  }

  #differs(key: string): boolean {
    const listed = this.#old?.expectation.headers.get(key);
    const hasBoundary = key === 'content-type' && /^multipart\//i.test(listed?.lines[0]?.value.text ?? '');
    const { differences } = this.#part.comparison;
    return (
      !listed || hasBoundary || differences.some(({ section, path }) => section === 'header' && keysOf(path)[0] === key)
    );
  }

  #editHeaders(edits: Edits, replaceAll: (headers: Node | undefined) => void): void {
    const { node, headers: listed } = (this.#old as Fixture).expectation;
    const fresh = this.#headers();
    const changed = fresh.filter(([name]) => this.#differs(name.toLowerCase()));
    const gone = [...listed].filter(([key]) => !fresh.some(([name]) => name.toLowerCase() === key));
    const container = field(node, 'headers');
    if (changed.length + gone.length === 0) return;
    if (container?.kind !== 'map' || gone.length === listed.size) {
      replaceAll(fresh.length > 0 ? mapNode(fresh) : undefined);
      return;
    }
    const names = container.entries.map(({ key }) => key.text);
    for (const [, { name }] of gone) edits.set(container, name, undefined, names);
    for (const [name, value] of changed)
      edits.set(container, listed.get(name.toLowerCase())?.name ?? name, value, names);
  }
}
