import type { Value } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import { collectFromData } from '../../golden/secrets/collect.js';
import { namesUsed, type Scope } from '../../golden/template/scope.js';
import { targetValues } from '../../golden/variables.js';
import type { HttpRequest, Message } from '../../http/message.js';
import type { PreparedStep } from '../../match/prepare.js';
import { Received } from '../../match/received.js';
import type { Verdict } from '../../match/verdict.js';
import type { Recording } from '../../record/detect/context.js';
import { noOrigin, recordingOf, sourceOf } from '../../record/recording.js';
import { collectFromMessage, collectScrubbed } from '../../record/secrets.js';

/** What is known of a message besides its content. */
export interface MessageContext {
  origin?: string;
  request?: HttpRequest;
}

const loopback = /https?:\/\/(?:127\.0\.0\.1|localhost|\[::1\]):\d+/;

/** `origin` and `host`. A response that does not tell where it came from is taken to link to its own server. */
export function contextVariables({ origin }: MessageContext, message: Message): [string, Value][] {
  const linked = (): string | undefined =>
    'status' in message
      ? loopback.exec(`${message.headers.join()} ${message.body.toString('latin1')}`)?.[0]
      : undefined;
  return targetValues(origin ?? linked() ?? noOrigin);
}

/** What the recorder needs to know about a message that goldwire did not send or fetch itself. */
export function assertionRecording(
  verdict: Verdict,
  scope: Scope,
  project: Project,
  { request }: MessageContext,
  steps: readonly PreparedStep[],
): Recording {
  const { received, rules, bindings, fields } = verdict.comparison;
  const secrets = project.secrets(rules.secrets);
  collectFromData(secrets, new Map(scope.vars), 'request');
  collectFromMessage(secrets, received);
  if (request) collectFromMessage(secrets, new Received(request, project.types, project.bodySettings(rules)));

  collectScrubbed(secrets, rules);

  const sent = steps.flatMap(({ requestTrees }) => requestTrees);
  const given = new Set([...project.settings.overrides.vars.map(({ key }) => key.text), ...sent.flatMap(namesUsed)]);
  const known = [...scope.vars]
    .filter(([name]) => given.has(name) && !bindings.bound.has(name))
    .map(([name, value]) => ({ name, value, keys: [name] }));
  // Only what a file says is literal. The request that a test made may hold an id from a moment ago.
  const around = {
    secrets,
    now: Date.now(),
    requestPath: request?.path ?? fields.path ?? '',
    literals: sourceOf(sent),
  };
  return recordingOf(verdict, scope, { ...around, known });
}
