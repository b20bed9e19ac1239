import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toPlain } from '../../src/base/value/value.js';
import { describeEngines, engines, openWithApp } from '../support/databases/engines.js';
import { apply, dump, fill, tables } from './schemas.js';

const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 30) };

const id = fc.integer({ min: 1, max: 5 });
const name = fc.constantFrom('ann', 'b', 'a', '', 'NULL', 'o\'k, ("é")');
const maybe = (values) => fc.option(values, { freq: 4 });
const columns = {
  teams: { name: maybe(name), captain_id: maybe(id) },
  users: { name: maybe(name), team_id: maybe(id), score: maybe(id) },
  notes: { name: maybe(name), score: maybe(id) },
};
const write = fc.constantFrom('teams', 'users', 'notes').chain((table) =>
  fc.record({
    table: fc.constant(table),
    kind: fc.constantFrom('insert', 'update', 'delete'),
    values: fc.record(columns[table], { requiredKeys: [Object.keys(columns[table])[1]] }),
    where: fc.oneof(fc.record(table === 'notes' ? { name } : { id }), fc.record({ name }), fc.constant({})),
  }),
);
const file = fc.array(fc.array(write, { maxLength: 4 }), { minLength: 1, maxLength: 3 });

const text = (row) => JSON.stringify(Object.entries(row).sort());

/** What the changes make of a dump. Each must find its row, and be a change. */
function replay(before, changes) {
  const state = Object.fromEntries(tables.map((table) => [table, before[table].map(text)]));
  for (const change of changes) {
    const rows = state[change.table];
    const [from, to] = [change.before, change.after].map((row) => row && toPlain(row));
    expect([Boolean(from), Boolean(to)]).toEqual([change.kind !== 'insert', change.kind !== 'delete']);
    if (from) expect(rows.splice(rows.indexOf(text(from)), 1)).toEqual([text(from)]);
    if (to) rows.push(text(to));
    if (from && to) expect(change.key.map((column) => to[column])).toEqual(change.key.map((column) => from[column]));
  }
  // They are net: no row both goes and comes.
  const rowsOf = (side) => changes.flatMap((each) => (each[side] ? each.table + text(toPlain(each[side])) : []));
  expect(rowsOf('after').filter((row) => rowsOf('before').includes(row))).toEqual([]);
  return tables.map((table) => state[table].sort());
}

describeEngines(engines, (engine) => {
  // PostgreSQL has other ways to restore for a superuser, and where a large table refers to the written ones.
  const ballast =
    'CREATE TABLE large (a int REFERENCES users, b int REFERENCES teams); INSERT INTO large (a) SELECT NULL FROM generate_series(1, 2000)';
  test.each([['app'], ...(engine === 'postgres' ? [['admin'], ['app', ballast]] : [])])(
    'changes agree with full dumps, and a restore gives the baseline, as %s',
    async (user, more) => {
      const { database, app } = await openWithApp(engine, { user });
      await fill(engine, app);
      if (more) await app.run(more);
      const baseline = await dump(app);
      await database.saveBaseline();
      // New rows show the next ids, the trigger, and where a row lands.
      const probe = async () => {
        for (const table of ['teams', 'users', 'notes'])
          await apply(app, { kind: 'insert', table, values: { name: 'probe' } });
        const result = await dump(app);
        await database.restore();
        return result;
      };
      const probed = await probe();
      let count = 0;

      await fc.assert(
        fc.asyncProperty(file, async (steps) => {
          await database.restore();
          let before = baseline;
          for (const writes of steps) {
            // Some break a constraint, and may still use up an id.
            for (const each of writes) await apply(app, each).catch(() => {});
            const [changes, after] = [await database.takeChanges(), await dump(app)];
            expect(replay(before, changes)).toEqual(tables.map((table) => after[table].map(text).sort()));
            count += changes.length;
            before = after;
          }
          await database.restore();
          expect(await dump(app)).toEqual(baseline);
          expect(await database.takeChanges()).toEqual([]);
          expect(await probe()).toEqual(probed);
        }),
        runs,
      );
      expect(count).toBeGreaterThan(runs.numRuns / 2);
    },
  );
});
