import { basename } from 'node:path';
import { type Node, scalar } from '../../base/syntax/node.js';
import { binary, text } from '../../golden/body/plain.js';
import type { BodyType } from '../../golden/body/type.js';
import { listedType } from '../../golden/read/content.js';
import type { Expectation } from '../../golden/read/expectation.js';
import { headerValue } from '../../http/message.js';
import { bodyOf, type NormalizedBody, normalized } from '../../match/message.js';
import type { ValueLocation } from '../detect/context.js';
import type { Recorder } from '../write/recorder.js';
import { freeBodyPath, recordBody } from './body.js';
import type { MessageUpdate, Workspace } from './message-update.js';
import { asStrictMarkup } from './strict-markup.js';

/** Decides when a body cannot be edited in place, and as what type and where it is then recorded. */
export class NewBody {
  readonly #edit: MessageUpdate;
  readonly #workspace: Workspace;

  constructor(edit: MessageUpdate, workspace: Workspace) {
    this.#edit = edit;
    this.#workspace = workspace;
  }

  isNeeded(expectation: Expectation): boolean {
    const { comparison, effort } = this.#edit;
    const { content, received, hasWrongBody } = comparison;
    if (expectation.ignoresBody) return false;
    if (hasWrongBody || effort !== 'in place') return true;
    const fails = comparison.differences.some(({ section }) => section === 'body');
    if (fails && (content?.type === binary || (content?.source && this.#isShared(content.source.path)))) return true;
    // The new Content-Type will decide how the body is read.
    return (
      content !== undefined && this.changesContentType() && received.parsed(this.#keptType())?.type !== content.type
    );
  }

  /** The values of `bodyType`, `body` and `bodyFile`. One that is left out must not stand in the file. */
  entries(
    listsContentType: boolean,
    recorder: Recorder,
    locationOf: (body: NormalizedBody) => ValueLocation,
  ): [string, Node | undefined][] {
    const { comparison, effort, source } = this.#edit;
    const { received, rules, expectation, content } = comparison;
    const { types, files, bodyFiles } = this.#workspace;
    const forced =
      effort === 'as text'
        ? (received.as(text) ?? received.as(binary))
        : effort === 'as bytes'
          ? received.as(binary)
          : undefined;
    const parsed = received.message.body.length > 0 ? (forced ?? bodyOf(received, this.#keptType())) : undefined;
    const plain = parsed?.type === comparison.body?.type ? comparison.body : normalized(parsed, rules);
    // A file keeps the type that it has, since its layout may have spaces that the response lacks.
    const isNewType = plain && plain.type !== content?.type && plain.type !== expectation?.namedType;
    const body = isNewType ? asStrictMarkup(plain, comparison) : plain;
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
    const recorded = recordBody(body, recorder, locationOf(body), keepsFile);
    const contentType = headerValue(received.message.headers, 'content-type');
    const isListedAnew = !expectation || this.changesContentType();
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

  changesContentType(): boolean {
    return this.#edit.comparison.differences.some(
      ({ section, path }) => section === 'header' && path?.parent?.key === 'content-type',
    );
  }

  /** The type that `bodyType` names, unless the Content-Type that it was written for has changed. */
  #keptType(): BodyType | undefined {
    return this.changesContentType() ? undefined : this.#edit.comparison.expectation?.namedType;
  }

  /** A file that the golden file names twice is a fixture, such as an upload, and must stay as it is. */
  #isShared(path: string): boolean {
    return this.#edit.source.text.split(basename(path)).length > 2;
  }
}
