import { errorIn, field, type MapNode } from '../../base/syntax/node.js';
import { Num } from '../../base/value/number.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import { type RowForm, type RowVerb, readRowForm, rowForms } from '../../golden/read/row-form.js';
import { mapAt } from '../../golden/read/steps.js';
import { isAbsentNode } from '../../golden/template/markers.js';
import { dataMessage, type FieldType, fieldPart, type ListedFields, readFields } from './fields.js';
import type { EffectKind, MadeEffect } from './kind.js';

export interface ListedChange extends ListedFields, RowForm {
  isCount: boolean;
}

export interface ChangedRow {
  /** An insert has no `before`, and a delete no `after`. */
  before?: ValueMap;
  after?: ValueMap;
  /** The columns of an update that must be listed. */
  changed: string[];
}

/** One row that a step changed, or all that it changed in one way in one table. */
export interface MadeChange extends MadeEffect {
  verb: RowVerb;
  table: string;
  /** The columns of the table's primary key. */
  key: string[];
  rows: ChangedRow[];
  isCount: boolean;
}

/** Stands in `set` for a field that an update took out of a document, unless the file says `absent` there. */
export const removedField = '(removed)';

export const changes: EffectKind<ListedChange, MadeChange> = {
  key: 'changes',
  noun: 'change',
  stands: 'after the response',

  read(node, context) {
    const form = readRowForm(node);
    const isCount = field(node, 'count') !== undefined;
    return { ...readFields(changes, node, fieldTypes(form.verb, isCount), context), ...form, isCount };
  },

  checkSettings({ node }, { database }, isCollected) {
    if (!database) throw errorIn(node, 'changes can only be checked with a database in the config');
    if (!isCollected || !database.changes)
      throw errorIn(node, 'changes cannot be checked while database.changes is false');
  },

  subjectOf: (change) => `${changes.nameOf(change)}${change.isCount ? ' in bulk' : ''}`,
  nameOf: ({ verb, table }) => `${verb} ${table}`,
  lineOf: (change) => ({ title: changes.nameOf(change) }),

  partsOf: (listed, made, rules, project) =>
    fieldTypes(made.verb, made.isCount).map((each) =>
      fieldPart(listed, each, fieldValue(each[0], made, listed), rules, project),
    ),

  captureSources: ({ rows }) => rows.flatMap(({ after }) => (after ? [[dataMessage(after)]] : [])),
};

export function fieldTypes(verb: RowVerb, isCount: boolean): [string, FieldType][] {
  return isCount ? [['count', 'value']] : rowForms[verb].map((key) => [key, 'columns']);
}

/** The change as it would be recorded, for reports and for finding its secrets. */
export function changeData(made: Omit<MadeChange, 'request'>): ValueMap {
  return new Map(fieldTypes(made.verb, made.isCount).map(([key]) => [key, fieldValue(key, made, undefined)]));
}

function fieldValue(key: string, made: Omit<MadeChange, 'request'>, listed: ListedChange | undefined): Value {
  if (key === 'count') return new Num(String(made.rows.length));
  const [{ before = new Map(), after = new Map(), changed }] = made.rows;
  if (key === 'row') return after;
  const written = listed && (mapAt(listed.node, key) as MapNode);
  const names = written?.entries.map((entry) => entry.key.text) ?? [];
  // A file says which row by any columns that it likes. Without a file, the recorder chooses among all.
  if (key === 'where') return written && made.key.length > 0 ? only(before, names) : before;
  const set = only(after, [...names, ...changed]);
  for (const name of changed)
    if (!after.has(name) && !isAbsentNode(written && field(written, name))) set.set(name, removedField);
  return set;
}

function only(row: ValueMap, columns: readonly string[]): ValueMap {
  return new Map([...row].filter(([name]) => columns.includes(name)));
}
