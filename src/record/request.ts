import { groupBy } from '../base/collections.js';
import { GoldenInputError, LimitError } from '../base/errors.js';
import { defaultLimits } from '../base/limits.js';
import { applySplices, type Splice } from '../base/text.js';
import type { HeaderList } from '../http/message.js';
import { credentialParameters } from '../secrets/collect.js';
import type { CredentialNames } from '../secrets/names.js';
import { Secrets } from '../secrets/secrets.js';
import { parseJsonTree } from '../syntax/json-tree.js';
import { listNode, type MapNode, mapNode, type Node, scalar } from '../syntax/node.js';
import { looseOrigin } from '../syntax/origin.js';

/** A request to put in a new golden file. Its texts are template source. */
export interface RequestDraft {
  method: string;
  /** With its query. */
  path: string;
  headers: HeaderList;
  /** Text as it is sent, or native YAML. */
  body?: string | Node;
  bodyType?: string;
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

  write({ method, path, headers, body, bodyType }: RequestDraft): MapNode {
    const lines = groupBy(headers, ([name]) => name.toLowerCase());
    const listed = [...lines.values()].map((same): [string, Node] => {
      const values = same.map(([name, value]) => ({ ...scalar(this.#header(name, value)), textual: true }));
      return [same[0][0], values.length === 1 ? values[0] : listNode(values)];
    });
    const entries: [string, Node | undefined][] = [
      ['method', scalar(method.toUpperCase())],
      ['path', scalar(this.#parameters(path))],
      ['headers', listed.length > 0 ? mapNode(listed) : undefined],
      ['bodyType', bodyType === undefined ? undefined : scalar(bodyType)],
      [
        'body',
        typeof body === 'string' ? (body === '' ? undefined : scalar(this.#text(body))) : body && this.#tree(body),
      ],
    ];
    return mapNode(entries.filter((entry): entry is [string, Node] => entry[1] !== undefined));
  }

  /** The template for a credential, unless it is one already. */
  #secret(label: string, value: string): string {
    if (value === '' || /\{\{\s*[^\s"]/.test(value.replaceAll('{{ "{{" }}', ''))) return value;
    const text = value.replaceAll('{{ "{{" }}', '{{');
    const inUse = [
      ...this.environment,
      ...Object.entries(this.#existing).filter(([name]) => text.length >= 8 || this.#names.has(name)),
    ];
    let name = inUse.find(([, held]) => held === text)?.[0];
    const stem =
      label
        .replace(/([a-z])([A-Z])/g, '$1_$2')
        .toUpperCase()
        .replace(/^X-/, '')
        .match(/[A-Z0-9]+/g)
        ?.join('_') ?? 'SECRET';
    for (let number = 1; name === undefined; number++) {
      const candidate = number === 1 ? stem : `${stem}_${number}`;
      if (!this.environment.has(candidate) && this.#existing[candidate] === undefined) name = candidate;
    }
    this.environment.set(name, text);
    return `{{ secret "${name}" }}`;
  }

  #header(name: string, value: string): string {
    if (!this.#names.has(name)) return this.#parameters(value);
    if (/^cookie$/i.test(name))
      return value.replace(/([^=;\s]+)=([^;]*)/g, (_, key, text) => `${key}=${this.#secret(`cookie ${key}`, text)}`);
    const [, scheme, credential] = /^(Bearer|Basic|Token) +(.+)$/i.exec(value) ?? [];
    return scheme
      ? `${scheme} ${this.#secret(/^basic$/i.test(scheme) ? 'basic auth' : 'api token', credential)}`
      : this.#secret(name, value);
  }

  /** In a query or form, a template is encoded when it is sent, so it takes the decoded value. */
  #parameters(text: string): string {
    const splices = credentialParameters(new Secrets(this.#names), text).map(({ start, end }): Splice => {
      const [name] = /[\w.[\]%-]*(?==$)/.exec(text.slice(Math.max(0, start - 65), start)) as RegExpExecArray;
      const value = text.slice(start, end);
      return {
        start,
        end,
        text: value.includes('{{') ? value : this.#secret(name, new URLSearchParams(`v=${value}`).get('v') as string),
      };
    });
    return applySplices(text, splices);
  }

  /** Only the credentials change, so the rest is still sent byte for byte. */
  #text(body: string): string {
    const splices: Splice[] = [];
    try {
      this.#visit(
        parseJsonTree(looseOrigin(body), defaultLimits.nesting),
        undefined,
        ({ start, end, value }, template) => {
          splices.push({ start, end, text: typeof value === 'string' ? `"${template}"` : template });
        },
      );
      return applySplices(body, splices);
    } catch (error) {
      if (!(error instanceof GoldenInputError || error instanceof LimitError)) throw error;
      const named = /("([\w-]+)"\s*:\s*"|<(?:\w+:)?([\w-]+)>)([^"<]+)/g;
      return this.#parameters(body).replace(named, (all, opening, key, tag, value) =>
        this.#names.has(key ?? tag) ? opening + this.#secret(key ?? tag, value) : all,
      );
    }
  }

  #tree(root: Node): Node {
    this.#visit(root, undefined, (node, template) => Object.assign(node, { value: template, text: template }));
    return root;
  }

  #visit(
    node: Node,
    credential: string | undefined,
    hide: (node: Node & { kind: 'scalar' }, template: string) => void,
  ): void {
    if (node.kind === 'list') for (const item of node.items) this.#visit(item, credential, hide);
    else if (node.kind === 'map')
      for (const { key, value } of node.entries)
        this.#visit(value, this.#names.has(key.text) ? key.text : credential, hide);
    else if (credential && node.value !== null && typeof node.value !== 'boolean') {
      const template = this.#secret(credential, node.text);
      if (template !== node.text) hide(node, template);
    }
  }
}
