import { GoldwireError, messageOf } from '../base/errors.js';
import { mapTemplates } from '../base/syntax/delimiters.js';
import { unescapeJsonTemplate } from '../base/syntax/json-tree.js';
import { asText, errorIn, field, isBlank, type MapNode, type Node, type Scalar } from '../base/syntax/node.js';
import { isPrimitive, toText } from '../base/value/value.js';
import { encodeText } from '../http/charset.js';
import type { SessionRequest } from '../http/client/cookie-session.js';
import { parameterOf, typeOfFile } from '../http/media-type.js';
import { type HeaderList, headerValue, type Message, noBytes } from '../http/message.js';
import { encodeIllegal } from '../http/path.js';
import { form, placeInUrl, printForm } from './body/form.js';
import { json } from './body/json.js';
import { leadingBoundary, multipart } from './body/multipart.js';
import { binary, gzip, text } from './body/plain.js';
import type { BodyType } from './body/type.js';
import { listedType, namedType, type ReadContext, WrittenBody } from './read/content.js';
import { type HeaderGroup, readHeaders } from './read/header-fields.js';
import { soleAction } from './template/parse.js';
import { renderText, renderValue, type Scope, templateOf } from './template/scope.js';

/** Where requests go. Files choose no host, so a path is always resolved against this. */
export interface Base {
  origin: string;
  /** Empty, or a path without a final slash. */
  path: string;
}

/** A message in a golden file, read for sending. */
export interface MessageTemplate {
  node: MapNode;
  headers: HeaderGroup[];
  body: WrittenBody | undefined;
  /** The type that the file settles on. */
  type: BodyType | undefined;
  context: ReadContext;
}

/** `shared` headers are sent unless the message lists the same name. */
export function readMessageTemplate(
  node: MapNode,
  context: ReadContext,
  shared?: Map<string, HeaderGroup>,
): MessageTemplate {
  const own = readHeaders(field(node, 'headers'));
  const headers = shared?.size ? new Map([...shared, ...own]) : own;
  const body = WrittenBody.of(node, context);
  const named = namedType(node, context.types);
  let type = named ?? (body && (listedType(headers, context.types) ?? body.impliedType()));
  if (!named && body?.isNative && (!type || type === text || type === binary)) type = json;
  // An inline string is only taken for base64 when bodyType says so.
  if (!named && type === binary && !body?.path) type = text;
  return { node, headers: [...headers.values()], body, type, context };
}

/** Every tree that rendering reads, for checking before anything is sent. */
export function renderedTrees({ node, headers, body, type }: MessageTemplate): Node[] {
  const trees = [field(node, 'method'), field(node, 'path'), field(node, 'query')];
  for (const { lines } of headers) for (const { value } of lines) trees.push(value);
  if (body?.isNative) trees.push(body.as(type ?? json).root);
  else if (body?.path && type === binary) body.bytes();
  else if (body) {
    const source = body.text();
    // In JSON text a template may have its quotes escaped. Padding keeps the offsets.
    const unescaped = (template: string): string =>
      /^[^"]*\\"/.test(template) ? unescapeJsonTemplate(template).padEnd(template.length) : template;
    const checked =
      type?.syntax === 'json' || type?.syntax === 'ndjson' ? mapTemplates(source.text, unescaped) : source.text;
    trees.push({ ...source, value: checked, text: checked });
  }
  return trees.filter((tree) => tree !== undefined);
}

export function renderRequest(template: MessageTemplate, scope: Scope, base: Base): SessionRequest {
  const methodNode = field(template.node, 'method') as Scalar | undefined;
  const method = methodNode ? renderText(methodNode, scope).trim().toUpperCase() : 'GET';
  if (methodNode && !/^[A-Z][\w-]*$/.test(method))
    throw errorIn(methodNode, `${JSON.stringify(method)} is no HTTP method`);
  const path = renderPath(field(template.node, 'path') as Scalar | undefined, scope, base);
  const query = renderQuery(field(template.node, 'query'), scope, template.context);
  const target = query === '' ? path : `${path}${path.includes('?') ? '&' : '?'}${query}`;
  const { headers, body } = renderMessage(template, scope, true);
  const omits = template.headers.filter(({ lines }) => lines.length === 0).map(({ name }) => name.toLowerCase());
  return { method, path: encodeIllegal(target), headers, body, omits };
}

function renderHeader({ lines }: HeaderGroup, scope: Scope): HeaderList {
  return lines.map(({ name, value }): [string, string] => {
    const rendered = renderText(value, scope);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they would end the header, or start another
    if (/[\x00-\x08\x0a-\x1f\x7f]/.test(rendered))
      throw errorIn(value, `the header ${name} would hold a line break or control character`);
    return [name, rendered];
  });
}

/** Renders headers and body, with a Content-Type that agrees with the body. A request's other headers may read the body. */
export function renderMessage(template: MessageTemplate, scope: Scope, isRequest = false): Message {
  const { body } = template;
  const typeGroup = template.headers.find(({ name }) => name.toLowerCase() === 'content-type');
  const typeLines = typeGroup ? renderHeader(typeGroup, scope) : [];
  const listed = headerValue(typeLines, 'content-type');
  const rendered = body && blaming(body.holder, () => renderBody(template, body, scope, listed));
  const withBody = isRequest ? { ...scope, requestBody: rendered?.bytes ?? noBytes } : scope;
  const headers = template.headers.flatMap((group) =>
    group === typeGroup ? typeLines : renderHeader(group, withBody),
  );
  if (!rendered) return { headers, body: noBytes };
  const { type, bytes } = rendered;
  const fileType = body.path && typeOfFile(body.path);
  let contentType =
    listed ?? (fileType && template.context.types.claiming(fileType) === type ? fileType : type.contentType);
  const boundary = type === multipart && !parameterOf(contentType, 'boundary') && leadingBoundary(bytes);
  if (boundary) contentType += `; boundary=${/^[\w.-]+$/.test(boundary) ? boundary : `"${boundary}"`}`;
  if (typeLines[0]) typeLines[0][1] = contentType;
  // An empty list for Content-Type asks for none.
  else if (!typeGroup) headers.push(['Content-Type', contentType]);
  return { headers, body: bytes };
}

function renderBody(
  { type: settled, context }: MessageTemplate,
  body: WrittenBody,
  scope: Scope,
  contentType: string | undefined,
): { type: BodyType; bytes: Buffer } {
  let type = settled ?? context.types.claiming(contentType) ?? text;
  if (body.path && type === binary) return { type, bytes: body.bytes() };
  if (!settled && type === binary) type = text;
  let printed: string | Buffer;
  const source = body.isNative ? undefined : body.text();
  if (!source)
    printed = type.print((type.renderTree ?? renderValue)(body.as(type).root, scope, context.settings), contentType);
  else if (/^\{\{[^"]*\}\}$/.test(source.text) && soleAction(templateOf(source) ?? [])) {
    // A body that is one variable is that variable: a map is printed as the type, and text is sent as it is.
    const value = renderValue(source, scope);
    if (!isPrimitive(value) && type === text && !settled) type = json;
    printed = isPrimitive(value) && type !== binary && type !== gzip ? toText(value) : type.print(value, contentType);
  } else {
    printed = type.render(source, scope, context.settings);
    if (type === binary || type === gzip) printed = type.print(printed, contentType);
  }
  // A body file without templates is sent in the encoding that it was saved in.
  if (body.path && printed === source?.text) return { type, bytes: body.bytes() };
  return { type, bytes: typeof printed === 'string' ? encodeText(printed, contentType) : printed };
}

function renderPath(node: Scalar | undefined, scope: Scope, base: Base): string {
  if (!node) return base.path || '/';
  // A template at the very start is a path or URL of its own, such as a captured link. Any other fills one place.
  const path = renderText(node, scope, (value, action) =>
    action.offset === 0 ? toText(value) : placeInUrl(value, action),
  );
  const [origin] = /^[a-z][a-z0-9+.-]*:\/\/[^/?#]*/i.exec(path) ?? [];
  if (origin !== undefined) {
    if (!URL.canParse(origin) || new URL(origin).origin !== base.origin) {
      throw errorIn(
        node,
        `path points to ${origin.replace(/\/\/.*@/, '//')}, but requests go only to the target, ${base.origin}`,
      );
    }
    return rooted(path.slice(origin.length));
  }
  const hasBase = node.text.startsWith('{{') && `${path}/`.replace('?', '/').startsWith(`${base.path}/`);
  return (hasBase ? '' : base.path) + rooted(path);
}

function rooted(path: string): string {
  return path.startsWith('/') ? path : `/${path}`;
}

function renderQuery(node: Node | undefined, scope: Scope, context: ReadContext): string {
  if (!node || isBlank(node)) return '';
  if (node.kind === 'scalar' && !soleAction(templateOf(node) ?? []))
    return form.render(node, scope, context.settings).replace(/^\?/, '');
  const value = renderValue(asText(node), scope);
  return isPrimitive(value) ? toText(value) : blaming(node, () => printForm(value));
}

function blaming<T>(node: Node, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof GoldwireError ? error : errorIn(node, messageOf(error));
  }
}
