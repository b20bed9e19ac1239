import { errorIn, field, type MapNode, type Node, type Scalar } from '../../../base/syntax/node.js';

/** A file, or a schema inside one that has an `$id`: what references start from. */
export interface Resource {
  /** The absolute path of its file. */
  path: string;
  /** What `#` means in it. */
  root: Node;
  uri: string;
  /** Its `$schema`, or that of the resource around it. */
  metaSchema: string;
  outer?: Resource;
  follow(reference: Scalar, from: Part): Part;
}

const maxReferenceChain = 100;
const indexes = new WeakMap<MapNode, Map<string, Node>>();

/** A large map is indexed, since every reference looks a name up among all schemas. */
function childOf(node: Node, key: string): Node | undefined {
  if (node.kind !== 'map') return undefined;
  if (node.entries.length < 32) return field(node, key);
  if (!indexes.has(node)) indexes.set(node, new Map(node.entries.map((entry) => [entry.key.text, entry.value])));
  return indexes.get(node)?.get(key);
}

function textIn(node: Node, key: string): string | undefined {
  const child = childOf(node, key);
  return child?.kind === 'scalar' ? child.text : undefined;
}

/** Up to draft 7, the keywords beside a `$ref` do not count. */
export function isOldDraft(metaSchema: string): boolean {
  return /draft-0[3-7]\//.test(metaSchema);
}

/** The identifier that a schema gives itself. Draft 4 calls it `id`. */
export function idOf(node: Node, metaSchema: string): string | undefined {
  const id = textIn(node, '$id') ?? (metaSchema.includes('draft-04') ? textIn(node, 'id') : undefined);
  return id !== undefined && isOldDraft(metaSchema) && childOf(node, '$ref') ? undefined : id;
}

/** A reference as an absolute URI with no fragment, if it makes one. */
export function absoluteUri(reference: string, base: string): string | undefined {
  return URL.canParse(reference, base) ? new URL(reference, base).href.split('#')[0] : undefined;
}

/** The resource that starts at `root`. */
export function resourceAt(root: Node, around: Omit<Resource, 'root'>): Resource {
  const metaSchema = textIn(root, '$schema') ?? textIn(root, 'jsonSchemaDialect') ?? around.metaSchema;
  const id = idOf(root, metaSchema) ?? textIn(root, '$self') ?? '';
  return { ...around, root, metaSchema, uri: absoluteUri(id, around.uri) ?? around.uri };
}

/** A node of an OpenAPI document or JSON Schema, with the resource that its references are relative to. */
export class Part {
  readonly node: Node;
  readonly home: Resource;

  constructor(node: Node, home: Resource) {
    this.node = node;
    this.home = home;
  }

  /** The root of its file. */
  get file(): Part {
    let { home } = this;
    while (home.outer) home = home.outer;
    return new Part(home.root, home);
  }

  /** A child as it is written. */
  own(key: string): Part | undefined {
    const child = childOf(this.node, key);
    return child && this.at(child);
  }

  /** A child, with its `$ref` followed. */
  get(key: string): Part | undefined {
    return this.own(key)?.resolved();
  }

  text(key: string): string | undefined {
    return textIn(this.node, key);
  }

  /** The texts of a child that is a scalar or a list of them. */
  texts(key: string): string[] {
    const child = childOf(this.node, key);
    const nodes = child?.kind === 'list' ? child.items : [child];
    return nodes.flatMap((node) => (node?.kind === 'scalar' ? [node.text] : []));
  }

  isTrue(key: string): boolean {
    return (childOf(this.node, key) as Scalar | undefined)?.value === true;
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
    const { home } = this;
    const startsResource = node !== home.root && /^[^#]/.test(idOf(node, home.metaSchema) ?? '');
    return new Part(node, startsResource ? resourceAt(node, { ...home, outer: home }) : home);
  }

  /** What its `$ref` names, if it has one. */
  target(): Part | undefined {
    const reference = childOf(this.node, '$ref');
    return reference?.kind === 'scalar' ? this.home.follow(reference, this) : undefined;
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
