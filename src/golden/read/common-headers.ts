// The file that `commonHeaders` names holds the headers that every response has, so that no step need list them.

import { GoldenInputError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import { displayName, type Source } from '../../base/files/source.js';
import { errorIn, field, type MapNode, type Node } from '../../base/syntax/node.js';
import { transportHeaders } from '../../http/message.js';
import { boundNames } from '../template/check.js';
import { parseYamlSource } from './golden-file.js';
import { type HeaderGroup, readHeaders } from './header-fields.js';
import { checkDocument } from './schema.js';

export interface CommonHeaders {
  source: Source;
  document: Node;
  response: MapNode;
  /** By lower-case name. */
  groups: Map<string, HeaderGroup>;
}

export const emptyCommonHeaders =
  '# The headers that every response has. goldwire -u keeps them here, and a step lists only what departs.\nresponse:\n  headers: {}\n';

/** These say something of one response, however often they are alike. */
const ownHeader =
  /^(?:content-(?:type|disposition|range|location|language)|etag|last-modified|location|set-cookie|link|allow|www-authenticate|retry-after)$/;

/** Whether an update may move a header, by its lower-case name, to the file. */
export function mayBeCommon(key: string): boolean {
  return !ownHeader.test(key) && !transportHeaders.has(key);
}

function missingCommonHeaders(path: string): GoldenInputError {
  return new GoldenInputError(
    `commonHeaders names ${displayName(path)}, and there is no such file; restore it, or record it with goldwire -u for the whole suite`,
  );
}

/** Every file of a run reads it, so it is parsed again only when its bytes change. */
let latest: CommonHeaders | undefined;

export function readCommonHeaders(path: string, files: Files): CommonHeaders {
  if (!files.exists(path)) throw missingCommonHeaders(path);
  if (latest?.source.path !== path || !latest.source.bytes.equals(files.bytes(path)))
    latest = parse(files.source(path), files);
  return latest;
}

function parse(source: Source, { limits }: Files): CommonHeaders {
  const [document, second] = parseYamlSource(source, limits).documents;
  const rule = 'the file of commonHeaders holds a response with headers, and nothing else';
  const only = (map: Node | undefined, name: string): Node => {
    const stray = map?.kind === 'map' ? map.entries.find(({ key }) => key.text !== name)?.key : undefined;
    if (stray) throw errorIn(stray, rule);
    const found = map?.kind === 'map' ? field(map, name) : undefined;
    if (!found) throw new GoldenInputError(`${source.name} has no ${name}; ${rule}`);
    return found;
  };
  if (second) throw errorIn(second, rule);
  const response = only(document, 'response') as MapNode;
  const listed = only(response, 'headers');
  checkDocument(document);
  if (listed.kind === 'scalar') throw errorIn(listed, 'headers is blank; write {} if there are none');
  const groups = readHeaders(listed);
  for (const [key, group] of groups) {
    group.isCommon = true;
    for (const { value } of group.lines) {
      if (key === 'content-type')
        throw errorIn(value, 'Content-Type says how to read a body, so it stands in the step');
      if (boundNames([value]).length > 0)
        throw errorIn(value, 'a common header cannot bind a name; list it in the step');
    }
  }
  return { source, document, response, groups };
}
