import { basename } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import type { Source } from '../../base/files/source.js';
import { escapeTemplate } from '../../base/syntax/delimiters.js';
import {
  childrenOf,
  errorIn,
  field,
  innerOrigin,
  isBlank,
  type MapNode,
  type Node,
  type Scalar,
  scalar,
} from '../../base/syntax/node.js';
import type { Origin } from '../../base/syntax/origin.js';
import { typeOfFile } from '../../http/media-type.js';
import { json } from '../body/json.js';
import { memoryProblem } from '../body/memory.js';
import { contentEntry } from '../body/multipart.js';
import { binary } from '../body/plain.js';
import type { BodyTypes } from '../body/registry.js';
import type { BodySettings, BodyType } from '../body/type.js';
import type { HeaderGroup } from './header-fields.js';

export interface ReadContext {
  /** The golden file, which other files are named relative to. */
  path: string;
  files: Files;
  types: BodyTypes;
  settings: BodySettings;
}

/** A body or query as one type reads it. */
export interface Content {
  type: BodyType;
  root: Node;
  /** The text that `root` was parsed from, unless it is native YAML. */
  origin?: Origin;
  /** Set when that text is a file of its own. */
  source?: Source;
}

/** The body that a message in a golden file holds, before its type is settled. */
export class WrittenBody {
  /** The value of `body` or `bodyFile`. */
  readonly holder: Node;
  /** Where `bodyFile` points. */
  readonly path: string | undefined;
  readonly #context: ReadContext;
  readonly #contents = new Map<BodyType, Content>();
  #decoded: Source | undefined;

  static of(message: MapNode, context: ReadContext): WrittenBody | undefined {
    const body = field(message, 'body');
    const file = field(message, 'bodyFile') as Scalar | undefined;
    if (body && file) throw errorIn(file, 'a message has either body or bodyFile');
    if (file) return new WrittenBody(file, context.files.resolve(context.path, file), context);
    return body && !isBlank(body) && !(body.kind === 'scalar' && body.text === '')
      ? new WrittenBody(body, undefined, context)
      : undefined;
  }

  constructor(holder: Node, path: string | undefined, context: ReadContext) {
    this.holder = holder;
    this.path = path;
    this.#context = context;
  }

  get isNative(): boolean {
    return this.holder.kind !== 'scalar';
  }

  /** The bytes of its `bodyFile`. */
  bytes(): Buffer {
    return this.#context.files.bytes(this.path as string, this.holder as Scalar);
  }

  /** Its text as one scalar, unless it is native YAML. */
  text(): Scalar {
    if (!this.path) return { ...(this.holder as Scalar), value: (this.holder as Scalar).text };
    const source = this.#source();
    return { ...scalar(source.text, 'plain'), origin: source, start: 0, end: source.text.length };
  }

  /** The type that its own form suggests, where nothing declares one. */
  impliedType(): BodyType | undefined {
    if (this.path) return this.#context.types.claiming(typeOfFile(this.path));
    if (this.holder.kind !== 'scalar') return undefined;
    return /^\s*(?:\{(?!\{(?!\{))|\[)/.test(this.holder.text) && this.tryAs(json) ? json : undefined;
  }

  as(type: BodyType): Content {
    let content = this.#contents.get(type);
    if (!content) {
      content = this.#read(type);
      this.#contents.set(type, content);
    }
    return content;
  }

  tryAs(type: BodyType): Content | undefined {
    try {
      return this.as(type);
    } catch (error) {
      if (error instanceof GoldenInputError) return undefined;
      throw error;
    }
  }

  #source(): Source {
    this.#decoded ??= this.#context.files.source(this.path as string, this.holder as Scalar);
    return this.#decoded;
  }

  #read(type: BodyType): Content {
    const { holder, path } = this;
    if (holder.kind !== 'scalar') {
      if (type.syntax === 'text' || type === binary) throw errorIn(holder, `a ${type.name} body must be a string`);
      if (type.name === 'multipart') this.#attachFiles(holder);
      return { type, root: type.adopt?.(holder) ?? holder };
    }
    if (path && type === binary) return { type, root: { ...holder, ...textOnly(this.bytes().toString('base64')) } };
    const source = path ? this.#source() : undefined;
    const problem = source && memoryProblem(type, source.bytes, true);
    if (problem) throw errorIn(holder, `this body file is too large: ${problem}`);
    const origin = source ?? innerOrigin(holder);
    return { type, root: type.parseTree(origin, this.#context.settings), origin, source };
  }

  /** Spells out each part's `file:` as its name, type and content. */
  #attachFiles(parts: Exclude<Node, Scalar>): void {
    for (const part of childrenOf(parts).flatMap((node) => (node.kind === 'list' ? node.items : [node]))) {
      const file = part.kind === 'map' ? field(part, 'file') : undefined;
      if (part.kind !== 'map' || file?.kind !== 'scalar') continue;
      const { files, path } = this.#context;
      const [contentKey, content] = contentEntry(files.bytes(files.resolve(path, file), file));
      const implied = { filename: basename(file.text), contentType: typeOfFile(file.text), [contentKey]: content };
      const added = Object.entries(implied)
        .filter(([key]) => !field(part, key))
        .map(([key, value]) => ({
          key: scalar(key),
          value: { ...file, ...textOnly(escapeTemplate(value)) },
          inherited: true,
        }));
      part.entries = [...part.entries.filter(({ value }) => value !== file), ...added];
    }
  }
}

function textOnly(source: string): Pick<Scalar, 'value' | 'text' | 'textual'> {
  return { value: source, text: source, textual: true };
}

/** The type that `bodyType` names. */
export function namedType(message: MapNode, types: BodyTypes): BodyType | undefined {
  const node = field(message, 'bodyType') as Scalar | undefined;
  const type = node && types.named(node.text.trim());
  if (node && !type) throw errorIn(node, types.unknown(node.text));
  return type;
}

/** The type that a listed Content-Type stands for. */
export function listedType(headers: Map<string, HeaderGroup>, types: BodyTypes): BodyType | undefined {
  const listed = headers.get('content-type')?.lines[0]?.value.text;
  return listed === undefined ? undefined : types.claiming(listed);
}
