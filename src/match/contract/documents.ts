import { GoldenInputError } from '../../base/errors.js';
import type { Files } from '../../base/files/files.js';
import { suggest } from '../../base/suggest.js';
import { parseJsonTree } from '../../base/syntax/json-tree.js';
import { childrenOf, errorIn, field, type Node, type Scalar } from '../../base/syntax/node.js';
import { parseYamlTree } from '../../base/syntax/yaml-tree.js';
import { withinLimits } from '../../golden/read/golden-file.js';
import { percentDecoded } from '../../http/path.js';

const maxReferenceChain = 100;
/** Below these keys stands data, in which `$ref` means nothing. */
const dataKeys = /^(?:example|value|default|const|enum|x-.*)$/;

/** A node of an OpenAPI document or JSON Schema, with the file that its references are relative to. */
export class Part {
  readonly node: Node;
  /** The absolute path of its file, and what `#` means there. */
  readonly home: { path: string; root: Node };
  readonly #documents: Documents;

  constructor(node: Node, home: Part['home'], documents: Documents) {
    this.node = node;
    this.home = home;
    this.#documents = documents;
  }

  /** A child as it is written. */
  own(key: string): Part | undefined {
    const child = this.node.kind === 'map' ? field(this.node, key) : undefined;
    return child && this.at(child);
  }

  /** A child, with its `$ref` followed. */
  get(key: string): Part | undefined {
    return this.own(key)?.resolved();
  }

  text(key: string): string | undefined {
    const node = this.own(key)?.node;
    return node?.kind === 'scalar' ? node.text : undefined;
  }

  isTrue(key: string): boolean {
    return (this.own(key)?.node as Scalar | undefined)?.value === true;
  }

  /** The entries of a map, as they are written. */
  entries(): [string, Part][] {
    return this.node.kind === 'map' ? this.node.entries.map(({ key, value }) => [key.text, this.at(value)]) : [];
  }

  /** The items of a list, as they are written. */
  items(): Part[] {
    return this.node.kind === 'list' ? this.node.items.map((item) => this.at(item)) : [];
  }

  at(node: Node): Part {
    return new Part(node, this.home, this.#documents);
  }

  /** What its `$ref` names, if it has one. */
  target(): Part | undefined {
    const reference = this.own('$ref')?.node;
    return reference?.kind === 'scalar' ? this.#documents.follow(reference, this) : undefined;
  }

  /** The end of its chain of references. */
  resolved(): Part {
    let part: Part = this;
    for (let count = 0, next = part.target(); next; next = part.target()) {
      if (++count > maxReferenceChain) throw errorIn(this.node, 'this $ref leads only to other references, in a loop');
      part = next;
    }
    return part;
  }
}

/** Loads OpenAPI documents and JSON Schemas. A `$ref` may name another file inside the project root, and never a URL. */
export class Documents {
  readonly #files: Files;
  readonly #roots = new Map<string, Part>();

  constructor(files: Files) {
    this.#files = files;
  }

  /** Loads a file, and all that it refers to, so that a bad reference shows at once. */
  load(path: string, reference?: Scalar): Part {
    const root = this.#root(path, reference);
    this.#checkReferences(root);
    return root;
  }

  /** A schema that stands inside another file. */
  embedded(node: Node, path: string): Part {
    const root = new Part(node, { path, root: node }, this);
    this.#checkReferences(root);
    return root;
  }

  follow(reference: Scalar, from: Part): Part {
    const [address, fragment = ''] = reference.text.split('#', 2);
    let root = from.at(from.home.root);
    if (/^(?:[a-z][a-z0-9+.-]+:|\/\/)/i.test(address)) {
      const named = find(root.node, '$id', address);
      if (!named)
        throw errorIn(
          reference,
          `${address} is remote, and is not fetched; save it in the project and refer to the file`,
        );
      root = root.at(named);
    } else if (address !== '')
      root = this.#root(
        this.#files.resolve(from.home.path, { ...reference, text: percentDecoded(address) }),
        reference,
      );

    if (fragment !== '' && !fragment.startsWith('/')) {
      const anchored = find(root.node, '$anchor', fragment) ?? find(root.node, '$id', `#${fragment}`);
      if (!anchored) throw errorIn(reference, `$ref ${reference.text} names an anchor that is not there`);
      return root.at(anchored);
    }
    return fragment
      .split('/')
      .slice(1)
      .reduce((part, segment) => {
        const key = percentDecoded(segment).replaceAll('~1', '/').replaceAll('~0', '~');
        const next = part.own(key) ?? part.items()[Number(key)];
        if (!next)
          throw errorIn(
            reference,
            `$ref ${reference.text} finds no "${key}"${suggest(
              key,
              part.entries().map(([name]) => name),
            )}`,
          );
        return next;
      }, root);
  }

  #root(path: string, reference: Scalar | undefined): Part {
    let root = this.#roots.get(path);
    if (!root) {
      const source = this.#files.source(path, reference);
      const { limits } = this.#files;
      // JSON is YAML too, but the JSON parser is many times quicker. It would take `{{` for a template.
      const isJson = /\.json$/i.test(path) && !source.text.includes('{{');
      const [node] = withinLimits(source.name, () =>
        isJson ? [parseJsonTree(source, limits.nesting)] : parseYamlTree(source, limits, false).documents,
      );
      if (!node) throw new GoldenInputError(`${source.name} is empty`);
      root = new Part(node, { path, root: node }, this);
      this.#roots.set(path, root);
    }
    return root;
  }

  #checkReferences(root: Part): void {
    const seen = new Set<Node>();
    const queue = [root];
    for (const part of queue) {
      if (part.node.kind === 'scalar' || seen.size === seen.add(part.node).size) continue;
      const target = part.target();
      if (target) queue.push(target);
      // `default` is data in a schema, but a response beside status codes.
      const isResponses = part.entries().some(([key]) => /^[1-5](?:\d\d|XX)$/.test(key));
      for (const [key, child] of part.entries())
        if (isResponses || !(dataKeys.test(key) || (key === 'examples' && child.node.kind === 'list')))
          queue.push(child);
      for (const item of part.items()) queue.push(item);
    }
  }
}

function find(node: Node, key: string, text: string): Node | undefined {
  if (node.kind === 'scalar') return undefined;
  if (node.kind === 'map' && (field(node, key) as Scalar | undefined)?.text === text) return node;
  for (const child of childrenOf(node)) {
    const found = find(child, key, text);
    if (found) return found;
  }
  return undefined;
}
