// The child process of `HostedApp`: it serves the app, and runs the config's hooks when it is asked to.

import { fromPlain, toPlain } from '../base/value/value.js';
import type { Project } from '../golden/project.js';
import { maskError } from '../golden/secrets/output.js';
import { interceptFor } from '../http/intercept.js';
import { openProject } from '../run/suite/session.js';
import type { Host } from '../run/target/hosted.js';
import type { OpenTarget } from '../run/target/open.js';
import { openTarget } from '../run/target/open.js';
import { Channel } from '../run/target/process/channel.js';
import { shutDown } from '../run/target/shutdown.js';

let project: Project | undefined;
let target: OpenTarget | undefined;

const host: Host = {
  async open({ config, app, http2, environment }) {
    interceptFor(environment);
    const configured = await openProject({ config, app });
    // The parent sends the requests, with a certificate that may come from its flags.
    project = configured.with({ ...configured.settings, connection: { http2 } });
    target = await openTarget(project, { env: environment, values: {} });
    const { origin, connect } = target.transport;
    return { origin, socketPath: connect.socketPath, http2: connect.http2 };
  },
  async hook(name, args) {
    try {
      await (project?.settings.hooks[name] as ((...args: unknown[]) => unknown) | undefined)?.(...args);
    } catch (error) {
      throw maskError((project as Project).secrets(), error);
    }
    // A variable may be something that cannot be sent, such as an object with methods.
    return (args as { vars?: unknown }[]).map((arg) =>
      arg.vars ? { ...arg, vars: toPlain(fromPlain(arg.vars)) } : arg,
    );
  },
  close: async () => target?.close(),
};

new Channel(process, host);
process.on('disconnect', () => shutDown('SIGTERM'));
