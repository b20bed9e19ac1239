import { createRequire } from 'node:module';

const load = createRequire(import.meta.url);

/** A connection such as an app would have. `run` takes SQL and gives rows; on MongoDB, use `db` and `client`. */
export async function connect(url) {
  if (url.startsWith('file:')) {
    const db = new (load('better-sqlite3'))(url.slice('file:'.length)).defaultSafeIntegers();
    const run = async (sql) => (/^\s*SELECT/.test(sql) ? db.prepare(sql).all() : void db.exec(sql));
    return { run, close: async () => void db.close() };
  }
  if (url.startsWith('postgres')) {
    const client = new (load('pg').Client)(url).on('error', () => {});
    await client.connect();
    return { run: async (sql) => (await client.query(sql)).rows, close: () => client.end() };
  }
  if (url.startsWith('mysql')) {
    const options = { uri: url, multipleStatements: true, dateStrings: true, supportBigNumbers: true };
    const client = await load('mysql2/promise').createConnection(options);
    client.on('error', () => {});
    return { run: async (sql) => (await client.query(sql))[0], close: async () => client.destroy() };
  }
  const client = await new (load('mongodb').MongoClient)(url, { serverSelectionTimeoutMS: 2000 }).connect();
  return { client, db: client.db(), close: () => client.close() };
}

export async function using(url, work) {
  const connection = await connect(url);
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}
