import { dirname } from 'node:path';
import { Files, findUpward } from '../base/files/files.js';
import { isInside } from '../base/files/source.js';
import { lazy } from '../base/lazy.js';
import { BodyTypes } from './body/registry.js';
import type { BodySettings } from './body/type.js';
import { Environment, type EnvironmentLookup, realEnvironment } from './config/environment.js';
import { configNames } from './config/load.js';
import { rootMarkers, type Settings } from './config/settings.js';
import type { Rules } from './normalize/rules.js';
import type { ReadContext } from './read/content.js';
import { CredentialNames } from './secrets/names.js';
import { Secrets } from './secrets/secrets.js';
import { createLibrary, keywords, type Library, targetVariables } from './template/library.js';

const crypto = lazy<typeof import('node:crypto')>('node:crypto');

/** The settings, with the matchers, functions and body types that they define. It needs no target. */
export class Project {
  readonly settings: Settings;
  readonly library: Library;
  readonly types: BodyTypes;
  readonly environment: Environment;
  /** The project before the options of any call. Caches are kept by it. */
  readonly base: Project;
  /** The values that `secret` has handed out, and their environment variables. */
  readonly #secrets: Map<string, string | undefined>;
  readonly #environment: Record<string, string | undefined>;
  readonly #openedAt = performance.now();
  #zone: { name: string | undefined } | undefined;

  /** `environment` adds to the process's own. */
  constructor(
    settings: Settings,
    environment: Record<string, string | undefined> = {},
    secrets = new Map<string, string | undefined>(),
    base?: Project,
  ) {
    this.base = base ?? this;
    this.settings = settings;
    this.#secrets = secrets;
    this.#environment = environment;
    const variables = new Map(Object.entries(environment));
    this.types = new BodyTypes(settings.bodyTypes);
    const libraryFor = (env: EnvironmentLookup): Library =>
      createLibrary(
        {
          env: (name) => variables.get(name) ?? env(name),
          onSecret: (value, name) => secrets.set(value, name),
          uuid: () => crypto().randomUUID(),
          now: () => new Date(),
          age: () => performance.now() - this.base.#openedAt,
          zone: () => this.#appZone(),
        },
        settings,
      );
    this.environment = new Environment(settings, libraryFor);
    this.library = libraryFor((name) => this.environment.get(name));
  }

  #appZone(): string | undefined {
    if (!this.#zone) {
      // A value of `env` may call `now`, which asks again.
      this.#zone = { name: undefined };
      const name = this.environment.get('TZ');
      if (name !== realEnvironment().TZ) this.#zone = { name };
    }
    return this.#zone.name;
  }

  /** The same project under the settings of one call. */
  with(settings: Settings): Project {
    return new Project(settings, this.#environment, this.#secrets, this.base);
  }

  /** A reader for a golden file and what it names. `folder` is the argument that the file was found under. */
  filesFor(path: string, folder = dirname(path), contents?: Iterable<[string, Buffer]>): Files {
    const { root, limits } = this.settings;
    // A file from elsewhere has a root of its own.
    const rootOf = (): string =>
      isInside(root, path) ? root : (findUpward(dirname(path), [...configNames, ...rootMarkers]) ?? folder);
    return new Files(rootOf, limits, contents);
  }

  /** Whether the config or the template language has a use for this name. */
  isReserved(name: string): boolean {
    const { library, settings } = this;
    return (
      [...targetVariables, ...keywords].includes(name) ||
      library.matchers.has(name) ||
      library.functions.has(name) ||
      settings.vars.some(({ key }) => key.text === name)
    );
  }

  bodySettings({ html, xml, sse }: Rules): BodySettings {
    return { limits: this.settings.limits, html, xml, sse };
  }

  readContext(path: string, files: Files, rules: Rules): ReadContext {
    return { path, files, types: this.types, settings: this.bodySettings(rules) };
  }

  /** Treats a value of the config as a secret from now on, such as a passphrase. */
  keepSecret(value: string): void {
    if (!this.#secrets.has(value)) this.#secrets.set(value, undefined);
  }

  /** A new set that holds the values `secret` has handed out so far. `names` add to the credential names. */
  secrets(names: Iterable<string> = []): Secrets {
    const secrets = new Secrets(new CredentialNames([...this.settings.rules.secrets, ...names]));
    for (const [value, name] of this.#secrets) secrets.add(value, name);
    return secrets;
  }
}
