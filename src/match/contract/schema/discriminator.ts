import { append } from '../../../base/collections.js';
import { GoldenInputError } from '../../../base/errors.js';
import type { Node } from '../../../base/syntax/node.js';
import { percentDecoded } from '../../../base/text.js';
import { conjuncts } from './composition.js';
import type { Part } from './part.js';

/** A property whose value names the schema of an object. */
export interface Discriminator {
  part: Part;
  property: string;
  /** The list that it chooses from. Without one, it chooses among the schemas that extend this one by `allOf`. */
  keyword?: string;
  /** Schemas by value, with references followed. The explicit mapping comes first. */
  choices: Map<string, Part>;
  /** The schema for any other value. */
  fallback?: Part;
  /** Whether `choices` has every value there is. If not, the list decides on the others as it would alone. */
  isComplete: boolean;
}

const subtypeIndexes = new WeakMap<Node, Map<Node, [string, Part][]>>();

export function discriminatorOf(schema: Part): Discriminator | undefined {
  const keyword = ['oneOf', 'anyOf'].find((key) => schema.own(key));
  const branches = keyword ? (schema.own(keyword)?.items() ?? []) : [];
  const part = schema.own('discriminator') ?? sharedDiscriminator(branches);
  // In Swagger 2 it is only the name.
  const property = part?.node.kind === 'scalar' ? part.node.text : part?.text('propertyName');
  if (!part || property === undefined) return undefined;

  const mapping = (part.own('mapping')?.entries() ?? []).map(([value, name]) => [value, schemaNamed(name)] as const);
  const named = keyword ? branches.map((branch) => [nameOf(branch), branch] as const) : subtypesOf(schema);
  const choices = new Map<string, Part>();
  for (const [value, choice] of [...mapping, ...named])
    if (value !== undefined && choice && !choices.has(value)) choices.set(value, choice.resolved());
  const isOwn = schema.own('discriminator') !== undefined;
  // A parent's mapping may name subtypes that this list leaves out.
  for (const [value, { node }] of isOwn ? [] : choices)
    if (!branches.some((branch) => branch.resolved().node === node)) choices.delete(value);
  const listsValues = (branch: Part): boolean =>
    conjuncts(...conjuncts(branch).map((each) => each.own('properties')?.own(property))).some(
      (each) => each.own('const') ?? each.own('enum'),
    );
  return {
    part,
    property,
    keyword,
    choices,
    fallback: isOwn ? schemaNamed(part.own('defaultMapping')) : undefined,
    isComplete: isOwn && keyword !== undefined && branches.every((branch) => nameOf(branch) && !listsValues(branch)),
  };
}

/** That of a parent which all the branches extend. */
function sharedDiscriminator(branches: Part[]): Part | undefined {
  const inherited = (branch: Part): Part | undefined =>
    conjuncts(branch)
      .find((each) => each.own('discriminator'))
      ?.own('discriminator');
  const first = branches.length > 1 ? inherited(branches[0]) : undefined;
  return first && branches.every((branch) => inherited(branch)?.node === first.node) ? first : undefined;
}

function nameOf(branch: Part): string | undefined {
  const name = /#\/(?:components\/schemas|definitions)\/([^/]+)$/.exec(branch.text('$ref') ?? '')?.[1];
  return name && percentDecoded(name);
}

function namedSchemas({ file }: Part): Part | undefined {
  return file.own('components')?.own('schemas') ?? file.own('definitions');
}

/** A mapping's value is the name of a schema or a reference. One that finds nothing chooses nothing. */
function schemaNamed(name: Part | undefined): Part | undefined {
  if (name?.node.kind !== 'scalar') return undefined;
  try {
    return namedSchemas(name)?.own(name.node.text) ?? name.home.follow(name.node, name);
  } catch (error) {
    if (error instanceof GoldenInputError) return undefined;
    throw error;
  }
}

/** The named schemas that extend this one, itself among them. */
function subtypesOf(parent: Part): [string, Part][] {
  let index = subtypeIndexes.get(parent.file.node);
  if (!index) {
    index = new Map();
    for (const [name, schema] of namedSchemas(parent)?.entries() ?? [])
      for (const each of conjuncts(schema)) if (each.own('discriminator')) append(index, each.node, [name, schema]);
    subtypeIndexes.set(parent.file.node, index);
  }
  return index.get(parent.node) ?? [];
}
