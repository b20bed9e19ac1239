// An awkward schema for each engine: a cycle of foreign keys, a table with no key, a trigger and a generated column.

const seed = `INSERT INTO teams (name) VALUES ('red'), ('blue'), ('green');
  INSERT INTO users (name, team_id, score) VALUES ('ann', 1, 3), ('bob', 1, 5), ('cy', 2, 8), ('di', NULL, NULL);
  UPDATE teams SET captain_id = 2 WHERE id = 1;
  UPDATE users SET score = 4 WHERE id = 1;
  INSERT INTO notes VALUES ('b', 1), ('a', 1), ('b', 1), (NULL, NULL)`;

const mysql = `
  CREATE TABLE teams (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20), captain_id INT);
  CREATE TABLE users (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20) UNIQUE, team_id INT, score INT,
    doubled INT AS (score * 2) STORED, FOREIGN KEY (team_id) REFERENCES teams (id) ON DELETE CASCADE);
  ALTER TABLE teams ADD FOREIGN KEY (captain_id) REFERENCES users (id) ON DELETE SET NULL;
  CREATE TABLE notes (name VARCHAR(20), score INT, INDEX (name, score));
  CREATE TABLE audit (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20));
  CREATE TRIGGER on_user AFTER INSERT ON users FOR EACH ROW INSERT INTO audit (name) VALUES (NEW.name);
  CREATE VIEW best AS SELECT name FROM users WHERE score > 4;`;

const schemas = {
  mysql,
  mariadb: mysql,
  sqlite: `
    CREATE TABLE teams (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, captain_id INT REFERENCES users ON DELETE SET NULL);
    CREATE TABLE users (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, team_id INT REFERENCES teams ON DELETE CASCADE,
      score INT, doubled INT AS (score * 2) STORED);
    CREATE TABLE notes (name TEXT, score INT);
    CREATE TABLE audit (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TRIGGER on_user AFTER INSERT ON users BEGIN INSERT INTO audit (name) VALUES (NEW.name); END;
    CREATE VIEW best AS SELECT name FROM users WHERE score > 4;`,
  postgres: `
    CREATE TABLE teams (id serial PRIMARY KEY, name text, captain_id int);
    CREATE TABLE users (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text UNIQUE,
      team_id int REFERENCES teams ON DELETE CASCADE, score int, doubled int GENERATED ALWAYS AS (score * 2) STORED);
    ALTER TABLE teams ADD FOREIGN KEY (captain_id) REFERENCES users ON DELETE SET NULL;
    CREATE TABLE notes (name text, score int) PARTITION BY LIST (score);
    CREATE TABLE notes_one PARTITION OF notes FOR VALUES IN (1);
    CREATE TABLE notes_rest PARTITION OF notes DEFAULT;
    CREATE TABLE audit (id serial PRIMARY KEY, name text);
    CREATE FUNCTION log_user() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO audit (name) VALUES (NEW.name); RETURN NULL; END';
    CREATE TRIGGER on_user AFTER INSERT ON users FOR EACH ROW EXECUTE FUNCTION log_user();
    CREATE VIEW best AS SELECT name FROM users WHERE score > 4;`,
};

export const tables = ['audit', 'notes', 'teams', 'users'];

export async function fill(engine, { run, db }) {
  if (run) return run(schemas[engine] + seed);
  await db.collection('users').createIndex({ name: 1 }, { unique: true });
  await db.collection('teams').insertMany(['red', 'blue', 'green'].map((name, at) => ({ _id: 3 - at, name })));
  await db.collection('users').insertMany([
    { _id: 1, name: 'ann', team_id: 1, score: 4 },
    { _id: 2, name: 'bob', team_id: 1, score: 5 },
    { _id: 3, name: 'cy', team_id: 2, score: 8 },
    { _id: 4, name: 'di', team_id: null, score: null },
  ]);
}

/** Every table, by the app's own unsorted queries. */
export async function dump({ run, db }) {
  const result = {};
  for (const table of tables) {
    const rows = await (run ? run(`SELECT * FROM ${table}`) : db.collection(table).find().toArray());
    result[table] = JSON.parse(JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? Number(value) : value)));
  }
  return result;
}

/** Makes one write, given as data, in the engine's own language. */
export function apply({ run, db }, { kind, table, values = {}, where = {} }) {
  if (db) {
    const collection = db.collection(table);
    const filter = Object.fromEntries(
      Object.entries(where).map(([name, value]) => [name.replace(/^id$/, '_id'), value]),
    );
    if (kind === 'insert')
      return collection
        .findOne({}, { sort: { _id: -1 } })
        .then((last) => collection.insertOne({ _id: (last?._id ?? 0) + 1, ...values }));
    return kind === 'update' ? collection.updateMany(filter, { $set: values }) : collection.deleteMany(filter);
  }
  const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value));
  const pairs = (object) => Object.entries(object).map(([name, value]) => `${name} = ${literal(value)}`);
  const condition = ['1 = 1', ...pairs(where)].join(' AND ');
  if (kind === 'insert')
    return run(`INSERT INTO ${table} (${Object.keys(values)}) VALUES (${Object.values(values).map(literal)})`);
  return run(
    `${kind === 'update' ? `UPDATE ${table} SET ${pairs(values)}` : `DELETE FROM ${table}`} WHERE ${condition}`,
  );
}
