import { GoldenRequestError, LimitError } from '../base/errors.js';
import { largeText } from '../base/syntax/lazy-node.js';
import type { Value } from '../base/value/value.js';
import { parseDocument } from '../golden/body/markup/markup.js';
import type { MarkupNode } from '../golden/body/markup/node.js';
import { memoryProblem } from '../golden/body/memory.js';
import { type BodyTypes, tryParse } from '../golden/body/registry.js';
import type { BodySettings, BodyType, Payload } from '../golden/body/type.js';
import { type HttpRequest, type HttpResponse, headerValue, type Message } from '../http/message.js';

export interface ParsedBody {
  type: BodyType;
  value: Value;
}

/** The check of an update or a contract reads a message again, and there may be no room for its data twice. */
const largeJson = new WeakMap<Buffer, Value | undefined>();

/** A message that was sent, with its body parsed on demand and only once. */
export class Received<M extends Message = Message | HttpRequest | HttpResponse> {
  readonly message: M;
  readonly #types: BodyTypes;
  readonly settings: BodySettings;
  readonly #values = new Map<BodyType, Value | undefined>();
  readonly #ownType: BodyType | undefined;
  #detected: ParsedBody | undefined;
  /** Its file leaves the body unchecked. */
  isIgnored = false;

  /** `ownType` is for a body that always has one type, such as the HTML of a mail. */
  constructor(message: M, types: BodyTypes, settings: BodySettings, ownType?: BodyType) {
    this.#ownType = ownType;
    this.message = message;
    this.#types = types;
    this.settings = settings;
  }

  get payload(): Payload {
    return { bytes: this.message.body, contentType: headerValue(this.message.headers, 'content-type') };
  }

  /** The body as this type, if it is one. */
  as(type: BodyType): ParsedBody | undefined {
    if (!this.#values.has(type)) this.#values.set(type, this.#parse(type));
    const value = this.#values.get(type);
    return value === undefined ? undefined : { type, value };
  }

  /** The body as `preferred` if it is one, else as its Content-Type says, else as text or bytes. Nothing if it is empty. */
  parsed(preferred = this.#ownType): ParsedBody | undefined {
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
    this.#checkMemory(this.#types.named(dialect) as BodyType);
    return withinLimits(() => parseDocument(dialect, this.payload, this.settings.limits.nesting));
  }

  /** The type of the body, for showing it. A body past a limit has none, nor has a large one that nothing has read. */
  typeIfParsable(): BodyType | undefined {
    if (this.isIgnored && this.#values.size === 0 && this.message.body.length > largeText) return undefined;
    try {
      return this.parsed()?.type;
    } catch (error) {
      if (error instanceof GoldenRequestError) return undefined;
      throw error;
    }
  }

  #parse(type: BodyType): Value | undefined {
    const { body } = this.message;
    const isShared = type.syntax === 'json' && body.length > largeText;
    if (isShared && largeJson.has(body)) return largeJson.get(body);
    this.#checkMemory(type);
    const value = withinLimits(() => tryParse(type, this.payload, this.settings));
    if (isShared) largeJson.set(body, value);
    return value;
  }

  #checkMemory(type: BodyType): void {
    const problem = memoryProblem(type, this.message.body);
    if (!problem) return;
    // More memory is no remedy for a body whose start exceeds a limit already.
    const start = { ...this.payload, bytes: this.message.body.subarray(0, largeText) };
    withinLimits(() => tryParse(type, start, this.settings));
    throw new GoldenRequestError(`the body is too large: ${problem}`);
  }
}

function withinLimits<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LimitError ? new GoldenRequestError(`in the body, ${error.message}`) : error;
  }
}
