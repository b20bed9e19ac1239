import { GoldenInputError, GoldwireError, messageOf } from '../../base/errors.js';
import { errorIn, type Node, type Scalar } from '../../base/syntax/node.js';
import { isPrimitive, toText, type Value } from '../../base/value/value.js';
import { withDeclaredCharset } from '../../golden/body/declared-charset.js';
import { json } from '../../golden/body/json.js';
import { rawTextElements } from '../../golden/body/markup/print.js';
import { leadingBoundary, multipart } from '../../golden/body/multipart.js';
import { text } from '../../golden/body/plain.js';
import { type BodyType, isMarkup } from '../../golden/body/type.js';
import { withoutBoundary } from '../../golden/normalize/default-headers.js';
import { isStrictHeader } from '../../golden/normalize/rules.js';
import { resolveSelector } from '../../golden/normalize/selector.js';
import type { Capture } from '../../golden/read/capture.js';
import { type Expectation, expectedContent } from '../../golden/read/expectation.js';
import type { Scope } from '../../golden/template/scope.js';
import { encodeText } from '../../http/charset.js';
import { type HeaderList, type HttpResponse, headerValue, headerValues, noBytes } from '../../http/message.js';
import { takeCapture } from '../../match/capture.js';
import { Bindings } from '../../match/compare/bindings.js';
import type { PreparedStep } from '../../match/prepare.js';
import { Received } from '../../match/received.js';
import type { Criteria } from '../../match/verdict.js';
import { type ExampleSource, ExampleWriter, type MatcherLocation } from './examples.js';
import type { MockVariables } from './variables.js';

/** A step's response, or the faults that keep the mock from giving one. */
export type Answer =
  { received: Received<HttpResponse>; provided: Map<string, Value> } | { faults: GoldenInputError[] };

const inBody: MatcherLocation = { section: 'body', name: '' };

export function answerOf(prepared: Criteria, vars: MockVariables, source: ExampleSource): Answer {
  const expectation = prepared.expectation as Expectation;
  const { project } = source;
  try {
    const { response, writer } = writeResponse(prepared, vars, source);
    if (writer.faults.length > 0) return { faults: writer.faults };
    response.url = source.origin + (source.path ?? '/');
    const received = new Received(response, project.types, project.bodySettings(prepared.rules));
    const provided = new Map(writer.bound);
    for (const capture of prepared.captures) {
      // The mock has no effects, so what is captured from one is made up.
      const result = capture.effect
        ? { value: writer.invent(inBody) }
        : takeCapture(capture, received, expectation.namedType, vars.guessedScope);
      if ('value' in result) provided.set(capture.name, result.value);
      else throw errorIn(capture.node, `${result.message}; the response must list what is captured`);
    }
    return { received, provided };
  } catch (error) {
    if (error instanceof GoldenInputError) return { faults: [error] };
    if (error instanceof GoldwireError) return { faults: [errorIn(expectation.node, error.message)] };
    throw error;
  }
}

function writeResponse(
  { expectation: given, captures, rules, effects = [] }: Criteria & Partial<Pick<PreparedStep, 'effects'>>,
  vars: MockVariables,
  source: ExampleSource,
): { response: HttpResponse; writer: ExampleWriter } {
  const expectation = given as Expectation;
  const content = expectedContent(expectation);
  const statusNode = expectation.fields[0]?.expected;
  const lines = [...expectation.headers].flatMap(([key, group]) =>
    group.lines.map((line) => ({ ...line, place: { section: 'header', name: key } as MatcherLocation })),
  );
  const inStatus: MatcherLocation = { section: 'status', name: '' };
  const trees: [Node | undefined, MatcherLocation][] = [
    [content?.root, inBody],
    [statusNode, inStatus],
    ...lines.map(({ value, place }): [Node, MatcherLocation] => [value, place]),
    ...effects.flatMap(({ expectedTrees }) => expectedTrees.map((tree): [Node, MatcherLocation] => [tree, inBody])),
  ];
  const writer = new ExampleWriter(
    source,
    vars,
    trees.filter((tree): tree is [Node, MatcherLocation] => tree[0] !== undefined),
  );

  // The mock has no effects, but this response and later steps may use what they bind.
  for (const name of effects.flatMap(({ binds }) => binds)) writer.bindAhead(name);
  const capturesBody = captures.some((capture) => 'selector' in capture && !capture.effect);
  const type = content?.type ?? expectation.type ?? (capturesBody ? json : text);
  // A client that reads an unchecked JSON body should find JSON there.
  const body = content
    ? writer.value(content.root, inBody)
    : expectation.ignoresBody && type === json
      ? new Map()
      : undefined;
  const status = statusNode ? toText(writer.value(statusNode, inStatus) ?? '') : '200';
  if (!/^[2-9]\d\d$/.test(status) && writer.faults.length === 0)
    throw errorIn(statusNode as Scalar, `the mock cannot answer with the status ${status}`);

  const headers: HeaderList = [];
  for (const { name, value: node, place } of lines) {
    const isOwnType = place.name === 'content-type' && body !== undefined && acceptsOwnType(node, type, vars);
    const value = isOwnType ? type.contentType : writer.value(node, place);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they would end the header, or start another
    if (value !== undefined && /[\x00-\x08\x0a-\x1f\x7f]/.test(toText(value)))
      throw errorIn(node, `the header ${name} would hold a line break or control character`);
    if (value !== undefined) headers.push([name, toText(value)]);
  }
  for (const capture of captures.filter(({ effect }) => !effect))
    supply(capture, headers, body, writer, vars.guessedScope);
  if (body !== undefined && !expectation.headers.has('content-type') && !isStrictHeader(rules, 'content-type'))
    headers.push(['Content-Type', type.contentType]);
  try {
    const bytes = body === undefined || writer.faults.length > 0 ? noBytes : print(body, type, headers);
    return { response: { status: Number(status), headers, body: bytes }, writer };
  } catch (error) {
    throw errorIn(expectation.body?.holder ?? expectation.node, messageOf(error));
  }
}

/** A matcher for Content-Type is best answered with the type that the body really has. */
function acceptsOwnType(node: Scalar, { contentType }: BodyType, vars: MockVariables): boolean {
  if (!node.text.includes('{{') || /\bas\b|\bexample\b|\{\{\s*\./.test(node.text)) return false;
  return new Bindings(vars.scope, []).matches(node, contentType, false);
}

/** Adds what a capture reads if the file does not list it, as with an ETag or a key under `ignore`. */
function supply(
  capture: Capture,
  headers: HeaderList,
  body: Value | undefined,
  writer: ExampleWriter,
  scope: Scope,
): void {
  if (capture.from === 'header' && headerValue(headers, capture.key) === undefined)
    headers.push([capture.key, writer.invent({ section: 'header', name: capture.key.toLowerCase() })]);
  if (
    capture.from === 'cookie' &&
    !headerValues(headers, 'set-cookie').some((line) => line.startsWith(`${capture.key}=`))
  )
    headers.push(['Set-Cookie', `${capture.key}=${writer.invent(inBody)}; Path=/`]);
  if (!('selector' in capture)) return;
  const { segments } = resolveSelector(capture.selector, scope);
  let holder = body;
  for (const [index, { anyDepth, choices }] of segments.entries()) {
    const [choice] = choices;
    const key = choice.kind !== 'key' ? undefined : Array.isArray(holder) ? choice.index : choice.name;
    if (Array.isArray(holder) && typeof key === 'number') holder = holder.at(key);
    else if (holder instanceof Map && typeof key === 'string' && !(anyDepth && holdsKey(holder, key))) {
      if (!holder.has(key)) holder.set(key, index < segments.length - 1 ? new Map() : writer.invent(inBody));
      holder = holder.get(key);
    } else return;
  }
}

function holdsKey(value: Value, key: string): boolean {
  if (isPrimitive(value)) return false;
  return (value instanceof Map && value.has(key)) || [...value.values()].some((item) => holdsKey(item, key));
}

function print(body: Value, type: BodyType, headers: HeaderList): Buffer {
  const header = headers.find(([name]) => name.toLowerCase() === 'content-type');
  if (header && type === multipart) header[1] = withoutBoundary(header[1]);
  const printed = type.print(isMarkup(type) ? defused(body, '') : body, header?.[1]);
  const bytes = typeof printed === 'string' ? encoded(printed, type, header?.[1]) : printed;
  if (header && type === multipart) header[1] += `; boundary=${leadingBoundary(bytes)}`;
  return bytes;
}

/** A page goes out in the charset of its `<meta>`, if that has all of its characters. */
function encoded(printed: string, type: BodyType, contentType: string | undefined): Buffer {
  try {
    return encodeText(printed, type.syntax === 'html' ? withDeclaredCharset(contentType, printed) : contentType);
  } catch {
    return encodeText(printed, contentType);
  }
}

/** Scripts and comments have no escapes, so a value from a request could end them. No parsed one holds its own end. */
function defused(value: Value, tag: string): Value {
  if (Array.isArray(value)) return value.map((item) => defused(item, ''));
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, defused(item, key)]));
  if (typeof value !== 'string') return value;
  if (tag === '#comment') return value.replace(/--(!?)>/g, '--$1&gt;');
  return rawTextElements.has(tag) ? value.replace(new RegExp(`<(?=/${tag})`, 'gi'), '<\\') : value;
}
