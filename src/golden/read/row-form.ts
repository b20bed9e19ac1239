// The three forms in which `given` and `changes` name rows.

import { errorIn, field, type MapNode, type Node, type Scalar } from '../../base/syntax/node.js';

/** For each form, the keys that hold its columns. */
export const rowForms = { insert: ['row'], update: ['where', 'set'], delete: ['where'] } as const;
export type RowVerb = keyof typeof rowForms;

/** `{ update: users, where: …, set: … }` has the verb `update` and the table `users`. */
export interface RowForm {
  node: MapNode;
  verb: RowVerb;
  table: string;
}

/** `count` may stand in the place of the columns, if the item has it. The schema allows that only in `changes`. */
export function readRowForm(node: MapNode): RowForm {
  const [verb, another] = (Object.keys(rowForms) as RowVerb[]).filter((each) => field(node, each));
  if (!verb || another) throw errorIn(node, 'name one table here, under insert, update or delete');
  const table = field(node, verb) as Scalar;
  if (table.text.includes('{{')) throw errorIn(table, "a table's name takes no template");
  const wanted: readonly string[] = field(node, 'count') ? ['count'] : rowForms[verb];
  const stray = node.entries.find(({ key }) => key.text !== verb && !wanted.includes(key.text));
  if (stray)
    throw errorIn(stray.key, `"${stray.key.text}" cannot stand here; this ${verb} takes ${wanted.join(' and ')}`);
  const lacking = wanted.find((key) => !field(node, key));
  if (lacking) throw errorIn(node, `this ${verb} needs the key "${lacking}"`);
  return { node, verb, table: table.text };
}

/** The rows that a step sets before its request. */
export function readGiven(hosts: readonly MapNode[]): RowForm[] {
  const lists = hosts.map((host) => field(host, 'given'));
  return lists.flatMap((list) => (list?.kind === 'list' ? list.items.map((item) => readRowForm(item as MapNode)) : []));
}

export function columnTrees({ node, verb }: RowForm): Node[] {
  return rowForms[verb].map((key) => field(node, key) as Node);
}
