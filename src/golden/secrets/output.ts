// What an app prints or throws may quote its settings, such as DATABASE_URL.

import { GoldwireError } from '../../base/errors.js';
import { collectFromEnvironment, collectFromText } from './collect.js';
import type { Secrets } from './secrets.js';

const shortestCredential = 6;

/** Masks `secrets`, the credentials among the app's environment variables, and what looks like one. */
export function maskOutput(secrets: Secrets, text: string, env: NodeJS.ProcessEnv = process.env): string {
  collectFromEnvironment(secrets, env, shortestCredential);
  collectFromText(secrets, text, 'response');
  return secrets.maskData(text);
}

/**
 * Masks an error that comes from the app or a hook, in place, with the causes that a test runner prints. Call it while
 * the app's variables are still set.
 */
export function maskError<E>(secrets: Secrets, error: E): E {
  if (error instanceof GoldwireError && error.cause === undefined) return error;
  const chain = new Set<Record<string, unknown>>([Object(error)]);
  for (const each of chain) {
    for (const key of ['message', 'reason', 'stack', 'cause'])
      if (typeof each[key] === 'string') Reflect.set(each, key, maskOutput(secrets, each[key]));
    if (typeof each.cause === 'object') chain.add(Object(each.cause));
  }
  return error;
}
