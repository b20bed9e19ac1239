import { GoldenInputError, GoldenRequestError, messageOf } from '../../base/errors.js';
import { errorIn } from '../../base/syntax/node.js';
import type { Database } from '../../database/database.js';
import { type DatabaseSettings, databaseVariables, otherDatabaseHint } from '../../golden/config/database.js';
import type { Settings } from '../../golden/config/settings.js';
import type { Project } from '../../golden/project.js';
import type { Launch, Resource } from '../target/resource.js';
import { ChangeCollector } from './changes.js';
import { writeGiven } from './given.js';
import { openKeptDatabase } from './keeper.js';
import { prepareDatabase } from './prepare.js';

interface Prepared {
  database: Database;
  /** When it was made, by the clock of `performance.now`. */
  madeAt: number;
  /** The baseline from before any setup, for a database that is used again. */
  start?: number;
}

/**
 * An app in this process keeps its modules, and so its connections. Its database therefore lasts as long as the
 * process, and serves each later harness of that project.
 */
const lasting = new Map<string, { key: string; prepared: Promise<Prepared> }>();

/** The database of one instance, and the variables that lead the app to it. */
export async function openDatabaseResource(project: Project, launch: Launch): Promise<Resource> {
  const { settings } = project;
  const { changes } = settings.database as DatabaseSettings;
  checkTarget(settings);
  const lasts = launch.place === 'this process';
  const prepared = await (lasts ? reuse(project, launch) : prepare(project, launch));
  const { database } = prepared;
  let baseline: number | undefined;
  const requireTables = async (): Promise<void> => {
    if (!(await database.hasTables()))
      throw new GoldenInputError(
        `the database has no table, though the app is ready. ${otherDatabaseHint(settings)}. ` +
          'If the app does not make its tables itself, run its migrations in database.prepare',
      );
  };
  return {
    ...givenToApp(database, settings),
    collectors: changes ? [new ChangeCollector(database, prepared.madeAt)] : [],
    beforeStep: (step) => writeGiven(database, step),
    async afterStart() {
      if (!settings.setup && !settings.hooks.beforeAll) await requireTables();
      if (lasts) prepared.start ??= await database.saveBaseline();
      await database.allowSchemaChanges();
      if (changes) await database.skipChanges();
    },
    async afterSetup() {
      await requireTables();
      baseline = await database.saveBaseline();
    },
    beforeFile: () =>
      database.restore(baseline).catch((error) => {
        throw new GoldenRequestError(`the database cannot be restored: ${messageOf(error)}`);
      }),
    // Without changes, nothing else would see that the last file has changed the schema.
    beforeClose: changes ? undefined : async () => void (await database.hasTables()),
    close: async () => (lasts ? undefined : database.close()),
  };
}

function checkTarget({ target }: Settings): void {
  if (target && 'url' in target)
    throw new GoldenInputError(
      'database needs app or start, since a server that is already running cannot be given a database of its own',
    );
  if (target && 'value' in target)
    throw new GoldenInputError(
      'database needs app or start, since a target that your code has loaded is already connected to its own database. ' +
        "Name the app's file instead, as in app: './src/app.js'",
    );
}

function givenToApp({ parts }: Database, { database, env }: Settings): Pick<Launch, 'env' | 'values'> {
  const name = (database as DatabaseSettings).env;
  // `env` may give that variable in another form, as in `{{ .database.url }}?schema=app`.
  return { env: databaseVariables(env).includes(name) ? {} : { [name]: parts.url }, values: { database: parts } };
}

function urlOf({ settings, environment }: Project): string | undefined {
  const template = settings.database?.url;
  const url = template && environment.renderUnopened(template);
  if (template && !url) throw errorIn(template, 'database.url is empty');
  return url;
}

async function prepare(project: Project, launch: Launch): Promise<Prepared> {
  const { settings } = project;
  const { ignore } = settings.database as DatabaseSettings;
  const madeAt = performance.now();
  const database = await openKeptDatabase({ url: urlOf(project), ignore, root: settings.root });
  const { env, values } = givenToApp(database, settings);
  try {
    const next = { ...launch, env: { ...launch.env, ...env }, values: { ...launch.values, ...values } };
    await prepareDatabase(project, next, database.parts.password);
    return { database, madeAt };
  } catch (error) {
    await database.close().catch(() => {});
    throw error;
  }
}

async function reuse(project: Project, launch: Launch): Promise<Prepared> {
  const { root, database: settings } = project.settings;
  const key = JSON.stringify([urlOf(project), settings?.prepare?.text, settings?.ignore]);
  const entry = lasting.get(root) ?? { key, prepared: prepare(project, launch) };
  if (entry.key !== key)
    throw new GoldenInputError(
      'the app in this process is already connected to a database with other settings. Use start, or another test file',
    );
  lasting.set(root, entry);
  const prepared = await entry.prepared.catch((error) => {
    lasting.delete(root);
    throw error;
  });
  if (prepared.start !== undefined) await prepared.database.restore(prepared.start);
  return prepared;
}
