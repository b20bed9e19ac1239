import { createRequire } from 'node:module';

const load = createRequire(import.meta.url);

/** Loads a dependency on first use. It uses `require`, since parsing is synchronous and plain Jest has no `import()`. */
export function lazy<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => {
    loaded ??= load(name) as T;
    return loaded;
  };
}

/** Makes a value when it is first asked for. */
export function once<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => {
    value ??= make();
    return value;
  };
}
