import { GoldenInputError } from '../../base/errors.js';
import { printJson } from '../../base/syntax/json-print.js';
import { nodeOf } from '../../base/syntax/node.js';
import { verbatim } from '../../base/text.js';
import { json, ndjson } from '../../golden/body/json.js';
import { binary, text } from '../../golden/body/plain.js';
import type { BodyTypes } from '../../golden/body/registry.js';
import type { BodySettings, BodyType } from '../../golden/body/type.js';
import { yaml } from '../../golden/body/yaml.js';
import { type Rules, withOptions } from '../../golden/normalize/rules.js';
import type { Project } from '../../golden/project.js';
import type { Message } from '../../http/message.js';
import { type ParsedBody, Received } from '../../match/received.js';
import { asBytes, toData, unorderedData } from './data.js';

/** A value as a body. It reads only as the types that it can be, so 5 does not pass for "5". */
class ValueBody extends Received<Message> {
  readonly #allowed: BodyType[] | undefined;

  constructor(body: Buffer, type: BodyType, types: BodyTypes, settings: BodySettings, allowed?: BodyType[]) {
    super({ headers: [['Content-Type', type.contentType]], body }, types, settings);
    this.#allowed = allowed;
  }

  override as(type: BodyType): ParsedBody | undefined {
    return !this.#allowed || this.#allowed.includes(type) ? super.as(type) : undefined;
  }
}

export function bodyTypeOption(name: string | undefined, { types }: Project): BodyType | undefined {
  const type = name === undefined ? undefined : types.named(String(name));
  if (name !== undefined && !type) throw new GoldenInputError(types.unknown(String(name)));
  return type;
}

/** The rules for a value. Its Content-Type is ours, and only there to carry its type. */
export function valueRules(rules: Rules): Rules {
  const unordered = rules.unordered === true || unorderedData;
  return { ...withOptions(rules, { ignoreHeaders: 'content-type', unordered }), strictHeaders: [] };
}

/** Text and bytes are parsed as `wanted`. Data is printed as it: always if it is `binding`, else only if it suits. */
export function valueBody(
  value: unknown,
  wanted: BodyType | undefined,
  isBinding: boolean,
  project: Project,
  rules: Rules,
): Received {
  const body = (bytes: string | Buffer, type: BodyType, allowed?: BodyType[]): Received =>
    new ValueBody(Buffer.from(bytes), type, project.types, project.bodySettings(rules), allowed);
  const bytes = asBytes(value);
  if (bytes) return body(bytes, wanted ?? binary);
  // UTF-8 cannot hold half of a surrogate pair, but JSON can.
  if (typeof value === 'string' && !/\p{Surrogate}/u.test(value))
    return body(value, wanted ?? text, wanted ? undefined : [text, binary]);
  const data = toData(value, project.settings);
  if (wanted === yaml || wanted === ndjson) return body(wanted.print(data, undefined), wanted, [wanted]);
  if (!isBinding || !wanted || wanted === json) return body(json.print(data, undefined), json, [json, yaml]);
  if (wanted === text) return body(`${printJson(nodeOf(data, verbatim), { step: '  ' })}\n`, text);
  throw new GoldenInputError(`a value that is matched as ${wanted.name} must be a string or bytes`);
}
