import { basename, dirname, extname, join } from 'node:path';
import { type Node, scalar } from '../../base/syntax/node.js';
import { freeName } from '../../base/text.js';
import { binary } from '../../golden/body/plain.js';
import type { BodyType } from '../../golden/body/type.js';
import { gunzipped } from '../../golden/template/file-types.js';
import { extensionOf } from '../../http/media-type.js';
import type { NormalizedBody } from '../../match/message.js';
import type { ValueLocation } from '../detect/context.js';
import { fileMatcher } from '../detect/tokens/files.js';
import type { Recorder } from '../write/recorder.js';
import { recordJson } from './syntax/large-json.js';

const largestInlineBinary = 1024;
const largestInlineText = 256 * 1024;

/** A body as it goes into a golden file: a node for `body`, or the bytes of a `bodyFile`. */
export type RecordedBody = { type: BodyType } & ({ node: Node } | { bytes: Buffer });

/** The node for `body` that holds this tree. */
export function bodyNode(type: BodyType, tree: Node): Node {
  if (type.printTree) return scalar(type.printTree(tree), type.syntax === 'text' ? 'plain' : 'literal');
  return tree;
}

/** Records a whole body. With `inFile`, it goes to a file whatever its size. */
export function recordBody(
  body: NormalizedBody,
  recorder: Recorder,
  location: ValueLocation,
  inFile: boolean,
): RecordedBody {
  const { type, value } = body;
  if (type === binary) {
    const bytes = Buffer.from(value as string, 'base64');
    // No matcher can stand inside bytes, so a secret among them leaves only their type of file to check.
    const content = gunzipped(bytes) ?? bytes;
    const holdsSecret = (['latin1', 'utf8'] as const).some(
      (encoding) => recorder.context.secrets.find(content.toString(encoding)).length > 0,
    );
    if (holdsSecret || location.pinned.has('$'))
      return {
        type,
        node: scalar(recorder.matcher(fileMatcher(bytes), location, holdsSecret ? 'secret' : 'two runs')),
      };
    return inFile || bytes.length > largestInlineBinary
      ? { type, bytes }
      : { type, node: bodyNode(type, scalar(value as string)) };
  }
  const node = bodyNode(type, recordTree(body, recorder, location));
  // A file's own first bytes would be taken for a byte-order mark, or for UTF-16.
  const suitsFile = node.kind === 'scalar' && type.printTree && !/^\ufeff|^.?\0/s.test(node.text);
  return suitsFile && (inFile || Buffer.byteLength(node.text) > largestInlineText)
    ? { type, bytes: Buffer.from(node.text) }
    : { type, node };
}

function recordTree({ type, value }: NormalizedBody, recorder: Recorder, location: ValueLocation): Node {
  if (type.syntax === 'text') return scalar(recorder.text(value as string, location));
  if (type.syntax === 'json') return recordJson(value, recorder, location, '  ');
  return type.syntax === 'ndjson' ? recordJson(value, recorder, location) : recorder.value(value, location);
}

/** A path beside the golden file that nothing else has: `users.body.json`, then `users.2.body.json`. */
export function freeBodyPath(
  golden: string,
  type: BodyType,
  contentType: string | undefined,
  isTaken: (path: string) => boolean,
): string {
  // A body that ended in .yaml would be run as a golden file.
  const known =
    type === binary
      ? (extensionOf(contentType)?.replace(/^\.(?:json|ndjson|ya?ml|xml|html|txt|csv|svg)$/, '.bin') ?? '.bin')
      : undefined;
  const extension =
    known ?? (['json', 'ndjson', 'html', 'xml'].includes(type.syntax ?? '') ? `.${type.syntax}` : '.txt');
  const suffix = `.body${extension}`;
  return (
    freeName(join(dirname(golden), basename(golden, extname(golden))), '.', (stem) => isTaken(stem + suffix)) + suffix
  );
}
