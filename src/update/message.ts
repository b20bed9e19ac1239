import { basename } from 'node:path';
import type { Splice } from '../base/text.js';
import { binary, text } from '../body/plain.js';
import type { BodyTypes } from '../body/registry.js';
import type { BodyType } from '../body/type.js';
import { headerValue, splitTarget, transportHeaders } from '../http/message.js';
import type { Section } from '../match/difference.js';
import { type Comparison, type NormalizedBody, normalized } from '../match/message.js';
import { listedType } from '../read/content.js';
import type { Expectation } from '../read/expectation.js';
import type { Files } from '../read/files.js';
import type { Source } from '../read/source.js';
import { recordHeader } from '../record/headers.js';
import type { IdTable } from '../record/ids.js';
import { Recorder, type Recording, type Spot } from '../record/recorder.js';
import { field, type MapNode, mapNode, type Node, numberNode, scalar } from '../syntax/node.js';
import { boundNames } from '../template/check.js';
import { headerPath } from '../value/path.js';
import type { Value } from '../value/value.js';
import { bodyNode, freeBodyPath, recordBody } from './body.js';
import { ContentEditor, editWritten } from './content.js';
import type { Edits } from './edits.js';
import { editHeaders, keysBeforeHeaders, oneOrList } from './headers.js';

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
  readonly #job: MessageJob;
  readonly #workspace: Workspace;
  readonly #editor: ContentEditor;

  constructor(job: MessageJob, workspace: Workspace) {
    this.#job = job;
    this.#workspace = workspace;
    const { expectation, bindings } = job.comparison;
    this.replacesBody = expectation !== undefined && this.#needsNewBody(expectation);
    this.recorder = new Recorder(job.recording, workspace.ids, this.#lostBindings());
    this.#editor = new ContentEditor(this.recorder, bindings, this.kept);
  }

  /** The node for a message that the file does not hold yet. */
  record(): MapNode {
    const { headers, fields, rules } = this.#job.comparison;
    const isRequest = fields.method !== undefined;
    // The body goes first, so that an id is bound there and referred to from the headers.
    const body = this.#bodyEntries(headers.groups.has('content-type'));
    const listed = [...headers.groups]
      .filter(
        ([key]) =>
          !(isRequest && !rules.strictHeaders ? requestNoise : transportHeaders).has(key) &&
          !(isRequest && key === 'host'),
      )
      .map(([key, { name, values }]): [string, Node] => {
        const spot = (index: number): Spot => ({
          ...this.#spot('header'),
          path: headerPath(key, index),
        });
        return [name, oneOrList(values.map((value, index) => recordHeader(this.recorder, name, value, spot(index))))];
      });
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

  edit(expectation: Expectation, edits: Edits): void {
    const { comparison } = this.#job;
    const body: [string, Node | undefined][] = this.replacesBody
      ? this.#bodyEntries(expectation.headers.has('content-type'))
      : [];
    if (!this.replacesBody) this.#editBody(expectation, edits);
    this.#editStart(expectation, edits);
    editHeaders(
      comparison,
      expectation,
      { recorder: this.recorder, editor: this.#editor, base: this.#spot('header') },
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

  #differences(section: Section): Comparison['differences'] {
    return this.#job.comparison.differences.filter((difference) => difference.section === section);
  }

  #spot(section: Section, body?: NormalizedBody): Spot {
    const { comparison, stabilized } = this.#job;
    const own = section === 'header' ? comparison.headers : section === 'query' ? comparison.query : body;
    // A text or bytes that stand in for another type have none of its paths.
    const unstable = !body || body.type === comparison.body?.type ? stabilized?.[section] : undefined;
    return {
      section,
      path: undefined,
      textual: body ? body.type.textual === true : true,
      pinned: new Map([...(unstable ?? []), ...(own?.pinned ?? [])]),
    };
  }

  #changesContentType(): boolean {
    return this.#differences('header').some(({ path }) => path?.parent?.key === 'content-type');
  }

  #needsNewBody(expectation: Expectation): boolean {
    const { comparison, effort } = this.#job;
    const { content, received, hasWrongBody } = comparison;
    if (expectation.ignoresBody) return false;
    if (hasWrongBody || effort !== 'in place') return true;
    const fails = this.#differences('body').length > 0;
    if (fails && (content?.type === binary || (content?.source && this.#isShared(content.source.path)))) return true;
    // The new Content-Type will decide how the body is read.
    return (
      content !== undefined && this.#changesContentType() && received.parsed(this.#keptType())?.type !== content.type
    );
  }

  /** The type that `bodyType` names, unless the Content-Type that it was written for has changed. */
  #keptType(): BodyType | undefined {
    return this.#changesContentType() ? undefined : this.#job.comparison.expectation?.namedType;
  }

  /** A file that the golden file names twice is a fixture, such as an upload, and must stay as it is. */
  #isShared(path: string): boolean {
    return this.#job.source.text.split(basename(path)).length > 2;
  }

  /** The names whose `as` goes away with the part that it stands in. */
  #lostBindings(): Map<string, Value> {
    const { content, differences, bindings } = this.#job.comparison;
    const gone =
      this.replacesBody && content
        ? [content.root]
        : differences.flatMap((each) =>
            each.kind === 'missing' || (each.kind === 'changed' && each.node.kind !== 'scalar') ? [each.node] : [],
          );
    const names = boundNames(gone);
    return new Map([...bindings.bound].filter(([name]) => names.includes(name)));
  }

  #path(): Node {
    const { message } = this.#job.comparison.received;
    return scalar(this.recorder.piece(splitTarget('path' in message ? message.path : '')[0], this.#spot('path')));
  }

  #query(): Node | undefined {
    const value = this.#job.comparison.query?.value;
    return value instanceof Map && value.size > 0 ? this.recorder.value(value, this.#spot('query')) : undefined;
  }

  #editStart({ node, fields, query }: Expectation, edits: Edits): void {
    const { fields: actual } = this.#job.comparison;
    const inQuery = this.#differences('query');
    // A query that stands in `path`, or nowhere yet, moves to `query` when either changes.
    const holdsQuery = fields.some(({ section, holder }) => section === 'path' && holder?.text.includes('?'));
    const movesQuery =
      query && !query.holder && (inQuery.length > 0 || (holdsQuery && this.#differences('path').length > 0));
    for (const { section, holder, expected } of fields) {
      if (this.#differences(section).length === 0 && !(section === 'path' && movesQuery && holdsQuery)) continue;
      const text = actual[section] as string;
      const refitted =
        section === 'path' && expected ? this.#editor.refitted(expected, text, this.#spot('path')) : undefined;
      let value: Node = section === 'path' ? (refitted ? scalar(refitted) : this.#path()) : scalar(text);
      if (section === 'status' && !(typeof holder?.value === 'string' && /^\d+$/.test(holder.text)))
        value = numberNode(Number(text));
      if (holder) edits.replaced.set(holder, value);
      else edits.set(node, section === 'status' ? 'statusCode' : section, value, section === 'path' ? ['method'] : []);
    }
    if (movesQuery) edits.set(node, 'query', this.#query(), ['method', 'path']);
    else if (query?.holder && inQuery.length > 0)
      this.#editContent(query.content, query.holder, this.#spot('query'), edits);
  }

  #editBody({ body }: Expectation, edits: Edits): void {
    const { content, body: actual } = this.#job.comparison;
    if (body && content && this.#differences('body').length > 0)
      this.#editContent(content, body.holder, this.#spot('body', actual), edits);
  }

  #editContent(content: NonNullable<Comparison['content']>, holder: Node, spot: Spot, edits: Edits): void {
    const differences = this.#differences(spot.section);
    if (!content.origin) {
      this.#editor.edit(differences, spot, edits);
      return;
    }
    const result = editWritten(content, differences, this.#editor, spot);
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

  /** The values of `bodyType`, `body` and `bodyFile`. One that is left out must not stand in the file. */
  #bodyEntries(listsContentType: boolean): [string, Node | undefined][] {
    const { comparison, effort, source } = this.#job;
    const { received, rules, expectation, content } = comparison;
    const { types, files, bodyFiles } = this.#workspace;
    const forced =
      effort === 'as text'
        ? (received.as(text) ?? received.as(binary))
        : effort === 'as bytes'
          ? received.as(binary)
          : undefined;
    const parsed = received.message.body.length > 0 ? (forced ?? received.parsed(this.#keptType())) : undefined;
    const body = parsed?.type === comparison.body?.type ? comparison.body : normalized(parsed, rules);
    const isBodyOnly = comparison.fields.status === undefined && comparison.fields.method === undefined;
    if (!body || (body.type === text && body.value === ''))
      return [
        // A body-only file needs some key to be one.
        ['bodyType', isBodyOnly ? scalar(text.name) : undefined],
        ['body', undefined],
        ['bodyFile', undefined],
      ];

    const oldPath = expectation?.body?.path;
    const keepsFile = oldPath !== undefined && content?.type === body.type && !this.#isShared(oldPath);
    const recorded = recordBody(body, this.recorder, this.#spot('body', body), keepsFile);
    const contentType = headerValue(received.message.headers, 'content-type');
    const isListedAnew = !expectation || this.#changesContentType();
    const implied = !listsContentType
      ? undefined
      : isListedAnew
        ? types.claiming(comparison.headers.groups.get('content-type')?.values[0])
        : listedType(expectation.headers, types);
    const isImplied =
      (implied ?? (body.type.name === 'json' ? body.type : undefined)) === body.type &&
      expectation?.namedType !== body.type;
    const bodyType: [string, Node | undefined] = ['bodyType', isImplied ? undefined : scalar(body.type.name)];
    if ('node' in recorded) return [bodyType, ['body', recorded.node], ['bodyFile', undefined]];
    const path = keepsFile
      ? oldPath
      : freeBodyPath(source.path, body.type, contentType, (each) => bodyFiles.has(each) || files.exists(each));
    bodyFiles.set(path, recorded.bytes);
    return [
      bodyType,
      ['body', undefined],
      ['bodyFile', keepsFile ? expectation?.body?.holder : scalar(basename(path))],
    ];
  }
}
