import type { Collection, CollectionInfo, Document } from 'mongodb';
import { GoldwireError } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import type { ValueMap } from '../../base/value/value.js';
import {
  blockedMessage,
  type DatabaseParts,
  type Departure,
  type Engine,
  lockWaitSeconds,
  type Restore,
  type Row,
  type Schema,
  type Table,
  type Write,
} from '../engine.js';
import type { Server } from '../server.js';
import { createDatabase, type MongodbConnection } from './connection.js';
import { checkFieldName, exactTypes, fromBson, toBson, valuesAt } from './documents.js';

interface MongodbTable extends Table {
  database: string;
  collection: string;
  options?: Document;
  /** As they were at the baseline. */
  indexes?: Document[];
}

const timeLimitExceeded = 50;
/** How many documents are searched for the type of a field. */
const maxSamples = 1000;

export async function makeMongodb(server: Server, root: string): Promise<Engine> {
  const connection = await createDatabase(server, root);
  return new Mongodb(connection, server.partsOf(connection.name));
}

/** A collection is a table, and a row is a document's BSON, one character for each byte. */
class Mongodb implements Engine<MongodbTable> {
  readonly parts: DatabaseParts;
  readonly #connection: MongodbConnection;
  /** Every collection that was ever seen, by `database.collection`. */
  readonly #known = new Map<string, MongodbTable>();
  #present: MongodbTable[] = [];
  readonly #hashes = new Map<MongodbTable, string | undefined>();

  constructor(connection: MongodbConnection, parts: DatabaseParts) {
    this.#connection = connection;
    this.parts = parts;
  }

  async describe(): Promise<Schema<MongodbTable>> {
    const tables: MongodbTable[] = [];
    for (const database of await this.#connection.databases()) {
      const collections = this.#connection.client.db(database).listCollections<CollectionInfo>();
      for (const { name, type, options } of await collections.toArray()) {
        if (type === 'view' || name.startsWith('system.')) continue;
        const table = this.#tableOf(database, name);
        table.options ??= options;
        tables.push(table);
      }
    }
    this.#present = tables;
    return { tables, definitions: new Map() };
  }

  /** An app that adds a suffix to its URL has its collections there, so a new one goes beside those. */
  newTable(name: string): MongodbTable {
    return this.#tableOf(this.#present[0]?.database ?? this.parts.name, name);
  }

  async written(tables: MongodbTable[]): Promise<MongodbTable[]> {
    const hashes = new Map<string, Document>();
    for (const database of new Set(tables.map((table) => table.database))) {
      const collections = tables.filter((table) => table.database === database).map((table) => table.collection);
      const command = { dbHash: 1, collections, maxTimeMS: lockWaitSeconds * 1000 };
      // Where the server has no `dbHash`, or is slow to give it, every collection is read.
      const reply = await this.#connection.client
        .db(database)
        .command(command)
        .catch(() => undefined);
      hashes.set(database, reply?.collections);
    }
    return tables.filter((table) => {
      const hash = hashes.get(table.database)?.[table.collection];
      const isNew = hash === undefined || hash !== this.#hashes.get(table) || table.options?.timeseries;
      this.#hashes.set(table, hash);
      return isNew;
    });
  }

  async read(table: MongodbTable): Promise<Row[]> {
    const documents = await this.#open(table).find({}, { raw: true }).toArray();
    return documents.map((bytes) => Buffer.from(bytes as unknown as Uint8Array).toString('latin1'));
  }

  decode(_: MongodbTable, row: Row): ValueMap {
    return fromBson(this.#connection.bson, this.#parse(row)) as ValueMap;
  }

  async save(): Promise<Restore<MongodbTable>> {
    for (const table of (await this.describe()).tables) table.indexes = await this.#open(table).indexes();
    return (departures) => this.#restore(departures);
  }

  /** A collection that came after the baseline is emptied, and not dropped: an app makes its indexes only once. */
  async #restore(departures: Departure<MongodbTable>[]): Promise<void> {
    for (const { table, rows } of departures) {
      const database = this.#connection.client.db(table.database);
      if (!this.#present.includes(table)) {
        await database.command({ create: table.collection, ...table.options });
        const indexes = table.indexes?.filter(({ name }) => name !== '_id_') ?? [];
        if (indexes.length > 0) await database.command({ createIndexes: table.collection, indexes });
      }
      await this.#open(table)
        .deleteMany({}, { maxTimeMS: lockWaitSeconds * 1000 + rows.length })
        .catch((error) => {
          throw error.code === timeLimitExceeded ? new GoldwireError(blockedMessage(`in "${table.name}"`)) : error;
        });
      this.#hashes.delete(table);
      const documents = rows.map((row) => this.#parse(row));
      if (rows.length > 0) await this.#open(table).insertMany(documents, { bypassDocumentValidation: true });
    }
  }

  async write(write: Write, table: MongodbTable): Promise<number> {
    const collection = this.#open(table);
    const samples = await collection.find({}, { ...exactTypes, limit: maxSamples }).toArray();
    const fields = (values: ValueMap): [string, unknown][] =>
      [...values].map(([name, value]) => [
        checkFieldName(name),
        toBson(this.#connection.bson, value, valuesAt(samples, name)),
      ]);
    if (write.kind === 'insert') {
      await collection.insertOne(Object.fromEntries(fields(write.row)));
      return 1;
    }
    const filter = Object.fromEntries(fields(write.where).map(([name, value]) => [name, { $eq: value }]));
    // `{ naem: null }` would hit every document.
    const known = new Set(samples.flatMap(Object.keys));
    for (const [name] of [...write.where.keys()].map((path) => path.split('.')))
      if (samples.length > 0 && !(await collection.findOne({ [name]: { $exists: true } })))
        throw new GoldwireError(`no document has a field "${name}"${suggest(name, known)}`);
    if (write.kind === 'delete') return (await collection.deleteMany(filter)).deletedCount;
    return (await collection.updateMany(filter, { $set: Object.fromEntries(fields(write.set)) })).matchedCount;
  }

  drop(): Promise<void> {
    return this.#connection.drop();
  }

  /** A collection goes by its own name. Only a second `users`, in `…-test`, is `test.users`. */
  #tableOf(database: string, collection: string): MongodbTable {
    const id = `${database}.${collection}`;
    let table = this.#known.get(id);
    if (!table) {
      const isTaken = [...this.#known.values()].some(({ name }) => name === collection);
      const name = isTaken ? id.slice(this.parts.name.length).replace(/^[-_]/, '') : collection;
      table = { name, key: ['_id'], database, collection };
      this.#known.set(id, table);
    }
    return table;
  }

  #open({ database, collection }: MongodbTable): Collection {
    return this.#connection.client.db(database).collection(collection);
  }

  #parse(row: Row): Document {
    return this.#connection.bson.deserialize(Buffer.from(row, 'latin1'), exactTypes);
  }
}
