import { suggest } from '../base/suggest.js';
import { positionOf } from '../base/syntax/node.js';
import { keysOf, type Path } from '../base/value/path.js';
import { toJson, type Value } from '../base/value/value.js';
import { markupPayload } from '../golden/body/declared-charset.js';
import { type BodyType, isMarkup } from '../golden/body/type.js';
import { dataView, select } from '../golden/normalize/select.js';
import { parseSelector, resolveSelector, type Selector } from '../golden/normalize/selector.js';
import { type Capture, cssSearch, regexSearch } from '../golden/read/capture.js';
import type { Action } from '../golden/template/parse.js';
import { evaluateAction, renderText, type Scope } from '../golden/template/scope.js';
import { decodeText } from '../http/charset.js';
import { cookiePairs } from '../http/client/cookie-jar.js';
import { parameterOf } from '../http/media-type.js';
import { type HeaderList, type HttpResponse, headerValue, headerValues, type Message } from '../http/message.js';
import { bodyOf, type Violation } from './message.js';
import type { Received } from './received.js';
import { textBodyHint } from './text-hint.js';

export interface Captured {
  capture: Capture;
  value: Value;
  /** The places in the body that it came from. */
  paths: Path[];
  /** Given if a selector that asks for one value found this many different ones. */
  choices?: number;
}

type Found = Omit<Captured, 'capture'>;
/** Instead of a value, what to add to "finds nothing". */
type Hint = string;

/** Takes a value from a message as it arrived, before any normalization. */
export function takeCapture(
  capture: Capture,
  received: Received,
  type: BodyType | undefined,
  scope: Scope,
): Captured | Violation {
  const found = find(capture, received, type, scope);
  if (typeof found !== 'string') return { capture, ...found };
  const shown = capture.template ? renderText(capture.template, scope) : capture.node.text;
  return {
    path: `capture ${capture.name}`,
    message: `${shown} finds nothing${found}`,
    position: positionOf(capture.node),
  };
}

function find(capture: Capture, received: Received, type: BodyType | undefined, scope: Scope): Found | Hint {
  const { message } = received;
  if (capture.from === 'url') return 'url' in message && message.url ? { value: message.url, paths: [] } : '';
  if (capture.from !== 'body') return fromHeaders(capture.from, capture.key, message);
  const body = bodyOf(received, type);
  if (!body) return ' in an empty body';
  if ('selector' in capture) {
    const found = bySelector(resolveSelector(capture.selector, scope), body.value);
    return found || textBodyHint(body, received);
  }
  const { bytes, contentType } = isMarkup(body.type) ? markupPayload(received.payload) : received.payload;
  const text = body.type.syntax === 'text' ? (body.value as string) : decodeText(bytes, contentType);
  if (text === undefined) return ' in a body that is no text';
  const { node, search } = capture;
  const evaluate = (action: Action): Value => evaluateAction(action, node, scope);
  if (search === 'regex') {
    const [whole, ...groups] = regexSearch(node, evaluate).exec(text) ?? [];
    const value = groups.length > 0 ? groups.find((group) => group !== undefined) : whole;
    return value === undefined ? '' : { value, paths: placesOf(value, body.value) };
  }
  if (!isMarkup(body.type) && body.type.syntax !== 'text') return ` in a body of ${body.type.name}`;
  const isXml = body.type.syntax === 'xml';
  const { find: first, attribute } = cssSearch(node, evaluate, isXml);
  const element = first(received.document(isXml ? 'xml' : 'html'));
  if (!element) return '';
  const value = attribute ? element.attributes.get(attribute) : element.text.replace(/[ \t\n\f\r]+/g, ' ').trim();
  if (value !== undefined) return { value, paths: placesOf(value, body.value, attribute && `@${attribute}`) };
  return `: the element has no attribute ${attribute}${suggest(attribute ?? '', element.attributes.keys())}`;
}

function fromHeaders(from: 'header' | 'cookie' | 'link', key: string, message: Message): Found | Hint {
  const { headers } = message;
  const values = {
    header: () => new Map([[key, headerValue(headers, key)]]),
    cookie: () => cookiesSet(message),
    link: () => links(headers),
  }[from]();
  const value = values.get(key);
  if (value !== undefined) return { value, paths: [] };
  return suggest(key, from === 'header' ? headers.map(([name]) => name) : values.keys());
}

function bySelector({ segments }: Selector, body: Value): Found | Hint {
  const found = select({ segments }, body, dataView);
  if (found.length === 0) {
    const [last] = segments.at(-1)?.choices ?? [];
    const holder = select({ segments: segments.slice(0, -1) }, body, dataView)[0]?.node;
    return last?.kind === 'key' && holder instanceof Map ? suggest(last.name ?? '', holder.keys()) : '';
  }
  // A wildcard or slice asks for a list. Anything else asks for one value: the first at the least depth.
  if (segments.some(({ choices }) => choices.some(({ kind }) => kind === 'wildcard' || kind === 'slice')))
    return { value: found.map(({ node }) => node), paths: found.map(({ path }) => path) };
  const { node, path } = found.reduce((best, each) =>
    keysOf(each.path).length < keysOf(best.path).length ? each : best,
  );
  const choices = found.length > 1 ? new Set(found.map((each) => toJson(each.node))).size : 1;
  return { value: node, paths: [path], choices: choices > 1 ? choices : undefined };
}

/** The place in a body that holds just this text, if there is only one: then it is where the text came from. */
function placesOf(text: string, body: Value, key?: string): Path[] {
  const places = select(parseSelector('$..*'), body, dataView).filter(
    ({ node, path }) => node === text && (key === undefined || path?.key === key),
  );
  return places.length === 1 ? [places[0].path] : [];
}

/** A login often sets its cookie on a redirect, so those count too. The last one wins. */
function cookiesSet({ headers, redirectCookies = [] }: Message & Partial<HttpResponse>): Map<string, string> {
  const lines = [...redirectCookies, ...headerValues(headers, 'set-cookie')];
  return new Map(lines.flatMap((line) => cookiePairs(line.split(';', 1)[0])));
}

/** The URLs of a Link header, by relation. */
function links(headers: HeaderList): Map<string, string> {
  const entries = headerValues(headers, 'link')
    .join(', ')
    .matchAll(/<([^>]*)>((?:"[^"]*"|[^,"])*)/g);
  return new Map(
    [...entries]
      .flatMap(([, url, parameters]) =>
        (parameterOf(parameters, 'rel') ?? '').split(/\s+/).map((rel): [string, string] => [rel, url]),
      )
      .reverse(),
  );
}
