import { groupBy } from '../../base/collections.js';
import { GoldenInputError } from '../../base/errors.js';
import { escapeTemplate, mapTemplates } from '../../base/syntax/delimiters.js';
import {
  asText,
  errorIn,
  field,
  isBlank,
  listNode,
  type MapNode,
  mapNode,
  type Node,
  type Scalar,
  scalar,
  textCopy,
} from '../../base/syntax/node.js';
import { looseOrigin } from '../../base/syntax/origin.js';
import { verbatim } from '../../base/text.js';
import { decodePath, splitPathTemplate } from '../../http/path.js';
import { form } from '../body/form.js';
import { json } from '../body/json.js';
import { binary, text } from '../body/plain.js';
import { type BodyType, isMarkup } from '../body/type.js';
import { isIgnoreTemplate } from '../template/markers.js';
import { type Content, listedType, namedType, type ReadContext, WrittenBody } from './content.js';
import { type HeaderGroup, readHeaders } from './header-fields.js';

export type MessageKind = 'request' | 'response' | 'body';

/** A single value of a message's first line. */
export interface Field {
  section: 'status' | 'method' | 'path';
  /** What is matched. Left out when the file lacks it. */
  expected: Scalar | undefined;
  /** The node in the file. */
  holder: Scalar | undefined;
}

/** A message in a golden file, read for matching. */
export interface Expectation {
  kind: MessageKind;
  node: MapNode;
  fields: Field[];
  /** For a request. It has no `holder` if `path` holds some of it, or if there is none. */
  query?: { content: Content; holder: Node | undefined };
  headers: Map<string, HeaderGroup>;
  /** The file of `commonHeaders` is being recorded, so every header that may go there must be listed. */
  listsAllHeaders?: boolean;
  body: WrittenBody | undefined;
  /** The body is `{{ ignore }}`. */
  ignoresBody: boolean;
  /** What `bodyType` names. */
  namedType: BodyType | undefined;
  /** The type that the file alone settles on. Without one, the body is read as the actual one is. */
  type: BodyType | undefined;
}

const soleTemplate = /^\s*\{\{(?:(?!\{\{|\}\}).)*\}\}\s*$/;

export function readExpectation(kind: MessageKind, node: MapNode, context: ReadContext): Expectation {
  const headers = readHeaders(field(node, 'headers'));
  const body = WrittenBody.of(node, context);
  const source = body?.holder.kind === 'scalar' && !body.path && body.holder.text.length < 2000 ? body.holder.text : '';
  const named = namedType(node, context.types);
  let type = named ?? listedType(headers, context.types) ?? body?.impliedType();
  if (!named && body?.isNative && (type === text || type === binary)) type = json;
  // One matcher for a whole page or form can only be about its text.
  if (type && type !== json && type !== binary && type.syntax !== 'text' && soleTemplate.test(source)) type = text;
  const line = kind === 'request' ? requestLine(node, context) : undefined;
  const fields = line?.fields ?? (kind === 'response' ? [statusField(node)] : []);
  const ignoresBody = isIgnoreTemplate(source);
  return { kind, node, fields, query: line?.query, headers, body, ignoresBody, namedType: named, type };
}

/** The expected body, read as the file says or else as `fallback`, the type of the actual body. */
export function expectedContent(
  { body, type, ignoresBody, namedType: named }: Expectation,
  fallback?: BodyType,
): Content | undefined {
  if (!body || ignoresBody) return undefined;
  // Markup is a list of maps inside, and must not pass for the data that a file spells out.
  const suits = fallback && !(body.isNative && isMarkup(fallback));
  if (!type) return (suits ? body.tryAs(fallback) : undefined) ?? body.as(body.isNative ? json : text);
  try {
    return body.as(type);
  } catch (error) {
    if (named || !(error instanceof GoldenInputError) || !/^invalid (?:JSON|XML|YAML|event)/.test(error.reason))
      throw error;
    throw new GoldenInputError(`${error.reason} (bodyType: text compares it as text)`, error.position);
  }
}

/** Every tree of an expectation, with the body first, since that is where names are best bound. */
export function treesOf(expectation: Expectation, content: Pick<Content, 'root'> | undefined): Node[] {
  const trees = content ? [content.root] : [];
  for (const { expected } of expectation.fields) if (expected) trees.push(expected);
  if (expectation.query) trees.push(expectation.query.content.root);
  for (const { lines } of expectation.headers.values()) for (const { value } of lines) trees.push(value);
  return trees;
}

function rewritten(holder: Scalar | undefined, source: string): Scalar {
  return textCopy(holder ?? scalar('', 'plain'), source);
}

function statusField(node: MapNode): Field {
  const [long, short] = [field(node, 'statusCode'), field(node, 'status')] as (Scalar | undefined)[];
  if (long && short) throw errorIn(short, 'a response has either statusCode or status');
  const holder = long ?? short;
  return { section: 'status', holder, expected: holder && rewritten(holder, holder.text.trim()) };
}

function requestLine(node: MapNode, context: ReadContext): Pick<Expectation, 'fields' | 'query'> {
  const [method, path] = [field(node, 'method'), field(node, 'path')] as (Scalar | undefined)[];
  const [pathSource, inlineQuery] = splitPathTemplate(path?.text ?? '/');
  const rooted = /^(?:\/|\{\{)/.test(pathSource) ? pathSource : `/${pathSource}`;
  const decoded = mapTemplates(rooted, verbatim, (part) => escapeTemplate(decodePath(part)));
  const fields: Field[] = [
    {
      section: 'method',
      holder: method,
      expected: rewritten(
        method,
        mapTemplates(method?.text ?? 'GET', verbatim, (part) => part.trim().toUpperCase()),
      ),
    },
    // A leading variable may stand for several segments.
    {
      section: 'path',
      holder: path,
      expected: { ...rewritten(path, decoded), separator: rooted[0] === '/' ? '/' : undefined },
    },
  ];
  return { fields, query: queryOf(node, path, inlineQuery, context) };
}

function queryOf(
  node: MapNode,
  path: Scalar | undefined,
  inline: string | undefined,
  context: ReadContext,
): Expectation['query'] {
  const holder = field(node, 'query');
  const written = holder && !isBlank(holder) ? new WrittenBody(holder, undefined, context).tryAs(form) : undefined;
  if (written && inline === undefined) return { content: written, holder };
  const place = path ?? holder ?? node;
  const parse = (source: string): Node =>
    form.parseTree({ ...looseOrigin(source), locate: () => place.origin?.locate(place.start) }, context.settings);
  const source = [inline, holder?.kind === 'scalar' ? holder.text : ''].filter(Boolean).join('&');
  let fromText: Node;
  try {
    fromText = parse(source);
  } catch {
    // As in the query that was sent, escapes that are not UTF-8 stay as they are written.
    fromText = parse(source.replaceAll('%', '%25'));
  }
  const all = [fromText, holder?.kind === 'map' ? written?.root : undefined].flatMap((map) =>
    map?.kind === 'map' ? map.entries : [],
  );
  // A name that stands in both `path` and `query` is sent twice.
  const entries = [...groupBy(all, ({ key }) => key.text).values()].map((same) => {
    const values = same.flatMap(({ value }) => (value.kind === 'list' ? value.items : [value]));
    return same.length === 1 ? same[0] : { key: same[0].key, value: asText(listNode(values)) };
  });
  const root = { ...mapNode([]), origin: node.origin, start: place.start, entries };
  return { content: { type: form, root }, holder: undefined };
}
