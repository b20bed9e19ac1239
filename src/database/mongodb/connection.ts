import type { MongoClient } from 'mongodb';
import { loadDriver } from '../driver.js';
import { newName, ownPrefix } from '../names.js';
import { connectTimeout, type Server } from '../server.js';
import type { Bson } from './documents.js';

export interface MongodbConnection {
  name: string;
  client: MongoClient;
  bson: Bson;
  /** The run's own database, and any whose name begins with it: some apps add `-test` to the URL that they get. */
  databases(): Promise<string[]>;
  drop(): Promise<void>;
}

const [unauthorized, authenticationFailed] = [13, 18];
const codeOf = (error: unknown): unknown => (error as { code?: unknown }).code;

/**
 * The run's connections carry the database's name as their `appName`. The server shows that to a user with
 * the role clusterMonitor, and forgets it when the run dies: so any machine can tell whether a database is still in use.
 */
export async function createDatabase(server: Server, root: string): Promise<MongodbConnection> {
  const driver = loadDriver<typeof import('mongodb')>('mongodb', root);
  const name = newName(server.user);
  let client: MongoClient;
  try {
    client = await new driver.MongoClient(server.urlOf(name), {
      appName: name,
      serverSelectionTimeoutMS: connectTimeout / 2,
      readPreference: 'primary',
      minPoolSize: 1,
      maxIdleTimeMS: 0,
    }).connect();
  } catch (error) {
    throw server.cannotConnect(error, codeOf(error) === authenticationFailed ? 'login' : 'other');
  }
  const list = async (prefix: string): Promise<string[]> => {
    const options = { nameOnly: true, filter: { name: { $regex: `^${prefix}` } } };
    return (await client.db().admin().listDatabases(options)).databases.map((each) => each.name).sort();
  };
  try {
    // The server makes a database when it is first written to, so this only shows that the user may write and drop.
    await client.db(name).collection('goldwire').deleteMany({});
    await client.db(name).dropDatabase();
  } catch (error) {
    await client.close();
    if (codeOf(error) !== unauthorized) throw error;
    if (!server.user) throw server.cannotConnect(error, 'login');
    const roles = "['readWriteAnyDatabase', 'dbAdminAnyDatabase', 'clusterMonitor']";
    throw server.cannotCreate(error, `db.grantRolesToUser(${JSON.stringify(server.user)}, ${roles})`);
  }
  // A server that does not tell who is connected keeps its leftovers.
  await dropLeftovers(client, await list('goldwire_'), name, server.user).catch(() => {});
  const databases = (): Promise<string[]> => list(name);
  return {
    name,
    client,
    bson: driver.BSON,
    databases,
    async drop() {
      try {
        for (const each of await databases()) await client.db(each).dropDatabase();
      } finally {
        await client.close();
      }
    },
  };
}

async function dropLeftovers(client: MongoClient, databases: string[], own: string, user: string): Promise<void> {
  const admin = client.db('admin');
  // A router of a sharded cluster knows nothing of the connections to the other routers.
  if (databases.length === 0 || (await admin.command({ hello: 1 })).msg === 'isdbgrid') return;
  // Without `allUsers`, the server leaves out idle connections, also those of the same user.
  const stages = [{ $currentOp: { allUsers: true, idleConnections: true } }, { $project: { appName: 1 } }];
  const alive = (await admin.aggregate(stages).toArray()).map(({ appName }) => appName);
  // This run has the connection that asks, and one that watches the server. A list without them proves nothing.
  if (alive.filter((name) => name === own).length < 2) return;
  for (const name of databases) {
    const run = ownPrefix(name, user);
    if (run && !alive.includes(run)) await client.db(name).dropDatabase();
  }
}
