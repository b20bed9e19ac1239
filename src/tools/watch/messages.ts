// What the watcher and the process of one run tell each other. Every path is absolute.

/** Set in the environment of a run that the watcher starts. */
export const watchedVariable = 'GOLDWIRE_WATCHED_RUN';

export interface Order {
  /** The golden files to run. Left out for all of them. */
  only?: string[];
  isUpdate?: boolean;
}

/** Where golden files are looked for. */
export interface Search {
  paths: string[];
  exclude: string[];
  root: string;
}

export type News =
  /** The config is read. `sources` are the app, the config, env files and the OpenAPI document. */
  | { kind: 'project'; search: Search; sources: string[]; startFolder?: string }
  /** `written` has the stamp of each file that an update wrote. */
  | { kind: 'file'; path: string; isFailing: boolean; written: [path: string, stamp: string][] }
  /** `references` has an entry for each golden file that the filters let through. */
  | {
      kind: 'end';
      modules: string[];
      references: [path: string, references: string[]][];
      hasError: boolean;
      isUnderMinimum: boolean;
    };

export interface Watcher {
  order(): Order;
  hear(news: News): void;
}
