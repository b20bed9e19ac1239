import { suggest } from '../../base/suggest.js';
import type { Rules } from '../../golden/normalize/rules.js';
import { essenceOf } from '../../http/media-type.js';
import { type HttpRequest, type HttpResponse, headerValue, splitTarget } from '../../http/message.js';
import type { Violation } from '../message.js';
import type { Received } from '../received.js';
import { checkBody, mediaFor, violation } from './body.js';
import { isJsonType, tryJson } from './fields.js';
import type { DocumentedContent, DocumentedResponse, OpenApi, Operation, Parameter } from './model.js';
import { emptyValue, headerParameter, type ParameterValue, requestParameter } from './parameters.js';
import { type OperationMatch, Router } from './router.js';
import type { Direction } from './schema/composition.js';
import { Validator } from './schema/validator.js';
import { isSkipped } from './skip.js';

/** A documented status of an operation. */
export interface DocumentedStatus {
  operation: Operation;
  status: string;
}

type ContractOptions = NonNullable<Rules['contract']>;

/** Checks exchanges against an OpenAPI document, as they were sent and received. */
export class Contract {
  readonly api: OpenApi;
  readonly #router: Router;
  readonly #validators: Record<Direction, Validator>;

  constructor(api: OpenApi) {
    this.api = api;
    this.#router = new Router(api.operations);
    this.#validators = {
      request: new Validator(api.dialect, 'request'),
      response: new Validator(api.dialect, 'response'),
    };
  }

  check(
    request: Received<HttpRequest>,
    response: Received<HttpResponse>,
    targetBase: string,
    options: ContractOptions = {},
  ): { violations: Violation[]; outcome?: DocumentedStatus } {
    const { method, path: target, headers } = request.message;
    const { status } = response.message;
    const [path] = splitTarget(target);
    if (isSkipped(options.skip, method, path, targetBase)) return { violations: [] };
    const route =
      this.#router.find(method, path, targetBase) ??
      (method === 'HEAD' ? this.#router.find('GET', path, targetBase) : undefined);
    if (!route) {
      // Refusing what is not documented is in keeping with the document, and so is a browser's preflight.
      const isPreflight = method === 'OPTIONS' && headerValue(headers, 'access-control-request-method');
      return { violations: status === 404 || status === 405 || isPreflight ? [] : [this.#noOperation(method, path)] };
    }
    const { operation } = route;
    const { responses, part } = operation;
    // A request that was refused may be wrong on purpose.
    const violations = status >= 200 && status < 300 ? this.#checkRequest(request, route, options) : [];
    const key = [String(status), `${String(status)[0]}XX`, 'default'].find((each) => responses.has(each));
    if (key === undefined) {
      // Since 3.1, an operation need not say how it answers.
      if (responses.size === 0 && this.api.dialect === '3.1') return { violations };
      const message = `${status} is not documented for ${operation.method} ${operation.path}, only ${[...responses.keys()].join(', ')}`;
      return { violations: [...violations, violation('status', message, part.own('responses') ?? part)] };
    }
    const hasNoBody = method === 'HEAD' || [204, 205, 304].includes(status);
    const documented = responses.get(key) as DocumentedResponse;
    return {
      violations: violations.concat(this.#checkResponse(response, documented, hasNoBody, options)),
      outcome: { operation, status: key },
    };
  }

  /** Throws at the first faulty schema. A run reads only those that it meets. */
  compileAll(): void {
    for (const { parameters, body, responses } of this.api.operations) {
      const content = [...(body?.content ?? []), ...[...responses.values()].flatMap((each) => each.content)];
      const headers = [...responses.values()].flatMap((each) => each.headers);
      const schemas = [
        ...[...parameters, ...headers, ...content].map(({ schema }) => schema),
        ...content.map(({ part }) => part.own('itemSchema')),
      ];
      for (const schema of schemas) if (schema) this.#validators.response.prepare(schema);
    }
  }

  #noOperation(method: string, path: string): Violation {
    const { operations, root } = this.api;
    const known = operations.map((each) => `${each.method} ${each.path}`);
    const hint = ` (contract.skip exempts a path)${suggest(`${method} ${path}`, known)}`;
    return violation(
      'request',
      `the OpenAPI document has no operation for ${method} ${path}${hint}`,
      root.own('paths') ?? root,
    );
  }

  #checkRequest(request: Received<HttpRequest>, route: OperationMatch, options: ContractOptions): Violation[] {
    const { parameters, body, part } = route.operation;
    const credentials = [...this.api.securitySchemes.values()].flatMap((scheme) => scheme.text('name') ?? []);
    const violations = parameters.flatMap((parameter) => {
      // OpenAPI says that these three are described elsewhere, and ignored here.
      if (parameter.place === 'header' && /^(?:accept|content-type|authorization)$/i.test(parameter.name)) return [];
      const value = requestParameter(request.message, route, parameter, credentials);
      return this.#checkParameter(parameter, value, `request ${parameter.place} ${parameter.name}`, 'request');
    });
    const { payload } = request;
    if (payload.bytes.length > 0 || (body?.isRequired && mayBeEmpty(body, payload.contentType)))
      return violations.concat(this.#checkContent(request, body ?? { part, content: [] }, 'request', options));
    return body?.isRequired ? [...violations, violation('request body', 'is required', body.part)] : violations;
  }

  #checkResponse(
    response: Received<HttpResponse>,
    documented: DocumentedResponse,
    hasNoBody: boolean,
    options: ContractOptions,
  ): Violation[] {
    const { body, headers } = response.message;
    const violations = documented.headers.flatMap((header) =>
      this.#checkParameter(header, headerParameter(headers, header), `header ${header.name}`, 'response'),
    );
    if (body.length === 0 && (hasNoBody || documented.content.length === 0)) return violations;
    if (body.length > 0 || mayBeEmpty(documented, response.payload.contentType))
      return violations.concat(this.#checkContent(response, documented, 'response', options));
    const { part } = documented;
    return [
      ...violations,
      violation('body', 'is empty, but the OpenAPI document has one', part.own('content') ?? part),
    ];
  }

  #checkParameter(parameter: Parameter, value: ParameterValue, label: string, direction: Direction): Violation[] {
    const { part, schema, media } = parameter;
    const validator = this.#validators[direction];
    if (value === emptyValue) return [];
    if (value === undefined) return part.isTrue('required') ? [violation(label, 'is required', part)] : [];
    if (!isJsonType(media?.type)) return validator.checkText(schema, value, label);
    const parsed = tryJson(value as string);
    return parsed === undefined ? [violation(label, 'is not JSON', part)] : validator.check(schema, parsed, label);
  }

  #checkContent(
    received: Received,
    { part, content }: DocumentedContent,
    direction: Direction,
    { allowUndocumentedBodies }: ContractOptions,
  ): Violation[] {
    const prefix = direction === 'request' ? 'request ' : '';
    if (content.length === 0) {
      const message =
        'is there, but the OpenAPI document has none; describe it, or set contract.allowUndocumentedBodies';
      return allowUndocumentedBodies ? [] : [violation(`${prefix}body`, message, part)];
    }
    const { contentType } = received.payload;
    const label = direction === 'request' ? 'request body' : undefined;
    const results = mediaFor(content, contentType).map((media) =>
      checkBody(received, media, this.#validators[direction], label),
    );
    if (results.length > 0) return results.find(({ length }) => length === 0) ?? results[0];
    const types = content.map(({ type }) => type);
    const shown = types.some((type) => type.includes(';')) ? contentType : essenceOf(contentType);
    const message = `${shown || 'none'} is not documented, only ${types.join(', ')}`;
    return [violation(`${prefix}header Content-Type`, message, part.own('content') ?? part)];
  }
}

/** No bytes make a text, a file or a form, but they are not JSON. */
function mayBeEmpty({ content }: DocumentedContent, contentType: string | undefined): boolean {
  return contentType !== undefined && !isJsonType(contentType) && mediaFor(content, contentType).length > 0;
}
