import { groupBy } from '../../base/collections.js';
import { GoldenInputError, LimitError } from '../../base/errors.js';
import { defaultLimits } from '../../base/limits.js';
import { escapeTemplate, mapTemplates } from '../../base/syntax/delimiters.js';
import { parseJsonTree } from '../../base/syntax/json-tree.js';
import { eachScalar, listNode, type MapNode, mapNode, type Node, type Scalar, scalar } from '../../base/syntax/node.js';
import { looseOrigin } from '../../base/syntax/origin.js';
import { applySplices, freeName, type Splice, verbatim } from '../../base/text.js';
import { parseQuery } from '../../golden/body/form.js';
import { credentialParameters } from '../../golden/secrets/collect.js';
import { isCredentialCookie, splitScheme } from '../../golden/secrets/credentials.js';
import type { CredentialNames } from '../../golden/secrets/names.js';
import { Secrets } from '../../golden/secrets/secrets.js';
import { formats } from '../../golden/template/formats.js';
import { essenceOf } from '../../http/media-type.js';
import { type HeaderList, headerValue } from '../../http/message.js';
import { TextFinder } from '../detect/known.js';

/** A request to put in a new golden file. Its texts are template source. */
export interface RequestDraft {
  method: string;
  /** With its query. */
  path: string;
  headers: HeaderList;
  /** Text as it is sent, or native YAML. */
  body?: string | Node;
  bodyType?: string;
  /** The body goes without the Content-Type that it would be given. */
  omitsContentType?: boolean;
  followRedirects?: boolean;
}

const escapedBraces = escapeTemplate('{{');
/** It is a credential under whatever name it stands. */
const jwt = new RegExp(`(?<![\\w-])${formats.jwt}`, 'g');
// A value in quotes after a name, as in malformed JSON or GraphQL; in escaped quotes; or in an XML element or a part.
const namedValues = [
  /(\b([\w-]{1,64})"?\s*[:=]\s*")((?:\{\{ "\{\{" \}\}|\\.|[^"\\]){1,4000})/g,
  /(\b([\w-]{1,64})(?:\\")?\s*:\s*\\")((?:\{\{ "\{\{" \}\}|[^"\\]){1,4000})/g,
  /(<(?:\w+:)?([\w-]+)(?:\s[^<>]*)?(?<!\/)>)((?!\s*<)[^<]+)/g,
  /(\bname="([\w-]+)"\r?\n\r?\n)([^\r\n]+)/g,
];

/** `X-Api-Key` and `apiKey` give `API_KEY`. */
export function environmentName(label: string): string {
  const words = label
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toUpperCase()
    .replace(/^X-/, '')
    .match(/[A-Z0-9]+/g);
  return (words?.join('_') ?? 'SECRET').replace(/^(?=\d)/, 'SECRET_');
}

/** Writes requests with `{{ secret "NAME" }}` in the place of each credential. */
export class RequestWriter {
  /** The variables that the written requests need, with the values that stood there. */
  readonly environment = new Map<string, string>();
  readonly #names: CredentialNames;
  readonly #existing: Record<string, string | undefined>;

  /** A credential that a variable of `existing` holds is given that variable's name. */
  constructor(names: CredentialNames, existing: Record<string, string | undefined> = {}) {
    this.#names = names;
    this.#existing = existing;
  }

  write(draft: RequestDraft): MapNode {
    return this.writeAll([draft])[0];
  }

  /** A credential of one request is also taken out of the places where no name gives it away, in all of them. */
  writeAll(drafts: readonly RequestDraft[]): MapNode[] {
    const requests = drafts.map((draft) => this.#request(draft));
    const finder = this.#finder();
    const hide = (text: string): string =>
      applySplices(
        text,
        finder.find(text).map(({ start, end, meaning }) => ({ start, end, text: meaning })),
      ).replace(jwt, (token) => this.secret('jwt', token));
    for (const request of requests) {
      eachScalar(request, (node, isKey) => {
        if (!isKey && typeof node.value === 'string') retext(node, mapTemplates(node.text, verbatim, hide));
      });
    }
    return requests;
  }

  /** Whether a text holds a credential of the requests so far. */
  showsCredential(text: string): boolean {
    return this.#finder().find(text).length > 0;
  }

  #finder(): TextFinder<string> {
    const distinctive = [...this.environment].filter(([, value]) => value.length >= 8 && !/^[a-z]{8}$/i.test(value));
    return new TextFinder(distinctive.map(([name, value]) => [value, `{{ secret "${name}" }}`]));
  }

  /** The template for a credential, unless it is one already. */
  secret(label: string, value: string): string {
    if (value === '' || value.replaceAll(escapedBraces, '').includes('{{')) return value;
    const text = value.replaceAll(escapedBraces, '{{');
    const inUse = [
      ...this.environment,
      ...Object.entries(this.#existing)
        .filter(([name]) => isNamedFor(name, label) || (isRare(text) && !shellVariable.test(name)))
        .sort(([a], [b]) => Number(isNamedFor(b, label)) - Number(isNamedFor(a, label))),
    ];
    const isTaken = (each: string): boolean => this.environment.has(each) || this.#existing[each] !== undefined;
    const name = inUse.find(([, held]) => held === text)?.[0] ?? freeName(environmentName(label), '_', isTaken);
    this.environment.set(name, text);
    return `{{ secret "${name}" }}`;
  }

  #request({ method, path, headers, body, bodyType, omitsContentType, followRedirects }: RequestDraft): MapNode {
    const lines = groupBy(headers, ([name]) => name.toLowerCase());
    const listed = [...lines.values()].map((same): [string, Node] => {
      const values = same.map(([name, value]) => ({ ...scalar(this.#header(name, value)), textual: true }));
      return [same[0][0], values.length === 1 ? values[0] : listNode(values)];
    });
    if (omitsContentType) listed.push(['Content-Type', listNode([])]);
    const isForm = bodyType
      ? bodyType === 'form'
      : essenceOf(headerValue(headers, 'content-type')) === 'application/x-www-form-urlencoded';
    const text = (source: string): Node | undefined =>
      source === '' ? undefined : bodyType === 'binary' ? scalar(source) : this.#text(source, isForm);
    const entries: [string, Node | undefined][] = [
      ['method', scalar(method.toUpperCase())],
      ['path', scalar(this.#parameters(path, true))],
      ['followRedirects', followRedirects ? scalar(true) : undefined],
      ['headers', listed.length > 0 ? mapNode(listed) : undefined],
      ['bodyType', bodyType === undefined ? undefined : scalar(bodyType)],
      ['body', typeof body === 'string' ? text(body) : body && this.#tree(body)],
    ];
    return mapNode(entries.filter((entry): entry is [string, Node] => entry[1] !== undefined));
  }

  #header(name: string, value: string): string {
    if (!this.#names.has(name)) return this.#parameters(value, false);
    if (/^cookie$/i.test(name)) {
      return value.replace(/([^=;\s]+)=([^;]*)/g, (pair, key, text) =>
        isCredentialCookie(this.#names, key, text, 'request') ? `${key}=${this.secret(`cookie ${key}`, text)}` : pair,
      );
    }
    const [scheme, credential] = splitScheme(value);
    return scheme + this.secret(!scheme ? name : /^basic/i.test(scheme) ? 'basic auth' : 'api token', credential);
  }

  /** In a query or form, a template is encoded when it is sent, so with `isEncoded` it takes the decoded value. */
  #parameters(text: string, isEncoded: boolean): string {
    const splices = credentialParameters(new Secrets(this.#names), text, 'request').map(({ start, end }): Splice => {
      const [name] = /[\w.[\]%-]*(?==$)/.exec(text.slice(Math.max(0, start - 65), start)) as RegExpExecArray;
      // In a query or form only & ends a value. Elsewhere a backslash starts the escape of what follows the URL.
      const value = isEncoded ? text.slice(start).split(/&|(?<!\})\n$/, 1)[0] : text.slice(start, end).split('\\')[0];
      const isTemplate = (isEncoded ? value.replaceAll(escapedBraces, '') : value).includes('{{');
      const plain = isEncoded ? (parseQuery(`v=${value}`).get('v') as string) : value;
      const label = name.replace(/%[0-9a-f]{2}/gi, ' ');
      return { start, end: start + value.length, text: isTemplate ? value : this.secret(label, escapeOnce(plain)) };
    });
    return applySplices(
      text,
      splices.filter(({ start }, index) => index === 0 || start >= splices[index - 1].end),
    );
  }

  /** Only the credentials change, so the rest is still sent byte for byte. */
  #text(body: string, isForm: boolean): Scalar {
    const splices: Splice[] = [];
    try {
      this.#visit(parseJsonTree(looseOrigin(body), defaultLimits.nesting), undefined, (node, template) => {
        const { start, end, value } = node;
        if (template !== undefined)
          splices.push({ start, end, text: typeof value === 'string' ? `"${template}"` : template });
        else if (node.style === 'json')
          splices.push({ start: start + 1, end, text: this.#loose(body.slice(start + 1, end), false) });
      });
      return scalar(applySplices(body, splices), 'literal');
    } catch (error) {
      if (!(error instanceof GoldenInputError || error instanceof LimitError)) throw error;
      return scalar(this.#loose(body, isForm));
    }
  }

  /** Text of no known structure. */
  #loose(text: string, isForm: boolean): string {
    return namedValues.reduce(
      (result, pattern) =>
        result.replace(pattern, (all, opening, name, value) =>
          this.#names.has(name) ? opening + this.secret(name, value) : all,
        ),
      this.#parameters(text, isForm),
    );
  }

  #tree(root: Node): Node {
    this.#visit(root, undefined, (node, template) => {
      if (template !== undefined) retext(node, template);
      else if (typeof node.value === 'string') retext(node, this.#loose(node.text, false));
    });
    return root;
  }

  /** Visits each scalar, with the template for it if it is a credential. */
  #visit(node: Node, credential: string | undefined, visit: (node: Scalar, template?: string) => void): void {
    if (node.kind === 'list') for (const item of node.items) this.#visit(item, credential, visit);
    else if (node.kind === 'map')
      for (const { key, value } of node.entries)
        this.#visit(value, this.#names.has(key.text) ? key.text : credential, visit);
    else if (!credential) visit(node);
    else if (node.value !== null && typeof node.value !== 'boolean') {
      const template = this.secret(credential, node.text);
      if (template !== node.text) visit(node, template);
    }
  }
}

function retext(node: Scalar, source: string): void {
  node.value = node.text = source;
}

/** Decoding may bring out braces beside those that were escaped before it. */
function escapeOnce(text: string): string {
  return escapeTemplate(text.replaceAll(escapedBraces, '{{'));
}

const shellVariable = /^(?:USER(?:NAME)?|LOGNAME|HOSTNAME|COMPUTERNAME|NODE_ENV|npm_.*)$/;
/** The credentials that an app has for its own services, and that no client sends. */
const serviceVariable =
  /(?:^|_)(?:DB|DATABASE|PG|POSTGRES\w*|MYSQL|MARIADB|MONGO\w*|REDIS|RABBITMQ|SMTP|E?MAIL|JWT|SESSION|COOKIE)_/;

/** `TEST_PASSWORD` is meant for a `password`. `DB_PASSWORD` and `AUTH_JWT_SECRET` are not. */
function isNamedFor(variable: string, label: string): boolean {
  const name = environmentName(label);
  return variable === name || (variable.endsWith(`_${name}`) && !serviceVariable.test(variable.slice(0, -name.length)));
}

/** Two variables do not hold `Zq9-token` by chance, as they may `secret`, `postgres`, `password123` or `12345678`. */
function isRare(value: string): boolean {
  return value.length >= 8 && !/^[A-Za-z]?[a-z]{0,11}\d{0,4}!?$|^\d{8,10}$/.test(value);
}
