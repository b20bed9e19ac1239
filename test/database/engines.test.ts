// One suite for every engine.
import { expect, test } from 'vitest';
import { parseJson } from '../../src/base/syntax/json-data.js';
import { fromPlain, toJson, toPlain } from '../../src/base/value/value.js';
import { maxComparedRows } from '../../src/database/database.js';
import { describeEngines, engines, openWithApp, sqlEngines } from '../support/databases/engines.js';
import { apply, dump, fill } from './schemas.js';

async function filled(engine, options) {
  const opened = await openWithApp(engine, options);
  await fill(engine, opened.app);
  await opened.database.saveBaseline();
  return opened;
}

const plain = (changes) =>
  changes.map(({ kind, table, before, after }) => [kind, table, before && toPlain(before), after && toPlain(after)]);
const write = (database, { kind, table, ...maps }) =>
  database.write({
    kind,
    table,
    ...Object.fromEntries(Object.entries(maps).map(([key, map]) => [key, fromPlain(map)])),
  });

describeEngines(engines, (engine) => {
  const id = engine === 'mongodb' ? '_id' : 'id';

  test('changes are net, and have their key and whole rows', async () => {
    const { database, app } = await filled(engine);
    await apply(app, { kind: 'insert', table: 'teams', values: { name: 'brief' } });
    await apply(app, { kind: 'delete', table: 'teams', where: { name: 'brief' } });
    for (const score of [6, 7])
      await apply(app, { kind: 'update', table: 'users', values: { score }, where: { id: 3 } });
    const changes = await database.takeChanges();
    const row = { [id]: 3, name: 'cy', team_id: 2 };
    expect(plain(changes)).toMatchObject([['update', 'users', { ...row, score: 8 }, { ...row, score: 7 }]]);
    expect(changes[0].key).toEqual([id]);
    expect(await database.takeChanges()).toEqual([]);
  });

  test('what is ignored is restored, but not reported', async () => {
    const { database, app } = await filled(engine, { ignore: ['team*', '*.score', 'users.doubled', `*.${id}`] });
    const baseline = await dump(app);
    await apply(app, { kind: 'update', table: 'teams', values: { name: 'x' } });
    await apply(app, { kind: 'update', table: 'users', values: { score: 0 } });
    await apply(app, { kind: 'update', table: 'users', values: { name: 'd' }, where: { id: 4 } });
    const row = { [id]: 4, team_id: null };
    expect(plain(await database.takeChanges())).toEqual([
      ['update', 'users', { ...row, name: 'di' }, { ...row, name: 'd' }],
    ]);
    await database.restore();
    expect(await dump(app)).toEqual(baseline);
  });

  test('it returns to either of two baselines', async () => {
    const { database, app } = await filled(engine);
    const first = await dump(app);
    await apply(app, { kind: 'insert', table: 'users', values: { name: 'setup' } });
    const [second, number] = [await dump(app), await database.saveBaseline()];
    await database.restore(0);
    expect(await dump(app)).toEqual(first);
    await database.restore(number);
    expect(await dump(app)).toEqual(second);
  });

  test('a write is data, is no change, and is undone', async () => {
    const { database, app } = await filled(engine);
    const baseline = await dump(app);
    const name = "'; DROP -- ? $1 \\";
    await write(database, { kind: 'insert', table: 'users', row: { [id]: 9, name } });
    await write(database, { kind: 'update', table: 'users', where: { name, team_id: null }, set: { score: '2' } });
    await write(database, { kind: 'update', table: 'users', where: { [id]: '9' }, set: { score: 2 } });
    await write(database, { kind: 'delete', table: 'users', where: { name: 'di' } });
    const { users } = await dump(app);
    expect(users.map((user) => [user.name, user.score]).sort()).toEqual([
      [name, 2],
      ['ann', 4],
      ['bob', 5],
      ['cy', 8],
    ]);
    expect(await database.takeChanges()).toEqual([]);
    await database.restore();
    expect(await dump(app)).toEqual(baseline);
  });

  test('a bad write says what is wrong, and writes nothing', async () => {
    const { database, app } = await filled(engine);
    const baseline = await dump(app);
    for (const [bad, message] of [
      [{ kind: 'delete', table: 'user', where: {} }, 'no table "user"; did you mean "users"?'],
      [{ kind: 'delete', table: 'customers', where: {} }, /no table "customers"; it has .*teams/],
      [{ kind: 'delete', table: 'users', where: { naem: null } }, '"naem"; did you mean "name"?'],
      [{ kind: 'delete', table: 'users', where: { name: 'zed' } }, 'the delete from "users" hit no row'],
      [{ kind: 'delete', table: 'users', where: { name: { $ne: 'x' } } }, /hit no row|"\$ne" is an operator/],
      [{ kind: 'delete', table: 'users', where: { $where: 'true' } }, /no column "\$where"|is an operator/],
      [{ kind: 'update', table: 'users', where: {}, set: {} }, 'needs a column in "set"'],
      [
        { kind: 'insert', table: 'users', row: { name: 'ann' } },
        /the insert into "users" failed: .*(unique|duplicate)/i,
      ],
    ])
      await expect(write(database, bad)).rejects.toThrow(message);
    expect(await dump(app)).toEqual(baseline);
  });

  test('values keep their meaning: reported, written and restored', async () => {
    const { database, app } = await openWithApp(engine);
    const [json, time, bytes] = {
      postgres: ['jsonb', 'timestamptz(3)', 'bytea'],
      sqlite: ['JSON', 'DATETIME', 'BLOB'],
    }[engine] ?? ['JSON', 'TIMESTAMP(3) NULL', 'BLOB'];
    await app.run?.(`CREATE TABLE things (${id} bigint PRIMARY KEY, price decimal(10, 3), ratio real, data ${json},
      at ${time}, raw ${bytes}, words text, blank text, absent text)`);
    const row = `{"${id}":9007199254740993,"price":19.995,"ratio":0.1,"data":{"a":[1.5,null,"x"]},"at":"2026-01-31T09:30:00.120Z","raw":"\\\\x00ff","words":"\\"é😀\\" \\\\ (a,b)\\n","blank":"","absent":null}`;
    const values = parseJson(row, 9);
    await database.write({ kind: 'insert', table: 'things', row: values });
    await database.saveBaseline();
    for (let round = 0; round < 2; round++) {
      await database.write({ kind: 'update', table: 'things', where: values, set: fromPlain({ blank: '' }) });
      await apply(app, { kind: 'delete', table: 'things' });
      const [{ before, times }] = await database.takeChanges();
      expect(toJson(before)).toBe(row);
      expect([...times]).toEqual({ mongodb: [], sqlite: [['at', 0]] }[engine] ?? [['at', 3]]);
      await database.restore();
    }
  });

  test('a table that is too large to compare is named, unless it is ignored', async () => {
    const { database, app } = await openWithApp(engine, { ignore: ['ignored'] });
    await app.run?.('CREATE TABLE digits (n int); INSERT INTO digits VALUES (0),(1),(2),(3),(4),(5),(6),(7),(8),(9)');
    const grow = (table) =>
      app.db
        ?.collection('digits')
        .aggregate([
          { $project: { _id: 0, n: { $range: [0, maxComparedRows + 1] } } },
          { $unwind: '$n' },
          { $out: table },
        ])
        .toArray() ??
      app.run(
        `CREATE TABLE ${table} AS SELECT a.n FROM digits a, digits b, digits c, digits d, digits e UNION ALL SELECT 1`,
      );
    await app.db?.collection('digits').insertOne({});
    await database.skipChanges();
    await grow('ignored');
    expect(await database.takeChanges()).toEqual([]);
    await grow('large');
    await expect(database.takeChanges()).rejects.toThrow(
      /"large" has 100001 rows, and at most 100000 .* database\.ignore/,
    );
  });
});

describeEngines(sqlEngines, (engine) => {
  test('the schema may change until the baseline, and not after', async () => {
    const { database, app } = await openWithApp(engine);
    expect(await database.hasTables()).toBe(false);
    await app.run("CREATE TABLE a (id int PRIMARY KEY, x text); INSERT INTO a VALUES (1, 'x'), (2, 'x')");
    expect(await database.hasTables()).toBe(true);
    await database.saveBaseline();
    await database.allowSchemaChanges();
    await app.run('ALTER TABLE a ADD y int; UPDATE a SET y = 5 WHERE id = 2; CREATE TABLE b (n int)');
    expect(plain(await database.takeChanges())).toEqual([
      ['update', 'a', { id: 2, x: 'x', y: null }, { id: 2, x: 'x', y: 5 }],
    ]);
    await app.run('INSERT INTO b VALUES (1)');
    expect(plain(await database.takeChanges())).toEqual([['insert', 'b', undefined, { n: 1 }]]);
    await database.saveBaseline();
    await app.run('ALTER TABLE b ADD m int');
    for (const method of ['takeChanges', 'restore'])
      await expect(database[method]()).rejects.toThrow(/has changed the schema of the database \((table )?b\)/);
  });

  test('only what is committed counts, and a transaction that blocks the restore is named', async () => {
    const { database, app } = await filled(engine);
    const baseline = await dump(app);
    await app.run('UPDATE users SET score = 0');
    await app.run("BEGIN; UPDATE users SET name = 'secret' WHERE id = 1");
    expect((await database.takeChanges()).map(({ after }) => after.get('name')).sort()).toEqual([
      'ann',
      'bob',
      'cy',
      'di',
    ]);
    const { message } = await database.restore().catch((error) => error);
    expect(message).toContain('a transaction that the app has left open blocks the database');
    if (engine === 'postgres') expect(message).toContain("UPDATE users SET name = '…' WHERE id = 1");
    await app.run('ROLLBACK');
    await database.restore();
    expect(await dump(app)).toEqual(baseline);
    // The trigger is still there.
    await app.run("INSERT INTO users (name) VALUES ('new')");
    expect((await database.takeChanges()).map(({ table }) => table)).toEqual(['audit', 'users']);
  });

  test('text that moves between columns, TRUNCATE and odd names are seen', async () => {
    const { database, app } = await openWithApp(engine);
    const quote = (name) => (/mysql|maria/.test(engine) ? `\`${name}\`` : `"${name.replace('"', '""')}"`);
    const [table, r] = [quote('Odd "name?'), quote('r')];
    await app.run(`CREATE TABLE ${table} (${r} text, ${quote('select')} text); INSERT INTO ${table} VALUES ('ab', '')`);
    await database.saveBaseline();
    await app.run(`UPDATE ${table} SET ${r} = 'a', ${quote('select')} = 'b'`);
    expect((await database.takeChanges()).map(({ kind }) => kind)).toEqual(['insert', 'delete']);
    await app.run(`${engine === 'sqlite' ? 'DELETE FROM' : 'TRUNCATE'} ${table}`);
    expect(plain(await database.takeChanges())).toEqual([['delete', 'Odd "name?', { r: 'a', select: 'b' }, undefined]]);
    await database.restore();
    expect(await app.run(`SELECT * FROM ${table}`)).toEqual([{ r: 'ab', select: '' }]);
  });
});
