import { disguiseTemplates, escapeTemplate } from '../../base/syntax/delimiters.js';
import {
  asText,
  field,
  type MapNode,
  mapNode,
  type Node,
  nodeOf,
  type Scalar,
  scalar,
} from '../../base/syntax/node.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import { form } from '../../golden/body/form.js';
import { binary, text } from '../../golden/body/plain.js';
import type { BodyType } from '../../golden/body/type.js';
import { builtInRules } from '../../golden/normalize/rules.js';
import { type Content, WrittenBody } from '../../golden/read/content.js';
import { type Expectation, readExpectation } from '../../golden/read/expectation.js';
import type { HeaderGroup } from '../../golden/read/header-fields.js';
import { type MessageTemplate, renderedTrees, renderMessage } from '../../golden/request.js';
import { isIgnoreTemplate } from '../../golden/template/markers.js';
import { soleAction } from '../../golden/template/parse.js';
import { templateOf } from '../../golden/template/scope.js';
import { cookiePairs } from '../../http/client/cookie-jar.js';
import { type HttpRequest, headerValue, headerValues } from '../../http/message.js';
import { type Comparison, compareMessage } from '../../match/message.js';
import { Received } from '../../match/received.js';
import { PatternWriter, placedAt } from './patterns.js';
import type { MockVariables } from './variables.js';

/** A client's HTTP library sets these as it likes. */
const framingHeaders = ['connection', 'keep-alive', 'transfer-encoding', 'content-length', 'expect'];

/** A body whose tree is ready. */
class SettledBody extends WrittenBody {
  readonly #content: Content;

  constructor({ body, context }: MessageTemplate, content: Content) {
    super((body as WrittenBody).holder, undefined, context);
    this.#content = content;
  }

  override as(): Content {
    return this.#content;
  }
}

/** What a step accepts: the request that a run would send, with any value where the mock cannot know it. */
export class RequestPattern {
  readonly expectation: Expectation;
  readonly writer: PatternWriter;
  readonly #template: MessageTemplate;
  readonly #vars: MockVariables;

  /** `cookies` are those that earlier steps have set. */
  constructor(template: MessageTemplate, vars: MockVariables, cookies: [name: string, value: string][]) {
    this.#template = template;
    this.#vars = vars;
    this.writer = new PatternWriter(vars);
    const content = this.#content();
    this.expectation = {
      ...readExpectation('request', this.#requestLine(), template.context),
      headers: this.#headers(cookies),
      body: content && new SettledBody(template, content),
      type: content?.type,
      ignoresBody: template.body?.holder.kind === 'scalar' && isIgnoreTemplate(template.body.holder.text),
    };
  }

  compare(request: HttpRequest): Comparison {
    const { types, settings } = this.#template.context;
    const cookies = cookiePairs(headerValues(request.headers, 'cookie').join('; '));
    const headers = [...request.headers, ...cookies.map(([name, value]): [string, string] => [cookieKey(name), value])];
    const expectation = { ...this.expectation, headers: this.#withContentType(headerValue(headers, 'content-type')) };
    // The project's rules are about responses.
    const received = new Received({ ...request, headers }, types, settings);
    return compareMessage(expectation, received, builtInRules, this.writer.scope, this.writer.open);
  }

  #requestLine(): MapNode {
    const { node } = this.#template;
    const rewrite = (key: string, value: Node): Node => {
      if (key === 'method') return this.writer.text(value as Scalar);
      if (key === 'path') return edited(this.writer.url(value as Scalar, true), /^[a-z][\w+.-]*:\/\/[^/?#]*/i);
      if (value.kind !== 'scalar') return this.writer.tree(asText(value));
      // A query that is one variable may be a map.
      const whole = isOneValue(value) && this.#vars.knowsAll(value) ? this.writer.tree(asText(value)) : value;
      return whole.kind === 'scalar' ? edited(this.writer.url(value, false), /^\?/) : whole;
    };
    const entries = node.entries
      .filter(({ key }) => ['method', 'path', 'query'].includes(key.text))
      .map(({ key, value }) => ({ key, value: rewrite(key.text, value) }));
    return { ...node, entries };
  }

  #content(): Content | undefined {
    const template = this.#template;
    const { body, context } = template;
    if (!body) return undefined;
    const bodyOnly = { ...template, node: { ...template.node, entries: [] }, headers: [] };
    if (renderedTrees(bodyOnly).every((tree) => this.#vars.knowsAll(tree))) {
      const headers = template.headers.filter(
        ({ name, lines }) => /^content-type$/i.test(name) && lines.every(({ value }) => this.#vars.knowsAll(value)),
      );
      const sent = new Received(
        renderMessage({ ...bodyOnly, headers }, this.#vars.scope),
        context.types,
        context.settings,
      );
      const parsed = sent.parsed(template.type);
      if (!parsed) return undefined;
      const root = nodeOf(parsed.value, escapeTemplate);
      return { type: parsed.type, root: placedAt(body.holder, parsed.type.textual ? asText(root) : root) };
    }
    // A body that is malformed on purpose is compared as text.
    const { type, root } = (template.type && body.tryAs(template.type)) ?? body.as(text);
    const settled = type.renderTree && root.kind === 'map' ? this.#withKnownParts(root, type.renderTree) : root;
    return { type, root: this.writer.tree(settled, type === form && !body.isNative ? 'urlencode' : undefined) };
  }

  /** Spells out each part whose values are all known, escaped as a run would send them. */
  #withKnownParts(root: MapNode, render: NonNullable<BodyType['renderTree']>): MapNode {
    const entries = root.entries.map(({ key, value }) => {
      if (!this.#vars.knowsAll(value)) return { key, value };
      const parts = render(mapNode([['', value]]), this.#vars.scope, this.#template.context.settings) as ValueMap;
      return { key, value: placedAt(value, asText(nodeOf(parts.get('') as Value, escapeTemplate))) };
    });
    return { ...root, entries };
  }

  #headers(stored: [name: string, value: string][]): Map<string, HeaderGroup> {
    const groups = new Map<string, HeaderGroup>();
    for (const { name, lines } of this.#template.headers) {
      if (framingHeaders.includes(name.toLowerCase())) continue;
      groups.set(name.toLowerCase(), {
        name,
        lines: lines.map((line) => ({ ...line, value: this.writer.text(line.value) })),
      });
    }
    const listed = groups.get('cookie')?.lines.map(({ value }) => value) ?? [];
    // One template for the whole header says nothing about single cookies.
    if (listed.some(isOneValue)) return groups;
    const cookies = new Map(stored.map(([name, value]) => [name, this.#literal(value)]));
    for (const node of listed) {
      const { text: disguised, reveal } = disguiseTemplates(node.text, /[;=]/g);
      for (const [name, value] of cookiePairs(disguised))
        cookies.set(reveal(name), { ...node, text: reveal(value), value: reveal(value) });
    }
    if (cookies.size > 0) groups.delete('cookie');
    for (const [name, value] of cookies) groups.set(cookieKey(name), this.#group(`Cookie ${name}`, value));
    return groups;
  }

  /** A Content-Type may be spelled another way. One that the file leaves out must still be of the body's kind. */
  #withContentType(actual: string | undefined): Map<string, HeaderGroup> {
    const { type, headers: listed } = this.expectation;
    const headers = new Map(listed);
    const [line] = listed.get('content-type')?.lines ?? [];
    if (line && actual !== undefined && spelling(line.value.text) === spelling(actual)) headers.delete('content-type');
    if (!listed.has('content-type') && isStructured(type) && this.#template.context.types.claiming(actual) !== type)
      headers.set('content-type', this.#group('Content-Type', this.#literal(type.contentType)));
    return headers;
  }

  #literal(value: string): Scalar {
    return asText(placedAt(this.#template.node, scalar(escapeTemplate(value), 'plain')) as Scalar);
  }

  #group(name: string, value: Scalar): HeaderGroup {
    return { name, lines: [{ name, value, holder: value, parent: this.#template.node, prefix: '' }] };
  }
}

/** Each cookie is compared as a header of its own, since their order and any others do not count. */
function cookieKey(name: string): string {
  return `${name.toLowerCase()} cookie`;
}

function isOneValue(node: Node): boolean {
  return node.kind === 'scalar' && soleAction(templateOf(node) ?? []) !== undefined;
}

function isStructured(type: BodyType | undefined): type is BodyType {
  return type !== undefined && type !== text && type !== binary;
}

function edited(node: Scalar, unwanted: RegExp): Scalar {
  return typeof node.value === 'string' ? asText({ ...node, text: node.text.replace(unwanted, '') }) : node;
}

function spelling(contentType: string): string {
  return contentType.toLowerCase().replace(/[\s"]/g, '').replace(';charset=utf-8', '');
}

/** The method and the start of the path, as far as no template decides them. */
export function literalStart({ node }: MessageTemplate): { method: string | undefined; path: string } {
  const [method = 'GET', path = '/'] = ['method', 'path'].map((key) => (field(node, key) as Scalar | undefined)?.text);
  return {
    method: method.includes('{{') ? undefined : method.trim().toUpperCase(),
    path: /^\/[\w/.~-]*/.exec(path)?.[0] ?? '',
  };
}
