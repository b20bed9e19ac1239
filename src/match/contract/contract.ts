import { defaultLimits } from '../../base/limits.js';
import { suggest } from '../../base/suggest.js';
import { type Node, positionOf } from '../../base/syntax/node.js';
import { isPrimitive, type Value } from '../../base/value/value.js';
import { json } from '../../golden/body/json.js';
import { tryParse } from '../../golden/body/registry.js';
import { essenceOf } from '../../http/media-type.js';
import { type HttpRequest, type HttpResponse, headerValue, splitTarget } from '../../http/message.js';
import type { Violation } from '../message.js';
import type { Received } from '../received.js';
import type { Direction } from './bundle.js';
import type { Part } from './documents.js';
import { type OpenApi, type Operation, type OperationMatch, Router } from './openapi.js';
import { declaresType, headerParameter, parameterValue } from './parameters.js';
import { Validator } from './validator.js';

/** A documented status of an operation. */
export interface DocumentedStatus {
  operation: Operation;
  status: string;
}

function violation(path: string, message: string, part: Part): Violation {
  return { path, message, position: positionOf(part.node) };
}

/** Checks exchanges against an OpenAPI document, as they were sent and received. */
export class Contract {
  readonly api: OpenApi;
  readonly #router: Router;
  readonly #validators = new Map<Node, Map<string, Validator>>();

  constructor(api: OpenApi) {
    this.api = api;
    this.#router = new Router(api.operations);
  }

  check(
    request: Received<HttpRequest>,
    response: Received<HttpResponse>,
    targetBase: string,
  ): { violations: Violation[]; outcome?: DocumentedStatus } {
    const { method, path: target, headers } = request.message;
    const { status } = response.message;
    const [path] = splitTarget(target);
    const route =
      this.#router.find(method, path, targetBase) ??
      (method === 'HEAD' ? this.#router.find('GET', path, targetBase) : undefined);
    if (!route) {
      // Refusing what is not documented is in keeping with the document, and so is a browser's preflight.
      if (
        status === 404 ||
        status === 405 ||
        (method === 'OPTIONS' && headerValue(headers, 'access-control-request-method'))
      )
        return { violations: [] };
      const hint = suggest(
        `${method} ${path}`,
        this.api.operations.map((each) => `${each.method} ${each.path}`),
      );
      return {
        violations: [
          violation(
            'request',
            `the OpenAPI document has no operation for ${method} ${path}${hint}`,
            this.api.root.own('paths') ?? this.api.root,
          ),
        ],
      };
    }
    const { operation } = route;
    // A request that was refused may be wrong on purpose.
    const violations = status >= 200 && status < 300 ? this.#checkRequest(request, route) : [];
    const documented = [String(status), `${String(status)[0]}XX`, 'default'].find((key) =>
      operation.responses.has(key),
    );
    if (documented === undefined) {
      const message = `${status} is not documented for ${operation.method} ${operation.path}, only ${[...operation.responses.keys()].join(', ')}`;
      return {
        violations: [...violations, violation('status', message, operation.part.own('responses') ?? operation.part)],
      };
    }
    const hasNoBody = method === 'HEAD' || status === 204 || status === 304;
    return {
      violations: violations.concat(
        this.#checkResponse(response, operation.responses.get(documented) as Part, hasNoBody),
      ),
      outcome: { operation, status: documented },
    };
  }

  /** Compiles every schema, which a run does only for those that it meets. */
  compileAll(): void {
    for (const { part, parameters, responses } of this.api.operations) {
      const messages = [part.get('requestBody'), ...responses.values()].filter((each) => each !== undefined);
      const below = (key: string): Part[] =>
        messages.flatMap((message) => message.get(key)?.entries() ?? []).map(([, each]) => each.resolved());
      for (const holder of [...parameters, ...below('content'), ...below('headers')])
        this.#validator(holder, 'response', false);
    }
  }

  #checkRequest(request: Received<HttpRequest>, { operation, values }: OperationMatch): Violation[] {
    const violations = operation.parameters.flatMap((parameter) => {
      const place = parameter.text('in');
      const name = parameter.text('name') ?? '';
      // OpenAPI says that these three are described elsewhere, and ignored here.
      if (place === 'header' && /^(?:accept|content-type|authorization)$/i.test(name)) return [];
      return this.#checkParameter(
        parameter,
        parameterValue(request.message, values, parameter),
        `request ${place} ${name}`,
        'request',
      );
    });
    const body = operation.part.get('requestBody');
    if (request.message.body.length > 0)
      return violations.concat(this.#checkBody(request, body ?? operation.part, 'request'));
    return body?.isTrue('required') ? [...violations, violation('request body', 'is required', body)] : violations;
  }

  #checkResponse(response: Received<HttpResponse>, documented: Part, hasNoBody: boolean): Violation[] {
    const violations = (documented.get('headers')?.entries() ?? [])
      .filter(([name]) => !/^content-type$/i.test(name))
      .flatMap(([name, header]) =>
        this.#checkParameter(
          header.resolved(),
          headerParameter(response.message.headers, name, header.resolved()),
          `header ${name}`,
          'response',
        ),
      );
    const { body, headers } = response.message;
    const content = documented.get('content');
    // An empty text is a text.
    if (body.length > 0 || (content && headerValue(headers, 'content-type')?.startsWith('text/') && !hasNoBody))
      return violations.concat(this.#checkBody(response, documented, 'response'));
    return content?.entries().length && !hasNoBody
      ? [...violations, violation('body', 'is empty, but the OpenAPI document has one', content)]
      : violations;
  }

  #checkParameter(parameter: Part, value: Value | undefined, label: string, direction: Direction): Violation[] {
    if (value === undefined) return parameter.isTrue('required') ? [violation(label, 'is required', parameter)] : [];
    const [media] = parameter.get('content')?.entries() ?? [];
    if (!media || !json.claims(essenceOf(media[0])))
      return this.#validator(media?.[1] ?? parameter, direction, true)?.check(value, label) ?? [];
    const parsed = tryJson(String(value));
    return parsed === undefined
      ? [violation(label, 'is not JSON', parameter)]
      : (this.#validator(media[1], direction, false)?.check(parsed, label) ?? []);
  }

  #checkBody(received: Received, holder: Part, direction: Direction): Violation[] {
    const prefix = direction === 'request' ? 'request ' : '';
    const content = holder.get('content');
    const documented = new Map((content?.entries() ?? []).map(([type, media]) => [essenceOf(type), media.resolved()]));
    if (!content || documented.size === 0)
      return [violation(`${prefix}body`, 'is there, but the OpenAPI document has none', holder)];
    const essence = essenceOf(received.payload.contentType);
    const media = documented.get(essence) ?? documented.get(`${essence.split('/')[0]}/*`) ?? documented.get('*/*');
    if (!media)
      return [
        violation(
          `${prefix}header Content-Type`,
          `${essence || 'none'} is not documented, only ${[...documented.keys()].join(', ')}`,
          content,
        ),
      ];

    const body = received.parsed();
    if (json.claims(essence) && body?.type.name !== 'json' && body?.type.syntax === 'text')
      return [violation(`${prefix}body`, 'is not valid JSON', media)];
    const label = direction === 'request' ? 'request body' : undefined;
    const schema = media.own('schema');
    const name = body?.type.name ?? 'text';
    // How XML and streams map to a schema is not defined closely enough to check.
    if (
      ['xml', 'html', 'sse', 'binary', 'text'].includes(name) ||
      (name === 'ndjson' && !declaresType(schema, 'array'))
    ) {
      const isText = name !== 'binary' && (name === 'text' || declaresType(schema, 'string'));
      const text = name === 'text' && body ? body.value : received.message.body.toString();
      return isText ? (this.#validator(media, direction, true)?.check(text, label) ?? []) : [];
    }
    const value = name === 'multipart' ? partContents(body?.value ?? null, 0) : (body?.value ?? null);
    return this.#validator(media, direction, body?.type.textual === true)?.check(value, label) ?? [];
  }

  #validator(holder: Part, direction: Direction, isText: boolean): Validator | undefined {
    const schema = holder.own('schema');
    if (!schema) return undefined;
    const compiled = this.#validators.get(schema.node) ?? new Map<string, Validator>();
    this.#validators.set(schema.node, compiled);
    const key = `${direction} ${isText}`;
    if (!compiled.has(key)) compiled.set(key, new Validator(schema, { dialect: this.api.version, direction, isText }));
    return compiled.get(key);
  }
}

function tryJson(text: string): Value | undefined {
  return tryParse(json, { bytes: Buffer.from(text), contentType: undefined }, { limits: defaultLimits });
}

/** To a schema, a part is only its content: data if it is JSON and no file, else a string. */
function partContents(value: Value, depth: number): Value {
  if (isPrimitive(value)) return value;
  if (Array.isArray(value)) return value.map((item) => partContents(item, depth));
  if (depth === 0) return new Map(Array.from(value, ([name, part]) => [name, partContents(part, 1)]));
  const content = String(value.get('content') ?? value.get('base64'));
  const isJson = !value.has('filename') && json.claims(essenceOf(String(value.get('contentType'))));
  return (isJson ? tryJson(content) : undefined) ?? content;
}
