// From the rows that differ to the items of `changes`.

import { groupBy } from '../../base/collections.js';
import { isPrimitive, sameValue, toText, type Value, type ValueMap } from '../../base/value/value.js';
import type { RowChange } from '../../database/changes.js';
import { readTime } from '../../golden/template/time/times.js';
import {
  type ChangedRow,
  changeData,
  changes,
  type ListedChange,
  type MadeChange,
} from '../../match/effects/changes.js';
import { dataMessage } from '../../match/effects/fields.js';

/** More rows of one table that change in one way are recorded as a count. */
export const maxListedRows = 50;
/** A database may round a time up to the next second. */
const rounding = 2000;

/** `age` is how long the database has existed, in milliseconds. */
export function madeChanges(rows: readonly RowChange[], listed: readonly ListedChange[], age: number): MadeChange[] {
  const changedIn = (before: ValueMap, after: ValueMap): string[] =>
    [...new Set([...after.keys(), ...before.keys()])].filter(
      (name) =>
        !(before.has(name) && sameValue(before.get(name) as Value, after.get(name))) &&
        !isTick(before.get(name), after.get(name), age),
    );
  const onlyTicks = new Set(touchedWithoutKey(rows, changedIn));
  const time = Date.now();
  const item = (
    { kind: verb, table, key }: RowChange,
    own: ChangedRow[],
    isCount: boolean,
    isByChance = false,
  ): MadeChange => {
    const made = { kind: changes, time, verb, table, key, rows: own, isCount, isByChance };
    return { ...made, request: dataMessage(changeData(made)) };
  };
  return [...groupBy(rows, ({ kind, table }) => `${kind} ${table}`)].flatMap(([name, group]) => {
    const all = group.map((change) => {
      const { before, after } = change;
      const changed = before && after ? changedIn(before, after) : [];
      return {
        before,
        after,
        changed,
        isByChance: change.kind === 'update' ? changed.length === 0 : onlyTicks.has(change),
      };
    });
    const certain = all.filter(({ isByChance }) => !isByChance);
    const own = listed.filter((each) => changes.nameOf(each) === name);
    if (own.some(({ isCount }) => isCount) || (certain.length > maxListedRows && own.length <= maxListedRows))
      return certain.length > 0 ? [item(group[0], certain, true)] : [];
    return all.map((row) => item(group[0], [row], false, row.isByChance));
  });
}

/**
 * `10:00:01` to `10:00:02`, where the first was written during this run. In a quicker run both writes fall into one
 * second, and nothing changes. So such a column counts only where a file lists it.
 */
function isTick(before: Value | undefined, after: Value | undefined, age: number): boolean {
  const [from, to] = [before, after].map((value) => {
    const time = value && isPrimitive(value) ? readTime(toText(value), Date.now()) : undefined;
    const isWholeSecond = time?.length === 0 && time.instants[0] % 1000 === 0;
    return isWholeSecond ? time.instants[0] : Number.NaN;
  });
  return to > from && to - from <= age + rounding;
}

/** A table without a key has no updates, so there a tick shows as a delete and an insert. */
function touchedWithoutKey(
  rows: readonly RowChange[],
  changedIn: (before: ValueMap, after: ValueMap) => string[],
): RowChange[] {
  const keyless = rows.filter(({ key }) => key.length === 0);
  if (keyless.length > 2 * maxListedRows) return [];
  const inserts = new Set(keyless.filter(({ kind }) => kind === 'insert'));
  return keyless.flatMap((gone) => {
    const { before, table } = gone;
    const come =
      before &&
      [...inserts].find((each) => each.table === table && changedIn(before, each.after as ValueMap).length === 0);
    return come && inserts.delete(come) ? [gone, come] : [];
  });
}
