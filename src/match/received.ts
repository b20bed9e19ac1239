import { GoldenRequestError, LimitError } from '../base/errors.js';
import type { Value } from '../base/value/value.js';
import { parseDocument } from '../golden/body/markup.js';
import type { MarkupNode } from '../golden/body/markup-node.js';
import { type BodyTypes, tryParse } from '../golden/body/registry.js';
import type { BodySettings, BodyType, Payload } from '../golden/body/type.js';
import { type HttpRequest, type HttpResponse, headerValue, type Message } from '../http/message.js';

export interface ParsedBody {
  type: BodyType;
  value: Value;
}

/** A message that was sent, with its body parsed on demand and only once. */
export class Received<M extends Message = Message | HttpRequest | HttpResponse> {
  readonly message: M;
  readonly #types: BodyTypes;
  readonly settings: BodySettings;
  readonly #values = new Map<BodyType, Value | undefined>();
  #detected: ParsedBody | undefined;

  constructor(message: M, types: BodyTypes, settings: BodySettings) {
    this.message = message;
    this.#types = types;
    this.settings = settings;
  }

  get payload(): Payload {
    return { bytes: this.message.body, contentType: headerValue(this.message.headers, 'content-type') };
  }

  /** The body as this type, if it is one. */
  as(type: BodyType): ParsedBody | undefined {
    if (!this.#values.has(type))
      this.#values.set(
        type,
        withinLimits(() => tryParse(type, this.payload, this.settings)),
      );
    const value = this.#values.get(type);
    return value === undefined ? undefined : { type, value };
  }

  /** The body as `preferred` if it is one, else as its Content-Type says, else as text or bytes. Nothing if it is empty. */
  parsed(preferred?: BodyType): ParsedBody | undefined {
    if (this.message.body.length === 0) return undefined;
    const wanted = preferred && this.as(preferred);
    if (wanted) return wanted;
    for (const type of this.#detected ? [] : this.#types.candidates(this.payload)) {
      this.#detected = this.as(type);
      if (this.#detected) break;
    }
    return this.#detected;
  }

  /** The body as a page with all of its elements and white space. */
  document(dialect: 'html' | 'xml'): MarkupNode[] {
    return withinLimits(() => parseDocument(dialect, this.payload, this.settings.limits.nesting));
  }

  /** The type of the body, for showing it. A body past a limit has none. */
  typeIfParsable(): BodyType | undefined {
    try {
      return this.parsed()?.type;
    } catch (error) {
      if (error instanceof GoldenRequestError) return undefined;
      throw error;
    }
  }
}

function withinLimits<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LimitError ? new GoldenRequestError(`in the body, ${error.message}`) : error;
  }
}
