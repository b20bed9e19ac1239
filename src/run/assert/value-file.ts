import { basename } from 'node:path';
import { GoldenInputError } from '../../base/errors.js';
import { Files } from '../../base/files/files.js';
import { decodeSource, displayName, encodeSource, type Source } from '../../base/files/source.js';
import { mapNode, type Scalar, scalar } from '../../base/syntax/node.js';
import { binary, text } from '../../golden/body/plain.js';
import type { BodyType } from '../../golden/body/type.js';
import type { Project } from '../../golden/project.js';
import { type GoldenFile, parseYamlSource } from '../../golden/read/golden-file.js';
import { typeOfFile } from '../../http/media-type.js';
import { locateMessage } from './message-location.js';
import { type Address, goldenSnapshotFile, isYamlPath, type SnapshotFile } from './snapshot-file.js';

const goldenKeys = ['request', 'response', 'include', 'statusCode', 'bodyType', 'bodyFile'];
const flatKeys = ['method', 'path', 'query', 'scheme', 'status', 'headers', 'body', 'meta'];
const standIns: Record<string, string> = { json: 'null\n', yaml: 'null\n', xml: '<empty/>\n' };

/** The file for a value: a body-only golden file, or the value alone in the format that the extension names. */
export function valueSnapshotFile(
  address: Address,
  project: Project,
  named: BodyType | undefined,
  isBytes: boolean,
): SnapshotFile {
  const { path } = address;
  const files = project.filesFor(path);
  if (isYamlPath(path) && !(files.exists(path) && isPlainData(files.source(path), files)))
    return goldenSnapshotFile('body', address, project);
  const isGld = /\.gld$/i.test(path);
  const mediaType = typeOfFile(isGld ? path.slice(0, -'.gld'.length) : path);
  const fallback = isBytes && !isGld ? binary : text;
  const type = named ?? (mediaType === binary.contentType ? fallback : (project.types.claiming(mediaType) ?? fallback));
  if (isGld && type === binary) throw new GoldenInputError(`${displayName(path)}: a .gld file holds text, not bytes`);
  return bareSnapshotFile(address, project, type, isGld);
}

/** Whether a YAML file is the data itself. In doubt it is a golden file, which an update will not overwrite. */
function isPlainData(source: Source, { limits }: Files): boolean {
  const { documents } = parseYamlSource(source, limits);
  if (documents.length === 0) return false;
  const keys = documents.flatMap((root) => (root.kind === 'map' ? root.entries.map(({ key }) => key.text) : []));
  const isFlat = keys.every((key) => flatKeys.includes(key)) && keys.some((key) => ['body', 'path'].includes(key));
  return !isFlat && !keys.some((key) => goldenKeys.some((golden) => golden.toLowerCase() === key.toLowerCase()));
}

/** The core reads and updates such a file as the `bodyFile` of a golden file that exists only in memory. */
function bareSnapshotFile({ path, step }: Address, project: Project, type: BodyType, isGld: boolean): SnapshotFile {
  const onDisk = project.filesFor(path);
  const before = onDisk.exists(path) ? onDisk.bytes(path) : undefined;
  const whole = isGld ? decodeSource(path, before ?? Buffer.from('---\n')) : undefined;
  const notes = whole ? notesOf(whole) : '';
  const content = whole ? Buffer.from(whole.text.slice(notes.length)) : before;
  const isNew = !before || (content?.length === 0 && type !== text && type !== binary);
  const current = isNew || !content ? Buffer.from(standIns[type.name] ?? '') : content;
  const files = whole ? new ContentFiles(whole, notes.length, current, onDisk) : onDisk.after([[path, current]]);
  const document = mapNode([
    ['bodyType', scalar(type.name)],
    ['bodyFile', scalar(basename(path))],
  ]);
  const file: GoldenFile = {
    source: decodeSource(path, Buffer.alloc(0)),
    form: 'body',
    documents: [document],
    aliases: [],
  };
  return {
    kind: 'body',
    path,
    files,
    isNew,
    isBare: true,
    location: (from) => locateMessage('body', file, from, project, step),
    toDisk(changes) {
      const after = changes[0]?.after ?? current;
      const closed = notes.replace(/-$/, '-\n');
      return [{ path, before, after: whole ? encodeSource(whole, closed + after.toString()) : after }];
    },
  };
}

/** The text of a .gld file up to and with its first `---` line. */
function notesOf({ text: source, name }: Source): string {
  const marker = /^---(?:\r?\n|(?![\s\S]))/m.exec(source);
  if (!marker)
    throw new GoldenInputError(`${name} has no --- line; a .gld file is notes, a --- line, then the content`);
  return source.slice(0, marker.index + marker[0].length);
}

/** Shows only the content of a .gld file, at the positions that it has in the whole. */
class ContentFiles extends Files {
  readonly #whole: Source;
  readonly #offset: number;

  constructor(whole: Source, offset: number, content: Buffer, { limits }: Files) {
    super(() => whole.path, limits, [[whole.path, content]]);
    this.#whole = whole;
    this.#offset = offset;
  }

  override source(path: string, reference?: Scalar): Source {
    return { ...super.source(path, reference), locate: (offset) => this.#whole.locate(this.#offset + offset) };
  }
}
