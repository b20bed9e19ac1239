import { suggest } from '../base/suggest.js';
import { positionOf } from '../base/syntax/node.js';
import { keysOf, type Path } from '../base/value/path.js';
import type { Value } from '../base/value/value.js';
import type { BodyType } from '../golden/body/type.js';
import { dataView, select } from '../golden/normalize/select.js';
import type { Capture } from '../golden/read/capture.js';
import { cookiePairs } from '../http/cookie-jar.js';
import { parameterOf } from '../http/media-type.js';
import { type HeaderList, headerValue, headerValues } from '../http/message.js';
import type { Violation } from './message.js';
import type { Received } from './received.js';

export interface Captured {
  capture: Capture;
  value: Value;
  /** The places in the body that it came from. */
  paths: Path[];
}

/** Takes a value from a message as it arrived, before any normalization. */
export function takeCapture(capture: Capture, received: Received, type: BodyType | undefined): Captured | Violation {
  const { headers } = received.message;
  const nothing = (hint: string): Violation => ({
    path: `capture ${capture.name}`,
    message: `${capture.node.text} finds nothing${hint}`,
    position: positionOf(capture.node),
  });
  if (capture.from !== 'body') {
    const values = {
      header: () => new Map([[capture.key, headerValue(headers, capture.key)]]),
      cookie: cookiesSet,
      link: links,
    }[capture.from](headers);
    const value = values.get(capture.key);
    if (value !== undefined) return { capture, value, paths: [] };
    return nothing(suggest(capture.key, capture.from === 'header' ? headers.map(([name]) => name) : values.keys()));
  }
  const body = received.parsed(type)?.value;
  if (body === undefined) return nothing(' in an empty body');
  const { steps } = capture.selector;
  const found = select(capture.selector, body, dataView);
  if (found.length === 0) {
    const last = steps.at(-1);
    const holder = select({ ...capture.selector, steps: steps.slice(0, -1) }, body, dataView)[0]?.node;
    return nothing(last?.kind === 'keys' && holder instanceof Map ? suggest(String(last.keys[0]), holder.keys()) : '');
  }
  // A wildcard or slice asks for a list. Anything else asks for one value: the first at the least depth.
  if (steps.some(({ kind }) => kind === 'wildcard' || kind === 'slice')) {
    return { capture, value: found.map(({ node }) => node), paths: found.map(({ path }) => path) };
  }
  const { node, path } = found.reduce((best, each) =>
    keysOf(each.path).length < keysOf(best.path).length ? each : best,
  );
  return { capture, value: node, paths: [path] };
}

function cookiesSet(headers: HeaderList): Map<string, string> {
  return new Map(headerValues(headers, 'set-cookie').flatMap((line) => cookiePairs(line.split(';', 1)[0])));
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
