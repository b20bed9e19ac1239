// What only one engine has.
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { BSON } from 'mongodb';
import { expect, onTestFinished, test } from 'vitest';
import { fromPlain, toPlain } from '../../src/base/value/value.js';
import { openDatabase } from '../../src/database/database.js';
import { databaseExists, describeEngines, openWithApp } from '../support/databases/engines.js';

const taken = async (database) =>
  (await database.takeChanges()).map(({ kind, table, before, after }) => [kind, table, toPlain(after ?? before)]);

/** Checks that `look` gives the same after `writes` and a restore, twice over, and gives the changes of the writes. */
async function roundTrip(engine, schema, writes, look) {
  const { database, app } = await openWithApp(engine);
  await app.run(schema);
  await database.saveBaseline();
  const observe = async () => {
    const results = [];
    for (const sql of look) results.push(await app.run(sql));
    await database.restore();
    return results;
  };
  const expected = await observe();
  let changes = [];
  for (let round = 0; round < 2; round++) {
    await app.run(writes);
    changes = await taken(database);
    await database.restore();
    expect(await observe()).toEqual(expected);
  }
  return changes;
}

describeEngines(['postgres'], (engine) => {
  test('schemas, enums, domains, arrays, composites and inheritance', async () => {
    const changes = await roundTrip(
      engine,
      `CREATE SCHEMA shop; CREATE TYPE mood AS ENUM ('ok'); CREATE TYPE pair AS (a int, b text); CREATE DOMAIN cents AS bigint;
       CREATE TABLE shop.items (mood mood, price cents, grid int[][], tags text[], docs jsonb[], pair pair, doc json, at timestamp(0),
         is_new bool, odd float8, span interval);
       INSERT INTO shop.items VALUES ('ok', 5, '{{1,2},{3,NULL}}', ARRAY['a "b"', '', 'NULL', NULL], ARRAY['{"a": 1}'::jsonb], (1, 'x y'),
         'null', '2026-01-31 09:30', true, 'NaN', '90 minutes');
       CREATE TABLE parent (n int); CREATE TABLE child (m int) INHERITS (parent); INSERT INTO child VALUES (1, 2)`,
      'DELETE FROM shop.items; UPDATE parent SET n = 3',
      ['SELECT i::text FROM shop.items i', 'SELECT * FROM parent'],
    );
    const grid = [
      [1, 2],
      [3, null],
    ];
    const item = {
      mood: 'ok',
      price: 5,
      grid,
      tags: ['a "b"', '', 'NULL', null],
      docs: [{ a: 1 }],
      pair: '(1,"x y")',
      doc: null,
    };
    expect(changes).toEqual([
      ['insert', 'child', { n: 3, m: 2 }],
      ['delete', 'child', { n: 1, m: 2 }],
      ['delete', 'shop.items', { ...item, at: '2026-01-31T09:30:00', is_new: true, odd: 'NaN', span: 'PT1H30M' }],
    ]);
  });

  test('cached sequences, rules, unchecked constraints, idle triggers, forced row security and materialized views', async () => {
    const changes = await roundTrip(
      engine,
      `CREATE SEQUENCE tickets CACHE 20; SELECT nextval('tickets');
       CREATE TABLE kept (id int PRIMARY KEY, n int); INSERT INTO kept VALUES (1, -1), (2, 2);
       ALTER TABLE kept ADD CHECK (n > 0) NOT VALID; CREATE RULE never AS ON DELETE TO kept DO INSTEAD NOTHING;
       CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''fired''; END';
       CREATE TRIGGER idle BEFORE UPDATE ON kept EXECUTE FUNCTION fail(); ALTER TABLE kept DISABLE TRIGGER idle;
       CREATE TRIGGER always BEFORE INSERT ON kept EXECUTE FUNCTION fail(); ALTER TABLE kept ENABLE ALWAYS TRIGGER always;
       CREATE MATERIALIZED VIEW total AS SELECT sum(n) FROM kept;
       CREATE TABLE private (id int PRIMARY KEY, owner text); INSERT INTO private VALUES (1, 'a'), (2, 'b');
       ALTER TABLE private ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
       CREATE POLICY own ON private USING (owner = current_setting('app.owner', true)); SET app.owner = 'a'`,
      `SELECT nextval('tickets'); UPDATE kept SET n = 3 WHERE id = 2; REFRESH MATERIALIZED VIEW total; DELETE FROM private`,
      [
        "SELECT nextval('tickets')",
        ...['kept', 'total', 'private'].map((table) => `SELECT * FROM ${table}`),
        "SELECT tgname, tgenabled FROM pg_trigger WHERE tgrelid = 'kept'::regclass ORDER BY 1",
      ],
    );
    expect(changes).toEqual([
      ['update', 'kept', { id: 2, n: 3 }],
      ['delete', 'private', { id: 1, owner: 'a' }],
    ]);
  });

  test('a write with the triggers switched off is seen', async () => {
    const changes = await roundTrip(
      engine,
      'CREATE TABLE a (n int)',
      'ALTER TABLE a DISABLE TRIGGER USER; INSERT INTO a VALUES (1); ALTER TABLE a ENABLE TRIGGER USER',
      ['SELECT * FROM a'],
    );
    expect(changes).toEqual([['insert', 'a', { n: 1 }]]);
  });

  test.each([
    ['a table', ''],
    ['a partition', 'PARTITION BY RANGE (id); CREATE TABLE part PARTITION OF posts DEFAULT'],
  ])('%s of many pages, with rows of many sizes, keeps its order', async (_, rest) => {
    await roundTrip(
      engine,
      `CREATE TABLE posts (id int PRIMARY KEY, body text) ${rest};
       INSERT INTO posts SELECT n, repeat('x', n * n * 37 % 1500) FROM generate_series(1, 400) n;
       DELETE FROM posts WHERE id % 3 = 0; UPDATE posts SET body = 'it''s' WHERE id % 7 = 0`,
      "UPDATE posts SET body = '' WHERE id = 2",
      ['SELECT * FROM posts'],
    );
  });

  test('nor is a large table touched that refers to an updated row', async () => {
    await roundTrip(
      engine,
      `CREATE TABLE a (id int PRIMARY KEY, n int); CREATE TABLE b (a int REFERENCES a ON DELETE CASCADE);
       INSERT INTO a VALUES (1, 1), (2, 2), (3, 3); INSERT INTO b SELECT 1 FROM generate_series(1, 2000)`,
      'UPDATE a SET n = 0 WHERE id = 1; DELETE FROM a WHERE id = 2; INSERT INTO a VALUES (4, 4)',
      ['SELECT * FROM a', 'SELECT DISTINCT xmin::text FROM b'],
    );
  });

  test('a table that was not written is not touched, though it refers to one that gained a row', async () => {
    await roundTrip(
      engine,
      'CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (a int REFERENCES a); INSERT INTO a VALUES (1); INSERT INTO b VALUES (1)',
      'INSERT INTO a VALUES (2)',
      ['SELECT xmin::text, * FROM a', 'SELECT xmin::text, * FROM b'],
    );
  });
});

describeEngines(['mariadb', 'mysql'], (engine) => {
  test('an id of 0, bits, floats, zero dates, points, and the order of triggers', async () => {
    const changes = await roundTrip(
      engine,
      `SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO';
       CREATE TABLE a (id INT AUTO_INCREMENT PRIMARY KEY, flags BIT(9), f FLOAT, day DATETIME, place POINT, kind ENUM('2', '1'),
         name VARCHAR(9) CHARACTER SET latin1) AUTO_INCREMENT = 50;
       INSERT INTO a VALUES (0, 257, 1234.5677, '0000-00-00', POINT(1, 2), '1', 'é');
       CREATE TRIGGER z BEFORE INSERT ON a FOR EACH ROW SET NEW.name = CONCAT(NEW.name, 'z');
       CREATE TRIGGER b BEFORE INSERT ON a FOR EACH ROW BEGIN SET NEW.name = CONCAT(NEW.name, 'b'); END`,
      "INSERT INTO a (name) VALUES ('x'); DELETE FROM a",
      ["INSERT INTO a (name) VALUES ('')", 'SELECT *, f + 0e0 FROM a'],
    );
    expect(changes).toMatchObject([['delete', 'a', { id: 0, flags: 257, f: 1234.5677, kind: '1', name: 'é' }]]);
  });

  test('a change at the end of a table that is larger than a packet is seen', async () => {
    const { database, app } = await openWithApp(engine);
    await app.run('CREATE TABLE a (id INT PRIMARY KEY, n INT, words LONGTEXT)');
    for (let id = 0; id < 20; id++) await app.run(`INSERT INTO a VALUES (${id}, 0, REPEAT('x', 1000000))`);
    await database.saveBaseline();
    await app.run('UPDATE a SET n = 1 WHERE id = 19');
    expect((await taken(database)).map(([, , { id, n }]) => [id, n])).toEqual([[19, 1]]);
  });

  if (engine === 'mariadb')
    test('a sequence', () =>
      roundTrip(engine, 'CREATE SEQUENCE s; DO NEXTVAL(s)', 'DO NEXTVAL(s)', ['SELECT NEXTVAL(s)']).then((changes) =>
        expect(changes).toEqual([]),
      ));
});

describeEngines(['sqlite'], (engine) => {
  test('a text search, a table without rowids, and values of any type in one column', async () => {
    const changes = await roundTrip(
      engine,
      `PRAGMA journal_mode = WAL; CREATE VIRTUAL TABLE docs USING fts5(body); INSERT INTO docs VALUES ('red fox');
       CREATE TABLE pairs (k TEXT PRIMARY KEY, v) WITHOUT ROWID; INSERT INTO pairs VALUES ('a', 2.0), ('b', '2'), ('c', 9e999)`,
      "INSERT INTO docs VALUES ('red hen'); DELETE FROM pairs WHERE k = 'b'",
      ["SELECT rowid, * FROM docs('red')", 'SELECT k, v, typeof(v) FROM pairs'],
    );
    expect(changes).toEqual([
      ['insert', 'docs_content', { id: 2, c0: 'red hen' }],
      ['delete', 'pairs', { k: 'b', v: '2' }],
    ]);
  });

  if (isBuiltin('node:sqlite'))
    test("a project without a driver gets Node's own", async () => {
      const database = await openDatabase({ ignore: [], root: tmpdir() });
      onTestFinished(() => database.close());
      const app = new (process.getBuiltinModule('node:sqlite').DatabaseSync)(database.parts.path);
      onTestFinished(() => app.close());
      app.exec(`CREATE TABLE a (n INT, raw BLOB); INSERT INTO a VALUES (9007199254740993, x'00ff');
        CREATE VIRTUAL TABLE docs USING fts5(body)`);
      await database.saveBaseline();
      for (let round = 0; round < 2; round++) {
        app.exec("DELETE FROM a; INSERT INTO docs VALUES ('fox')");
        expect(await taken(database)).toEqual([
          ['delete', 'a', { n: 9007199254740993n, raw: '\\x00ff' }],
          ['insert', 'docs_content', { id: 1, c0: 'fox' }],
        ]);
        await database.restore();
      }
    });
  else
    test('a project without a driver is told which to install', () =>
      expect(openDatabase({ ignore: [], root: tmpdir() })).rejects.toThrow('npm install --save-dev better-sqlite3@12'));

  test('a time is written in the form that its column holds', async () => {
    const { database, app } = await openWithApp(engine);
    await app.run(`CREATE TABLE a (ms DATETIME, s DATETIME, plain DATETIME, iso DATETIME);
      INSERT INTO a VALUES (1700000000000, 1700000000, CURRENT_TIMESTAMP, '2020-01-01T00:00:00.000Z')`);
    const time = '2026-01-31T09:30:00.120Z';
    await database.write({
      kind: 'update',
      table: 'a',
      where: new Map(),
      set: fromPlain({ ms: time, s: time, plain: time, iso: time }),
    });
    expect(await app.run('SELECT * FROM a')).toEqual([
      { ms: 1769851800120n, s: 1769851800n, plain: '2026-01-31 09:30:00', iso: time },
    ]);
  });
});

describeEngines(['mongodb'], (engine) => {
  const raw = (collection) =>
    collection
      .find({}, { raw: true })
      .map((bytes) => Buffer.from(bytes).toString('hex'))
      .toArray();

  test('a restore keeps types and indexes, also of a collection that was dropped', async () => {
    const { database, app } = await openWithApp(engine);
    const things = app.db.collection('things');
    const [_id, uuid] = [new BSON.ObjectId(), new BSON.UUID()];
    await things.insertOne({
      _id,
      uuid,
      double: new BSON.Double(2),
      long: new BSON.Long(3),
      price: new BSON.Decimal128('1.10'),
    });
    await things.createIndex({ long: 1 }, { unique: true });
    await things.createIndex({ words: 'text' });
    const look = async () => [
      await raw(things),
      (await things.indexes()).map(({ name, unique }) => [name, unique]).sort(),
    ];
    const expected = await look();
    await database.saveBaseline();
    await things.drop();
    expect(await taken(database)).toEqual([
      ['delete', 'things', { _id: String(_id), uuid: String(uuid), double: 2, long: 3, price: 1.1 }],
    ]);
    await database.restore();
    expect(await look()).toEqual(expected);
  });

  test('a database with a suffix is reported, restored and dropped', async () => {
    const { database, app } = await openWithApp(engine);
    const name = `${database.parts.name}-test`;
    const users = app.client.db(name).collection('users');
    await database.saveBaseline();
    for (let round = 0; round < 2; round++) {
      await users.insertOne({ _id: 1 });
      expect(await taken(database)).toEqual([['insert', 'users', { _id: 1 }]]);
      await database.restore();
      expect(await users.countDocuments()).toBe(0);
    }
    expect(await databaseExists(engine, name)).toBe(true);
    await database.close();
    expect(await databaseExists(engine, name)).toBe(false);
  });

  test('a written value takes the type of its field', async () => {
    const { database, app } = await openWithApp(engine);
    const [users, hex] = [app.db.collection('users'), 'a'.repeat(24)];
    await users.insertOne({
      _id: new BSON.ObjectId(hex),
      code: 'x',
      plan: { until: new Date() },
      friends: [new BSON.ObjectId()],
    });
    const update = (set) =>
      database.write({ kind: 'update', table: 'users', where: fromPlain({ _id: hex }), set: fromPlain(set) });
    await update({ code: hex, 'plan.until': '2020-01-02', friends: [hex] });
    const _id = new BSON.ObjectId(hex);
    expect(await users.findOne()).toEqual({ _id, code: hex, plan: { until: new Date('2020-01-02') }, friends: [_id] });
    await expect(update({ plan: { until: 'soon' } })).rejects.toThrow('"soon" is no Date');
  });
});
