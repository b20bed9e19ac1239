import { toList } from '../../base/collections.js';
import { GoldenInputError } from '../../base/errors.js';
import { positionOf, type Scalar } from '../../base/syntax/node.js';
import { nodeAt } from '../read/schema.js';
import { namesUsed } from '../template/scope.js';
import type { Layer } from './load.js';
import { templateAt } from './target.js';

export interface DatabaseSettings {
  /** A template, as is `prepare`. Without it, the engine is SQLite. */
  url?: Scalar;
  prepare?: Scalar;
  /** Where `prepare` runs. */
  folder: string;
  /** The environment variable that gives the app its URL. */
  env: string;
  ignore: string[];
  changes: boolean;
}

export const prepareTimeout = 5 * 60_000;

export function databaseOf(layer: Layer): DatabaseSettings | undefined {
  if (!layer.config.database) return undefined;
  const { url, engine, prepare, env = 'DATABASE_URL', ignore, changes = true } = layer.config.database;
  if ((url === undefined) === (engine === undefined))
    throw new GoldenInputError(
      'database needs either url, for a server of PostgreSQL, MySQL or MongoDB, or engine: sqlite',
      layer.tree && positionOf(nodeAt(layer.tree, ['database'])),
    );
  const template = (key: string, text?: string): Scalar | undefined =>
    text === undefined ? undefined : templateAt(layer, ['database', key], text);
  return {
    url: template('url', url),
    prepare: template('prepare', prepare),
    folder: layer.folder,
    env,
    ignore: toList(ignore),
    changes,
  };
}

/** The variables of `env` that are made from `{{ .database.… }}`. */
export function databaseVariables(env: Map<string, Scalar>): string[] {
  return [...env].filter(([, template]) => namesUsed(template).includes('database')).map(([name]) => name);
}

/** For a message: `DATABASE_URL and DB_NAME`. */
export function variablesText({ env, database }: { env: Map<string, Scalar>; database?: DatabaseSettings }): string {
  return [...new Set([database?.env, ...databaseVariables(env)])].join(' and ');
}

/** What to say when the app seems not to use the database that it was given. */
export function otherDatabaseHint(settings: Parameters<typeof variablesText>[0]): string {
  return (
    `The app is probably using another database. goldwire gives it its own in ${variablesText(settings)}: ` +
    `name the variable that the app reads in database.env, or set parts in env, such as DB_NAME: '{{ .database.name }}'`
  );
}
