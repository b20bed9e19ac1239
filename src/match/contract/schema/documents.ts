import { pathToFileURL } from 'node:url';
import { GoldenInputError } from '../../../base/errors.js';
import type { Files } from '../../../base/files/files.js';
import { suggest } from '../../../base/suggest.js';
import { parsePlainJsonTree } from '../../../base/syntax/json-tree.js';
import { errorIn, type Node, type Scalar } from '../../../base/syntax/node.js';
import { parseYamlTree } from '../../../base/syntax/yaml-tree.js';
import { percentDecoded } from '../../../base/text.js';
import { withinLimits } from '../../../golden/read/golden-file.js';
import { absoluteUri, idOf, Part, resourceAt } from './part.js';

/** Below these keys stands data, in which `$ref` and `$id` mean nothing. */
const dataKeys = /^(?:example|value|dataValue|default|const|enum|x-.*)$/;
/** Below these keys stand names, so `default` or `value` there is no keyword. */
const nameKeys = /^(?:properties|\$defs|definitions|schemas|responses)$/;

/** Loads OpenAPI documents and JSON Schemas. A `$ref` may name another file inside the project root, and never a URL. */
export class Documents {
  readonly #files: Files;
  readonly #roots = new Map<string, Part>();
  /** Schemas by the absolute URI of their `$id` or anchor. */
  readonly #identified = new Map<string, Part>();

  constructor(files: Files) {
    this.#files = files;
  }

  /** Loads a file, and all that it refers to, so that a bad reference shows at once. */
  load(path: string, reference?: Scalar): Part {
    return withReferencesChecked(this.#root(path, reference));
  }

  /** A schema that stands inside another file. */
  embedded(node: Node, path: string): Part {
    return withReferencesChecked(this.#register(node, path));
  }

  follow(reference: Scalar, from: Part): Part {
    const [address, fragment = ''] = reference.text.split('#', 2);
    const root = address === '' ? from.at(from.home.root) : this.#resource(address, reference, from);
    if (fragment !== '' && !fragment.startsWith('/')) {
      const anchored = this.#identified.get(`${root.home.uri}#${fragment}`) ?? this.#anchorInFile(root, fragment);
      if (!anchored) throw errorIn(reference, `$ref ${reference.text} names an anchor that is not there`);
      return anchored;
    }
    const keys = fragment
      .split('/')
      .slice(1)
      .map((segment) => percentDecoded(segment).replaceAll('~1', '/').replaceAll('~0', '~'));
    // Generators leave an `$id` on a schema whose pointers still start at the root of the file.
    const start = address === '' && keys.length > 0 && !root.own(keys[0]) ? root.file : root;
    return keys.reduce((part, key) => {
      const next = part.own(key) ?? part.items()[Number(key)];
      if (next) return next;
      const names = part.entries().map(([name]) => name);
      throw errorIn(reference, `$ref ${reference.text} finds no "${key}"${suggest(key, names)}`);
    }, start);
  }

  #anchorInFile({ file }: Part, name: string): Part | undefined {
    return this.#identified.get(`${file.home.uri}#${name}`);
  }

  #resource(address: string, reference: Scalar, from: Part): Part {
    const named = this.#identified.get(absoluteUri(address, from.home.uri) ?? '');
    if (named) return named;
    if (/^(?:[a-z][a-z0-9+.-]+:|\/\/)/i.test(address))
      throw errorIn(
        reference,
        `${address} is remote, and is not fetched; save it in the project and refer to the file`,
      );
    return this.#root(this.#files.resolve(from.home.path, { ...reference, text: percentDecoded(address) }), reference);
  }

  #root(path: string, reference: Scalar | undefined): Part {
    let root = this.#roots.get(path);
    if (!root) {
      const source = this.#files.source(path, reference);
      const { limits } = this.#files;
      // JSON is YAML too, but the JSON parser is many times quicker.
      const [node] = withinLimits(source.name, () =>
        /\.json$/i.test(path)
          ? [parsePlainJsonTree(source, limits.nesting)]
          : parseYamlTree(source, limits, false).documents,
      );
      if (!node) throw new GoldenInputError(`${source.name} is empty`);
      root = this.#register(node, path);
      this.#roots.set(path, root);
    }
    return root;
  }

  #register(node: Node, path: string): Part {
    const uri = pathToFileURL(path).href;
    const root = new Part(node, resourceAt(node, { path, uri, metaSchema: '', follow: this.follow.bind(this) }));
    const name = (key: string, part: Part): void => {
      if (!this.#identified.has(key)) this.#identified.set(key, part);
    };
    walk(root, (part) => {
      const { home } = part;
      if (part.node === home.root && home.uri !== uri) name(home.uri, part);
      const anchor = part.text('$anchor') ?? idOf(part.node, home.metaSchema)?.split('#')[1];
      if (anchor) name(`${home.uri}#${anchor}`, part);
      return undefined;
    });
    return root;
  }
}

function withReferencesChecked(root: Part): Part {
  const seen = new Set([root.node]);
  walk(root, (part) => {
    const target = part.target();
    return target && seen.size < seen.add(target.node).size ? target : undefined;
  });
  return root;
}

/** Visits each map that is not data. `visit` may give another part to walk. */
function walk(root: Part, visit: (part: Part) => Part | undefined): void {
  const stack: [part: Part, holdsNames: boolean][] = [[root, false]];
  for (let top = stack.pop(); top; top = stack.pop()) {
    const [part, holdsNames] = top;
    const next = part.node.kind === 'map' ? visit(part) : undefined;
    if (next) stack.push([next, false]);
    for (const item of part.items().reverse()) stack.push([item, false]);
    for (const { key, value } of part.node.kind === 'map' ? part.node.entries.toReversed() : []) {
      const isData = holdsNames
        ? key.text.startsWith('x-')
        : dataKeys.test(key.text) || (key.text === 'examples' && value.kind === 'list');
      if (value.kind !== 'scalar' && !isData) stack.push([part.at(value), !holdsNames && nameKeys.test(key.text)]);
    }
  }
}
