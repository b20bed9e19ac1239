import { toList } from '../../base/collections.js';
import { GoldenInputError, LimitError, messageOf } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import { nodeOf } from '../../base/syntax/node.js';
import { errorAt } from '../../base/syntax/origin.js';
import { verbatim } from '../../base/text.js';
import { fromPlain, toPlain, type Value } from '../../base/value/value.js';
import { essenceOf } from '../../http/media-type.js';
import { renderText } from '../template/scope.js';
import { form } from './form.js';
import { json, ndjson } from './json.js';
import { html, xml } from './markup/markup.js';
import { multipart } from './multipart.js';
import { binary, gzip, text } from './plain.js';
import { sse } from './sse.js';
import type { BodySettings, BodyType, Payload } from './type.js';
import { yaml } from './yaml.js';

/** A body format of your own. What `parse` returns is matched, normalized and recorded like JSON. */
// biome-ignore lint/suspicious/noExplicitAny: the data is whatever the user's parser returns
export interface CustomBodyType<Data = any> {
  /** The media types that select it. A request is sent as the first. */
  contentType: string | string[];
  parse(bytes: Buffer): Data;
  print(data: Data): string | Uint8Array;
  /** Decides whether two bodies that differ as data still mean the same. */
  equal?(expected: Data, actual: Data): boolean;
}

// In the order of their claims: image/svg+xml is XML, and text/html is not plain text.
const builtIn = [ndjson, json, html, xml, yaml, form, multipart, sse, text, binary, gzip].flatMap((type) =>
  [type, type.strict ?? []].flat(),
);

export class BodyTypes {
  readonly #types: BodyType[];

  constructor(custom: Record<string, CustomBodyType> = {}) {
    this.#types = [...Object.entries(custom).map(([name, type]) => adapt(name, type)), ...builtIn];
  }

  named(name: string): BodyType | undefined {
    return this.#types.find((type) => type.name.toLowerCase() === name.toLowerCase());
  }

  unknown(name: string): string {
    const names = this.#types.map((type) => type.name);
    return `unknown bodyType "${name}"${suggest(name, names) || `; it is one of ${names.join(', ')}`}`;
  }

  claiming(contentType: string | undefined): BodyType | undefined {
    const essence = essenceOf(contentType);
    return this.#types.find((type) => type.claims(essence));
  }

  /** The types to try for a body: what its Content-Type says, then text, then bytes, which never fails. */
  candidates({ contentType, bytes }: Payload): BodyType[] {
    const claimed = this.claiming(contentType);
    if (claimed) return [claimed, text, binary];
    // A NUL in a body of no known type is the usual sign that it is not meant as text.
    return bytes.includes(0) ? [binary] : [text, binary];
  }
}

/** Parses a body, or gives nothing if it is not of this type. */
export function tryParse(type: BodyType, payload: Payload, settings: BodySettings): Value | undefined {
  try {
    return type.parse(payload, settings);
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return undefined;
  }
}

function adapt(name: string, custom: CustomBodyType): BodyType {
  const contentTypes = toList(custom?.contentType);
  if (contentTypes.length === 0 || typeof custom.parse !== 'function' || typeof custom.print !== 'function') {
    throw new GoldenInputError(`bodyTypes.${name} needs a contentType and the functions parse and print`);
  }
  const parse = (bytes: Buffer): Value => {
    const data = custom.parse(bytes);
    // Either would turn into an empty value, which every body would match.
    if (data === undefined || typeof data?.then === 'function')
      throw new Error('parse must return data, synchronously');
    return fromPlain(data);
  };
  return {
    name,
    contentType: contentTypes[0],
    claims: (essence) => contentTypes.some((contentType) => essenceOf(contentType) === essence),
    parse: ({ bytes }) => parse(bytes),
    print(value) {
      const printed = custom.print(toPlain(value));
      return typeof printed === 'string' ? printed : Buffer.from(printed);
    },
    parseTree(origin) {
      try {
        return { ...nodeOf(parse(Buffer.from(origin.text)), verbatim), origin, start: 0, end: 0 };
      } catch (error) {
        throw errorAt(origin, 0, `invalid ${name} body: ${messageOf(error)}`);
      }
    },
    render: (node, scope) => renderText(node, scope),
    equal: custom.equal && ((expected, actual) => custom.equal?.(toPlain(expected), toPlain(actual)) === true),
  };
}
