import { codeOf, GoldwireError, messageOf } from '../base/errors.js';
import { percentDecoded } from '../base/text.js';
import type { DatabaseParts } from './engine.js';

export type ServerKind = 'postgres' | 'mysql' | 'mongodb';

const kinds = new Map<string, ServerKind>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
  ['mongodb', 'mongodb'],
  ['mongodb+srv', 'mongodb'],
]);
const defaultPorts: Record<ServerKind, string> = { postgres: '5432', mysql: '3306', mongodb: '27017' };

// `new URL` refuses MongoDB's lists of hosts, and PostgreSQL's `user@/name?host=/socket`.
const urlPattern = /^([\w+]+):\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?([^/?#@]*)(?:\/([^/?#@]*))?(?:\?([^#]*))?$/;
const hostPattern = /^(?:\[([^\]]*)\]|([^:,]*))(?::(\d+))?(?:,|$)/;

/** Parameters by which some drivers choose a database, whatever the path says. */
const choosesDatabase = /^(?:database|dbname|db)=/i;

/** The URL of a database server. */
export class Server {
  readonly kind: ServerKind;
  readonly user: string;
  /** The database that the URL names. It is only connected to. */
  readonly database: string;
  readonly #origin: string;
  readonly #parameters: string[];
  readonly #host: string;
  readonly #port: string;
  readonly #password: string;
  readonly #writtenPassword: string;

  constructor(url: string) {
    const [, scheme = '', user = '', password = '', hosts = '', database = '', query] = urlPattern.exec(url) ?? [];
    const kind = kinds.get(scheme);
    const host = hostPattern.exec(hosts);
    if (!kind || !host)
      throw new GoldwireError(
        'database.url must look like postgres://user:password@host:5432/name, or begin with mysql:// or mongodb://. ' +
          'In a password, write / as %2F, ? as %3F and # as %23. For SQLite, set engine: sqlite and no url',
      );
    this.kind = kind;
    this.user = percentDecoded(user);
    this.database = percentDecoded(database);
    this.#origin = /^[^/]*\/\/[^/?]*/.exec(url)?.[0] as string;
    this.#parameters = query?.split('&').filter((each) => each && !choosesDatabase.test(percentDecoded(each))) ?? [];
    this.#host = percentDecoded(host[1] ?? host[2]);
    this.#port = host[3] ?? defaultPorts[kind];
    this.#password = percentDecoded(password);
    this.#writtenPassword = password;
    // MongoDB looks for the user in the database of the path, and that is about to change.
    if (kind === 'mongodb' && user && scheme === kind && !/(?:^|&)authSource=/i.test(query ?? ''))
      this.#parameters.push(`authSource=${database || 'admin'}`);
  }

  urlOf(name: string): string {
    const query = this.#parameters.join('&');
    return `${this.#origin}/${encodeURIComponent(name)}${query && `?${query}`}`;
  }

  partsOf(name: string): DatabaseParts {
    const url = this.urlOf(name);
    return { url, name, host: this.#host, port: this.#port, user: this.user, password: this.#password, path: '' };
  }

  cannotConnect(error: unknown, cause: 'login' | 'other'): GoldwireError {
    const remedy =
      cause === 'login' ? 'Check the user and the password in database.url' : 'Start it, or correct database.url';
    return this.#error(`cannot ${cause === 'login' ? 'log in' : 'connect'} to the database server`, error, remedy);
  }

  cannotCreate(error: unknown, grant: string): GoldwireError {
    const remedy = `goldwire makes one of its own for each run, which this allows: ${grant}`;
    return this.#error('cannot create a database on the server', error, remedy);
  }

  /** The last guard of the user's data: a proxy, say, could lead a connection elsewhere. */
  checkArrival(name: string, reached: unknown): void {
    if (reached !== name)
      throw new GoldwireError(`a connection to the database ${name} has led to ${reached}: check database.url`);
  }

  #error(what: string, error: unknown, remedy: string): GoldwireError {
    // A refused connection to `localhost` is one error for each address, and has no message of its own.
    let reason = (error as Error).message === '' ? String(codeOf(error)) : messageOf(error);
    for (const secret of [this.#writtenPassword, this.#password]) if (secret) reason = reason.replaceAll(secret, '***');
    return new GoldwireError(`${what} at ${this.#host}:${this.#port}: ${reason.replace(/\.$/, '')}. ${remedy}`);
  }
}

export const connectTimeout = 10_000;
