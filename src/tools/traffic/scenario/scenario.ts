import { basename, dirname, join } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import { Files } from '../../../base/files/files.js';
import { decodeSource } from '../../../base/files/source.js';
import { childrenOf, field, type MapNode, mapNode, type Node, numberNode, scalar } from '../../../base/syntax/node.js';
import { printYaml } from '../../../base/syntax/yaml-print.js';
import { binary } from '../../../golden/body/plain.js';
import type { Project } from '../../../golden/project.js';
import { expectGoldenFile } from '../../../golden/read/golden-file.js';
import { mapAt, textAt } from '../../../golden/read/steps.js';
import { headerName, noBytes } from '../../../http/message.js';
import { checkNames, type PreparedFile, prepareFile } from '../../../match/prepare.js';
import { freeBodyPath } from '../../../record/patch/body.js';
import { MessageWriter } from '../../../record/patch/message.js';
import type { MessageUpdate } from '../../../record/patch/message-update.js';
import { escalate } from '../../../record/patch/verified.js';
import { withIds } from '../../../record/write/ids.js';
import type { RequestDraft, RequestWriter } from '../../../record/write/request.js';

/** A step of a new golden file. */
export interface StepDraft {
  /** Where it came from, for messages. */
  place: string;
  name?: string;
  vars?: Map<string, Node>;
  request: RequestDraft;
  /** How many events of a stream to read. */
  events?: number;
  capture?: Map<string, string | { mails: string }>;
}

/** The contents of a new golden file and of its body files, by their names in one folder. */
export type NewFiles = Map<string, Buffer>;

export type NewMessage = Omit<MessageUpdate, 'source' | 'effort'>;

const largestInlineBase64 = 1368;

/** New files, held under a folder that does not exist, so that nothing on disk has a say in their names. */
export class Draft {
  readonly path: string;
  readonly bodyFiles = new Map<string, Buffer>();
  readonly #project: Project;

  constructor(name: string, project: Project) {
    this.path = join(project.settings.root, '.goldwire-draft', `${name}.yaml`);
    this.#project = project;
  }

  files(contents: Iterable<[string, Buffer]>): Files {
    const { root, limits } = this.#project.settings;
    return new Files(() => root, limits, contents);
  }

  /** Records messages for the new file. `prove` gives the files, or names the message that would not pass. */
  record(
    messages: readonly NewMessage[],
    isTaken: (name: string) => boolean,
    prove: (nodes: MapNode[], bodyFiles: Map<string, Buffer>) => NewFiles | number,
  ): NewFiles | number {
    const source = decodeSource(this.path, noBytes);
    const edits = messages.map((message): MessageUpdate => ({ ...message, source, effort: 'anew' }));
    const outcome = escalate(edits, () => {
      const [nodes, bodyFiles] = withIds(isTaken, (ids) => {
        const workspace = {
          files: this.files([]),
          types: this.#project.types,
          ids,
          bodyFiles: new Map(this.bodyFiles),
        };
        return [edits.map((edit) => new MessageWriter(edit, workspace).record()), workspace.bodyFiles] as const;
      });
      const proven = prove(nodes, bodyFiles);
      return typeof proven === 'number' ? { edit: edits[proven], reason: 'it would not pass' } : proven;
    });
    return outcome instanceof Map ? outcome : edits.indexOf(outcome.edit ?? edits[0]);
  }

  newFiles(documents: readonly MapNode[], bodyFiles: Iterable<[string, Buffer]>): NewFiles {
    const text = documents.map((document) => `${printYaml(document, '  ')}\n`).join('---\n');
    const all: [string, Buffer][] = [...bodyFiles, [this.path, Buffer.from(text)]];
    return new Map(all.map(([path, bytes]) => [basename(path), bytes]));
  }

  reader(files: NewFiles): Files {
    return this.files(Array.from(files, ([name, bytes]) => [join(dirname(this.path), name), bytes]));
  }
}

/** A new file of steps. */
export class ScenarioDraft extends Draft {
  readonly #steps: readonly StepDraft[];
  readonly #requests: MapNode[];
  readonly #project: Project;

  constructor(name: string, steps: readonly StepDraft[], writer: RequestWriter, project: Project) {
    super(name, project);
    for (const step of steps) checkSendable(step);
    this.#steps = steps;
    this.#project = project;
    this.#requests = writer.writeAll(steps.map(({ request }) => request));
    for (const request of this.#requests) this.#moveBytesToFiles(request);
  }

  print(responses: readonly (MapNode | undefined)[] = [], bodyFiles = this.bodyFiles): NewFiles {
    const documents = this.#steps.map(({ name, vars, events, capture }, index) => {
      const entries: [string, Node | undefined][] = [
        ['name', name ? scalar(name) : undefined],
        ['vars', vars?.size ? mapNode(vars) : undefined],
        ['request', this.#requests[index]],
        ['options', events ? mapNode([['sse', mapNode([['events', numberNode(events)]])]]) : undefined],
        ['response', responses[index]],
        [
          'capture',
          capture?.size ? mapNode(Array.from(capture, ([key, from]) => [key, captureNode(from)])) : undefined,
        ],
      ];
      return mapNode(entries.filter((entry): entry is [string, Node] => entry[1] !== undefined));
    });
    return this.newFiles(documents, bodyFiles);
  }

  /** Reads the files as a run will. `given` are names that nothing in them defines yet. */
  load(files: NewFiles, given: Iterable<string> = []): PreparedFile {
    const reader = this.reader(files);
    try {
      const prepared = prepareFile(expectGoldenFile(reader.source(this.path), reader.limits), reader, this.#project);
      checkNames(prepared, this.#project, given, false);
      return prepared;
    } catch (error) {
      if (!(error instanceof GoldenInputError) || !error.position?.file.endsWith(basename(this.path))) throw error;
      const above = reader.source(this.path).text.split('\n', error.position.line);
      throw new StepError(above.filter((line) => line === '---').length, this.#steps, error.reason);
    }
  }

  #moveBytesToFiles(request: MapNode): void {
    const move = (holder: MapNode, from: string, to: string, contentType: string | undefined): void => {
      const entry = holder.entries.find(({ key }) => key.text === from);
      if (entry?.value.kind !== 'scalar' || entry.value.text.length <= largestInlineBase64) return;
      const path = freeBodyPath(this.path, binary, contentType, (each) => this.bodyFiles.has(each));
      this.bodyFiles.set(path, Buffer.from(entry.value.text, 'base64'));
      Object.assign(entry, { key: scalar(to), value: scalar(basename(path)) });
    };
    const listed = mapAt(request, 'headers')?.entries.find(({ key }) => /^content-type$/i.test(key.text))?.value;
    const contentType = listed?.kind === 'scalar' ? listed.text : undefined;
    if (textAt(request, 'bodyType') === binary.name) move(request, 'body', 'bodyFile', contentType);
    const parts = /^multipart\//i.test(contentType ?? '') ? mapAt(request, 'body') : undefined;
    for (const part of (parts ? childrenOf(parts) : []).flatMap((node) => (node.kind === 'list' ? node.items : node))) {
      // `file` would supply the name and the type of a part that has none.
      if (part.kind === 'map' && field(part, 'filename') && field(part, 'contentType'))
        move(part, 'base64', 'file', textAt(part, 'contentType'));
    }
  }
}

/** A step that no golden file can hold. */
export class StepError extends GoldenInputError {
  readonly step: number;

  constructor(step: number, steps: readonly StepDraft[], reason: string) {
    super(`${steps[step].place}: ${reason}`);
    this.step = step;
  }
}

function captureNode(from: string | { mails: string }): Node {
  return typeof from === 'string' ? scalar(from) : mapNode([['mails', scalar(from.mails)]]);
}

function checkSendable({ place, request: { method, headers } }: StepDraft): void {
  const fail = (reason: string): never => {
    throw new GoldenInputError(`${place}: ${reason}`);
  };
  if (!/^[A-Za-z][\w-]*$/.test(method)) fail(`${JSON.stringify(method.slice(0, 40))} is no HTTP method`);
  for (const [name, value] of headers) {
    if (!headerName.test(name)) fail(`${JSON.stringify(name.slice(0, 40))} is no header name`);
    if (/(?![\t\x80-\x9f])\p{Cc}/u.test(value)) fail(`the header ${name} holds a line break or control character`);
  }
}
