// The child process of `HostedApp`: it serves the app, and runs the config's hooks when it is asked to.

import { messageOf } from '../base/errors.js';
import { fromPlain, toPlain } from '../base/value/value.js';
import type { Project } from '../golden/project.js';
import { openProject } from '../run/session.js';
import type { HostAddress, HostCall, HostOrder, HostReply } from '../run/target/hosted.js';
import type { Instance } from '../run/target/instance.js';
import { openInstance } from '../run/target/instance.js';

let project: Project | undefined;
let instance: Instance | undefined;

async function open({ config, app, environment }: HostOrder): Promise<HostAddress> {
  project = await openProject({ config, app });
  instance = await openInstance(project, environment);
  const { origin, connect } = instance.transport;
  return { origin, socketPath: connect.socketPath };
}

async function answer({ name, args }: HostCall['goldwire']): Promise<unknown> {
  if (name === 'open') return open(args[0] as HostOrder);
  if (name === 'close') return instance?.close();
  await (project?.settings.hooks[name] as ((...args: unknown[]) => unknown) | undefined)?.(...args);
  // A variable may be something that cannot be sent, such as an object with methods.
  return (args as { vars?: unknown }[]).map((arg) => (arg.vars ? { ...arg, vars: toPlain(fromPlain(arg.vars)) } : arg));
}

const send = (process.send as NonNullable<typeof process.send>).bind(process);
process.on('disconnect', () => process.exit());
process.on('message', ({ goldwire: call }: HostCall) => {
  const reply = (outcome: Omit<HostReply['goldwire'], 'id'>): unknown =>
    send({ goldwire: { id: call.id, ...outcome } } satisfies HostReply);
  answer(call)
    .then((value) => reply({ value }))
    .catch((error) => reply({ error: messageOf(error) }));
});
