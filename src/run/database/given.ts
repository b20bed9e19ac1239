import { messageOf } from '../../base/errors.js';
import { errorIn, field, type Node } from '../../base/syntax/node.js';
import type { Database } from '../../database/database.js';
import type { Write } from '../../database/engine.js';
import { rowForms } from '../../golden/read/row-form.js';
import { renderValue } from '../../golden/template/scope.js';
import type { StepContext } from '../target/resource.js';

/** Sets the rows that a step lists under `given`, in their order. */
export async function writeGiven(database: Database, { step, scope }: StepContext): Promise<void> {
  for (const { node, verb, table } of step.given) {
    const columns = rowForms[verb].map((key) => [key, renderValue(field(node, key) as Node, scope)]);
    await database.write({ kind: verb, table, ...Object.fromEntries(columns) } as Write).catch((error) => {
      throw errorIn(node, `given: ${messageOf(error)}`);
    });
  }
}
