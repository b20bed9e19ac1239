// Frameworks keep some routes where no property leads: in a closure, or in an app that only its server's listener
// knows. V8's inspector can see both. This session is inside the process, so it opens no port, and it is synchronous.
import type { Runtime } from 'node:inspector';
import { runInThisContext } from 'node:vm';
import { lazy } from '../../base/lazy.js';

const inspector = lazy<typeof import('node:inspector')>('node:inspector');

type Post = <Result>(method: string, parameters: object) => Result;

/** Gives `find` the inspector's id of a value, and returns the value whose id it finds. */
function inspect(value: unknown, find: (id: string | undefined, post: Post) => string | undefined): unknown {
  const session = new (inspector().Session)();
  const post: Post = (method, parameters) => {
    let outcome: [Error | null, unknown] | undefined;
    session.post(method, parameters, (error, result) => {
      outcome = [error, result];
    });
    if (outcome?.[0]) throw outcome[0];
    return outcome?.[1] as never;
  };
  // The inspector evaluates in the main context, which is not the one of a Jest test.
  const main: { goldwireInspected?: unknown } = runInThisContext('globalThis');
  session.connect();
  try {
    main.goldwireInspected = value;
    const { result } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: 'goldwireInspected' });
    const objectId = find(result.objectId, post);
    if (!objectId) return undefined;
    post('Runtime.callFunctionOn', { objectId, functionDeclaration: 'function () { goldwireInspected = this; }' });
    return main.goldwireInspected;
  } finally {
    delete main.goldwireInspected;
    session.disconnect();
  }
}

/** The variables of the function or module that a function was made in. */
export function closureOf(fn: unknown): Record<string, unknown> {
  const scopes = inspect(fn, (objectId, post) => {
    const { internalProperties } = post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', { objectId });
    return internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value?.objectId;
  }) as { description: string; object: Record<string, unknown> }[] | undefined;
  const variables = {};
  for (const { description, object } of Array.from(scopes ?? [])) {
    if (description !== 'Global') Object.assign(variables, object, { ...variables });
    if (!description.startsWith('Block')) break;
  }
  return variables;
}

/** Every object of the process. It collects garbage first, so it is slow. */
export function allObjects(): object[] {
  return inspect(
    runInThisContext('Object.prototype'),
    (prototypeObjectId, post) =>
      post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', { prototypeObjectId }).objects.objectId,
  ) as object[];
}
