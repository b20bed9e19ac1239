import type { Value } from '../base/value/value.js';
import { scrubText } from '../golden/normalize/normalize.js';
import type { Rules } from '../golden/normalize/rules.js';
import type { Project } from '../golden/project.js';
import {
  collectFromData,
  collectFromEnvironment,
  collectFromHeaders,
  collectFromText,
} from '../golden/secrets/collect.js';
import { isSecretLike, sideOf } from '../golden/secrets/credentials.js';
import type { Secrets } from '../golden/secrets/secrets.js';
import type { StepRun } from '../match/execution.js';
import { bodyOf } from '../match/message.js';
import { Received } from '../match/received.js';

/** Adds the secrets that a message holds. */
export function collectFromMessage(secrets: Secrets, received: Received): void {
  const { message } = received;
  const side = 'status' in message ? 'response' : 'request';
  collectFromHeaders(secrets, message.headers, side);
  if ('path' in message) collectFromText(secrets, message.path, side);
  const type = received.typeIfParsable();
  const body = type && bodyOf(received, undefined);
  if (body && body.type.name !== 'binary')
    collectFromData(secrets, body.value, sideOf('status' in message ? message.status : undefined));
}

/** An app takes its keys from the environment, and may send them anywhere in a call. A short value is a dummy. */
export function collectAppKeys(secrets: Secrets, { environment }: Project): void {
  collectFromEnvironment(secrets, { ...process.env, ...environment.additions(0) }, 16);
}

/** A response may quote a key too. There `postgres` or `user-cache-key` is more likely a word, and stays checked. */
function collectQuotedKeys(secrets: Secrets, { environment }: Project): void {
  const variables = Object.entries({ ...process.env, ...environment.additions(0) });
  const looksSecret = (value = ''): boolean => isSecretLike(/:\/\/[^\s/:@]*:([^\s/@]+)@/.exec(value)?.[1] ?? value);
  collectFromEnvironment(secrets, Object.fromEntries(variables.filter(([, value]) => looksSecret(value))), 8);
}

export function collectScrubbed(secrets: Secrets, rules: Rules): void {
  if (rules.scrub.length > 0) secrets.addRewritten((secret) => scrubText(secret, rules));
}

/** Every secret that a file's run has seen. */
export function secretsOfRuns(project: Project, runs: readonly StepRun[], vars: ReadonlyMap<string, Value>): Secrets {
  const secrets = project.secrets(runs.flatMap(({ prepared }) => prepared.rules.secrets));
  collectFromData(secrets, new Map(vars), 'request');
  if (runs.some(({ effects }) => effects?.length)) collectAppKeys(secrets, project);
  collectQuotedKeys(secrets, project);
  for (const { prepared, request, exchange, effects = [] } of runs) {
    for (const message of [request, ...effects.flatMap((made) => [made.request, made.response])])
      if (message)
        collectFromMessage(secrets, new Received(message, project.types, project.bodySettings(prepared.rules)));
    // A cookie that a redirect set is a secret too.
    for (const { response } of exchange?.hops ?? []) collectFromHeaders(secrets, response.headers, 'response');
    if (exchange) collectFromMessage(secrets, exchange.comparison.received);
  }
  for (const rules of new Set(runs.map(({ prepared }) => prepared.rules))) collectScrubbed(secrets, rules);
  return secrets;
}
