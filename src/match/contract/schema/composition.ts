import type { Node } from '../../../base/syntax/node.js';
import type { Part } from './part.js';

export type Direction = 'request' | 'response';

const maxAlternatives = 200;
const impliedTypes = Object.entries({
  array: /^(?:items|contains|\w+Items)$/,
  object: /^(?:properties|\w+Properties)$/,
  number: /^(?:(?:exclusiveM|m)(?:in|ax)imum|multipleOf)$/,
  string: /^(?:pattern|format|m(?:in|ax)Length)$/,
});

/** Schemas that all apply to one value: these, and what they take in by `$ref` and `allOf`. */
export function conjuncts(...schemas: (Part | undefined)[]): Part[] {
  const found = new Map<Node, Part>();
  const visit = (schema: Part | undefined): void => {
    if (!schema || found.has(schema.node)) return;
    found.set(schema.node, schema);
    visit(schema.target());
    schema.own('allOf')?.items().forEach(visit);
  };
  schemas.forEach(visit);
  return [...found.values()];
}

/** The conjuncts for each way through `oneOf`, `anyOf` and `if`. */
export function alternatives(schemas: readonly Part[]): Part[][] {
  const found: Part[][] = [];
  const expand = (chosen: Part[], added: Part[], open: Part[][]): void => {
    const all = [...chosen, ...added];
    const [branches, ...rest] = [...open, ...added.flatMap(choicesOf)];
    if (!branches) found.push(all);
    for (const branch of branches ?? []) {
      if (found.length >= maxAlternatives) return;
      const fresh = conjuncts(branch).filter(({ node }) => !all.some((each) => each.node === node));
      expand(all, fresh, rest);
    }
  };
  expand([], conjuncts(...schemas), []);
  return found;
}

function choicesOf(schema: Part): Part[][] {
  const conditional = schema.own('if') ? [schema.own('then') ?? schema, schema.own('else') ?? schema] : [];
  return [schema.own('oneOf')?.items() ?? [], schema.own('anyOf')?.items() ?? [], conditional].filter(
    ({ length }) => length > 0,
  );
}

/** The types that these schemas name, or else imply by their keywords. */
export function typesOf(schemas: readonly Part[]): string[] {
  const named = schemas.flatMap((schema) => schema.texts('type'));
  if (named.length > 0) return named;
  return schemas.flatMap((schema) =>
    schema.entries().flatMap(([key, { node }]) => {
      if (key === 'const' || key === 'enum')
        return (key === 'enum' && node.kind === 'list' ? node.items : [node]).map(typeOfData);
      return impliedTypes.flatMap(([type, keywords]) => (keywords.test(key) ? [type] : []));
    }),
  );
}

function typeOfData(node: Node): string {
  if (node.kind !== 'scalar') return node.kind === 'map' ? 'object' : 'array';
  return node.value === null ? 'null' : typeof node.value === 'object' ? 'number' : typeof node.value;
}

/** Whether any alternative of a schema has this type. */
export function declaresType(schema: Part | undefined, type: string): boolean {
  return schema !== undefined && alternatives([schema]).some((each) => typesOf(each).includes(type));
}

/** What these schemas say of each property. */
export function propertiesOf(schemas: readonly Part[]): [string, Part][] {
  return schemas.flatMap((schema) => schema.own('properties')?.entries() ?? []);
}

/** Whether a property belongs to the other direction: read-only for a request, write-only for a response. */
export function isForOtherDirection(schemas: readonly Part[], name: string, direction: Direction): boolean {
  const flag = direction === 'request' ? 'readOnly' : 'writeOnly';
  return conjuncts(...schemas.map((schema) => schema.own('properties')?.own(name))).some((each) => each.isTrue(flag));
}
