import type { Source } from '../../base/files/source.js';
import { field, type MapNode, mapNode, type Node, numberNode, scalar } from '../../base/syntax/node.js';
import type { Splice } from '../../base/text.js';
import { headerPath } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import { text } from '../../golden/body/plain.js';
import { isStrictHeader } from '../../golden/normalize/rules.js';
import type { Expectation } from '../../golden/read/expectation.js';
import { boundNames } from '../../golden/template/check.js';
import { splitTarget, transportHeaders } from '../../http/message.js';
import type { Section } from '../../match/difference.js';
import type { Comparison, NormalizedBody } from '../../match/message.js';
import type { ValueLocation } from '../detect/context.js';
import { Recorder } from '../write/recorder.js';
import { bodyNode } from './body.js';
import { ContentEditor, editWritten } from './content.js';
import type { Edits } from './edits.js';
import {
  absent,
  againstCommonHeaders,
  editHeaders,
  keysBeforeHeaders,
  oneOrList,
  recordHeader,
  withHeadersOfNewStatus,
} from './header-edits.js';
import type { MessageUpdate, Workspace } from './message-update.js';
import { NewBody } from './new-body.js';

const requestNoise = new Set([
  ...transportHeaders,
  'host',
  'user-agent',
  'accept-encoding',
  'accept-language',
  'sec-fetch-mode',
]);
const bodyKeys = ['bodyType', 'body', 'bodyFile'];

/** Records one message: as a new node, or as edits to the one that a file has. */
export class MessageWriter {
  readonly recorder: Recorder;
  /** The templates that were kept inside strings which were rewritten. */
  readonly kept = new Map<Node, string[]>();
  /** Changes to a body that stands in a file of its own. */
  bodyFileEdit: { source: Source; splices: Splice[] } | undefined;
  /** Whether the whole body was written anew. */
  replacesBody = false;
  readonly #edit: MessageUpdate;
  readonly #body: NewBody;
  readonly #editor: ContentEditor;

  constructor(update: MessageUpdate, workspace: Workspace) {
    const edit = { ...update, comparison: withHeadersOfNewStatus(update.comparison) };
    this.#edit = edit;
    this.#body = new NewBody(edit, workspace);
    const { expectation, bindings } = edit.comparison;
    this.replacesBody = expectation !== undefined && this.#body.isNeeded(expectation);
    this.recorder = new Recorder(edit.recording, workspace.ids, this.#lostBindings());
    this.#editor = new ContentEditor(this.recorder, bindings, this.kept);
  }

  /** Whether the body is written in a plainer type than its own only because no recording in that one passed. */
  get isLastResort(): boolean {
    const type = this.#edit.comparison.body?.type.name;
    return this.#edit.effort === 'as bytes' ? type !== 'binary' : this.#edit.effort === 'as text' && type === 'json';
  }

  /** The node for a message that the file does not hold yet. */
  record(): MapNode {
    const { headers, fields, rules } = this.#edit.comparison;
    const isRequest = fields.method !== undefined;
    // The body goes first, so that an id is bound there and referred to from the headers.
    const body = this.#newBody(headers.groups.has('content-type'));
    const { same, lacking } = againstCommonHeaders(this.#edit.comparison);
    const listed = [...headers.groups]
      .filter(([key]) => !same.has(key))
      .filter(
        ([key]) =>
          // A call comes with no more headers than are to be checked.
          this.#edit.recording.policy.name === 'call' ||
          (!(isRequest && !isStrictHeader(rules, key) ? requestNoise : transportHeaders).has(key) &&
            !(isRequest && key === 'host')),
      )
      .map(([key, { name, values }]): [string, Node] => {
        const location = (index: number): ValueLocation => ({
          ...this.#location('header'),
          path: headerPath(key, index),
        });
        return [name, oneOrList(values.map((value, index) => recordHeader(this.recorder, value, location(index))))];
      });
    for (const name of lacking) listed.push([name, absent()]);
    const entries: [string, Node | undefined][] = [
      ['statusCode', fields.status === undefined ? undefined : numberNode(Number(fields.status))],
      ['method', isRequest ? scalar(fields.method as string) : undefined],
      ['path', isRequest ? this.#path() : undefined],
      ['query', this.#query()],
      ['headers', listed.length > 0 ? mapNode(listed) : undefined],
      ...body,
    ];
    return mapNode(entries.filter((entry): entry is [string, Node] => entry[1] !== undefined));
  }

  /** The body alone, with data as native YAML. `data` stands in for the body's own. */
  recordNative(data?: Value): Node | undefined {
    const { body } = this.#edit.comparison;
    if (!body) return undefined;
    const [value, location] = [data ?? body.value, this.#location('body', body)];
    if (body.type === text) return scalar(this.recorder.text(value as string, location), 'plain');
    const tree = this.recorder.value(value, location);
    return body.type.syntax === 'json' ? tree : bodyNode(body.type, tree);
  }

  edit(expectation: Expectation, edits: Edits): void {
    const { comparison } = this.#edit;
    const body: [string, Node | undefined][] = this.replacesBody
      ? this.#newBody(expectation.headers.has('content-type') || this.#body.changesContentType())
      : [];
    if (!this.replacesBody) this.#editBody(expectation, edits);
    this.#editStart(expectation, edits);
    editHeaders(
      comparison,
      expectation,
      { recorder: this.recorder, editor: this.#editor, base: this.#location('header') },
      edits,
    );
    for (const [key, value] of body) {
      const old = field(expectation.node, key);
      const isSame =
        old?.kind === 'scalar' &&
        value?.kind === 'scalar' &&
        old.text.toLowerCase() === value.text.toLowerCase() &&
        key !== 'body';
      if (!isSame)
        edits.set(expectation.node, key, value, [
          ...keysBeforeHeaders,
          'headers',
          'meta',
          'schema',
          ...bodyKeys.slice(0, bodyKeys.indexOf(key)),
        ]);
    }
  }

  #newBody(listsContentType: boolean): [string, Node | undefined][] {
    return this.#body.entries(listsContentType, this.recorder, (body) => this.#location('body', body));
  }

  #differences(section: Section): Comparison['differences'] {
    return this.#edit.comparison.differences.filter((difference) => difference.section === section);
  }

  #location(section: Section, body?: NormalizedBody): ValueLocation {
    const { comparison, pinned } = this.#edit;
    const own = section === 'header' ? comparison.headers : section === 'query' ? comparison.query : body;
    // A text or bytes that stand in for another type have none of its paths.
    const given = !body || body.type === comparison.body?.type ? pinned?.[section] : undefined;
    return {
      section,
      path: undefined,
      textual: body ? body.type.textual === true : true,
      pinned: new Map([...(given ?? []), ...(own?.pinned ?? [])]),
    };
  }

  /** The names whose `as` goes away with the part that it stands in. */
  #lostBindings(): Map<string, Value> {
    const { content, differences, bindings } = this.#edit.comparison;
    const gone =
      this.replacesBody && content
        ? [content.root]
        : differences.flatMap((each) =>
            each.kind === 'missing' || (each.kind === 'changed' && each.node.kind !== 'scalar' && !each.summary)
              ? [each.node]
              : [],
          );
    const names = boundNames(gone);
    return new Map([...bindings.bound].filter(([name]) => names.includes(name)));
  }

  #path(): Node {
    const { message } = this.#edit.comparison.received;
    return scalar(this.recorder.piece(splitTarget('path' in message ? message.path : '')[0], this.#location('path')));
  }

  #query(): Node | undefined {
    const value = this.#edit.comparison.query?.value;
    return value instanceof Map && value.size > 0 ? this.recorder.value(value, this.#location('query')) : undefined;
  }

  #editStart({ node, fields, query }: Expectation, edits: Edits): void {
    const { fields: actual } = this.#edit.comparison;
    const inQuery = this.#differences('query');
    // A query that stands in `path`, or nowhere yet, moves to `query` when either changes.
    const holdsQuery = fields.some(({ section, holder }) => section === 'path' && holder?.text.includes('?'));
    const movesQuery =
      query && !query.holder && (inQuery.length > 0 || (holdsQuery && this.#differences('path').length > 0));
    for (const { section, holder, expected } of fields) {
      if (this.#differences(section).length === 0 && !(section === 'path' && movesQuery && holdsQuery)) continue;
      const text = actual[section] as string;
      const realigned =
        section === 'path' && expected ? this.#editor.realigned(expected, text, this.#location('path')) : undefined;
      let value: Node = section === 'path' ? (realigned ? scalar(realigned) : this.#path()) : scalar(text);
      if (section === 'status' && !(typeof holder?.value === 'string' && /^\d+$/.test(holder.text)))
        value = numberNode(Number(text));
      if (holder) edits.replaced.set(holder, value);
      else edits.set(node, section === 'status' ? 'statusCode' : section, value, section === 'path' ? ['method'] : []);
    }
    if (movesQuery) edits.set(node, 'query', this.#query(), ['method', 'path']);
    else if (query?.holder && inQuery.length > 0)
      this.#editContent(query.content, query.holder, this.#location('query'), edits);
  }

  #editBody({ body }: Expectation, edits: Edits): void {
    const { content, body: actual } = this.#edit.comparison;
    if (body && content && this.#differences('body').length > 0)
      this.#editContent(content, body.holder, this.#location('body', actual), edits);
  }

  #editContent(content: NonNullable<Comparison['content']>, holder: Node, location: ValueLocation, edits: Edits): void {
    const differences = this.#differences(location.section);
    if (!content.origin) {
      this.#editor.edit(differences, location, edits);
      return;
    }
    const result = editWritten(content, differences, this.#editor, location);
    const { source } = content;
    if (Array.isArray(result)) {
      if (source) this.bodyFileEdit = { source, splices: result };
      else edits.retexted.set(holder, result);
      return;
    }
    const rewritten = bodyNode(content.type, result);
    if (!source) edits.replaced.set(holder, rewritten);
    else if (rewritten.kind === 'scalar') {
      this.bodyFileEdit = { source, splices: [{ start: 0, end: source.text.length, text: rewritten.text }] };
    }
  }
}
