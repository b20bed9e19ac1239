import { messageOf } from '../../base/errors.js';
import type { Value } from '../../base/value/value.js';
import { binary } from '../../golden/body/plain.js';
import type { Rules } from '../../golden/normalize/rules.js';
import type { Project } from '../../golden/project.js';
import { ExactResponse, StoredObject } from '../../match/calls/bodies.js';
import { isQueueCall, sealedAmong, stringsIn } from '../../match/calls/checksums.js';
import type { Answer } from '../../match/calls/fixture.js';
import type { MadeCall } from '../../match/effects/calls.js';
import type { FakeSecrets } from '../../record/calls/fake-secrets.js';
import { collectAppKeys, collectFromMessage } from '../../record/secrets.js';
import { forward, type StreamListener } from './forward.js';
import type { IncomingCall } from './incoming.js';
import type { Links } from './links.js';

/** What the steps of one instance share. */
export interface CallMemory {
  fakes: FakeSecrets;
  links: Links;
  /** The secrets that the app has stored with an upstream during this file, such as the hash of a password. */
  stored: Set<string>;
  accountIds?: MadeCall['accountIds'];
  /** For each value that the first run sent, what this one sends in its place. */
  changed: Map<string, string>;
}

export interface Asker extends CallMemory {
  project: Project;
  rules: Rules;
  /** The fakes follow from it. It stays the same when the call is recorded again, so a new token changes no line. */
  seed: string;
  /** An event stream has begun to pass to the app. Calling `leave` records it as far as it has come. */
  onStream?(leave: () => void): void;
}

export type UpstreamAnswer = Pick<MadeCall, 'keepOpen' | 'source' | 'hasMovingTimes' | 'sealed' | 'ownSecrets'> & {
  response: Answer;
};

/** Asks the upstream, and gives its answer with fakes for its secrets. */
export async function askUpstream(call: IncomingCall, asker: Asker): Promise<UpstreamAnswer> {
  const { project, rules, fakes, links, stored, seed, onStream } = asker;
  const settings = project.bodySettings(rules);
  const request = new StoredObject(call.made.request, project.types, settings);
  const secrets = project.secrets(rules.secrets);
  collectAppKeys(secrets, project);
  collectFromMessage(secrets, request);
  const read = (answer: Answer): StoredObject<Answer> => new StoredObject(answer, project.types, settings);
  const conceal = (answer: Answer, spared?: string[]): Answer => fakes.conceal(read(answer), secrets, seed, spared);

  let head: Answer | undefined;
  const events: Buffer[] = [];
  let leave = (): void => {};
  const listener: StreamListener | undefined = onStream && {
    left: new Promise((resolve) => {
      leave = resolve;
    }),
    begin(given) {
      head = conceal(given);
      call.beginStream(head);
      call.onGone(leave);
      onStream(leave);
    },
    add(body) {
      if (call.isGone) return;
      const event = conceal({ ...(head as Answer), body }).body;
      events.push(event);
      call.sendEvents(event);
    },
  };
  const outcome = await forward(call, new Map([...links.originals, ...fakes.originals]), project, listener);
  const isStream = typeof outcome === 'string';
  // No variable can stand among bytes.
  const isText = !isStream && new ExactResponse(outcome, project.types, settings).typeIfParsable() !== binary;
  const ownSecrets = isText ? [...stored].filter((secret) => outcome.body.includes(secret)) : [];
  const response = isStream ? { ...(head as Answer), body: Buffer.concat(events) } : conceal(outcome, ownSecrets);
  const data = isStream || isQueueCall(request.message) ? undefined : dataOf(read(outcome));
  const sealed = sealedAmong([...stringsIn(dataOf(request)), ...stringsIn(data)], data);
  const kept = sealed.length > 0 ? [request, read(response)].flatMap((each) => stringsIn(dataOf(each))) : [];
  return {
    response,
    source: 'upstream',
    keepOpen: outcome === 'stream left open',
    hasMovingTimes: true,
    ownSecrets,
    sealed: sealed.map((text) => ({ text, isFaked: !kept.includes(text) })),
  };
}

/** The secrets in the body of a call that come neither from the environment nor from an upstream. */
export function generatedSecrets({ request }: MadeCall, { project, rules, fakes }: Omit<Asker, 'seed'>): string[] {
  const [keys, all] = [project.secrets(), project.secrets(rules.secrets)];
  collectAppKeys(keys, project);
  collectFromMessage(all, new StoredObject(request, project.types, project.bodySettings(rules)));
  return all
    .find(request.body.toString())
    .map(({ secret }) => secret)
    .filter(
      (secret) => /^[\w$./+=-]{8,}$/.test(secret) && keys.find(secret).length === 0 && !fakes.originals.has(secret),
    );
}

/** Why an upstream could not be asked. */
export function reasonOf(error: unknown): string {
  return messageOf(error).replace('set ca, or insecure,', 'set NODE_EXTRA_CA_CERTS');
}

function dataOf(received: StoredObject): Value | undefined {
  return received.typeIfParsable() ? received.parsed()?.value : undefined;
}
