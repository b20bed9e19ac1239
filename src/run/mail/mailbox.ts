import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SMTPServerDataStream, SMTPServerSession } from 'smtp-server';
import { GoldenRequestError, LimitError, messageOf } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { BodyBuffer } from '../../http/message.js';
import { dataMessage } from '../../match/effects/fields.js';
import { ofKind } from '../../match/effects/kind.js';
import { type MadeMail, mails } from '../../match/effects/mails.js';
import type { Collection, Collector, StepContext } from '../target/resource.js';
import { quietTime, StepTracker, settle, waits } from '../target/waiting.js';
import { decodeMail } from './decode.js';

const smtp = lazy<typeof import('smtp-server')>('smtp-server');

/** How long a new connection, or one that has named a sender, is taken to be about to send a mail, in milliseconds. */
const handshakeTime = 1000;

interface StepMails extends Collection {
  context: StepContext;
  made: MadeMail[];
  warnings: string[];
}

/** The stand-ins for an instance's SMTP upstreams. They take any login, and deliver nothing. */
export class Mailbox implements Collector {
  readonly key = mails.key;
  readonly #closers: (() => Promise<void>)[] = [];
  /** By the client's port: until when its connection counts as sending. */
  readonly #busy = new Map<number | undefined, number>();
  readonly #steps = new StepTracker<StepMails>('mails');
  #lastActive = 0;

  /** Starts a server for `smtp:` or `smtps:`, at the port of an earlier URL if that is free, and gives its URL. */
  async listen(protocol: string, earlier?: string): Promise<string> {
    const server = new (smtp().SMTPServer)({
      secure: protocol === 'smtps:',
      name: 'localhost',
      logger: false,
      authMethods: ['PLAIN', 'LOGIN', 'CRAM-MD5', 'XOAUTH2'],
      authOptional: true,
      allowInsecureAuth: true,
      disableReverseLookup: true,
      onAuth: (_auth, _session, done) => done(null, { user: true }),
      onMailFrom: (_address, { remotePort }, done) => {
        this.#busy.set(remotePort, performance.now() + handshakeTime);
        done();
      },
      onData: (stream, session, done) => void this.#receive(stream, session).then(() => done(), done),
    });
    // A client that hangs up, or refuses the certificate, tells the app itself.
    server.on('error', () => {});
    const sockets = new Set<Socket>();
    // A harness that is never closed must not keep the process alive.
    server.server.unref().on('connection', (socket) => {
      const { remotePort } = socket;
      sockets.add(socket.unref().setNoDelay());
      this.#busy.set(remotePort, performance.now() + handshakeTime);
      socket.once('close', () => sockets.delete(socket) && this.#busy.delete(remotePort));
    });
    const listen = (at: number): Promise<void> =>
      new Promise((resolve, reject) => server.server.once('error', reject).listen(at, '127.0.0.1', resolve));
    await listen(earlier ? Number(new URL(earlier).port) : 0).catch(() => listen(0));
    this.#closers.push(async () => {
      const closed = new Promise((done) => server.server.close(done));
      for (const socket of sockets) socket.destroy();
      await closed;
    });
    return `${protocol}//127.0.0.1:${(server.server.address() as { port: number }).port}`;
  }

  begin(context: StepContext): Collection {
    const owed = ofKind(mails, context.first).length || ofKind(mails, context.step.effects).length;
    const step: StepMails = {
      context,
      made: [],
      warnings: [],
      settle: async (timeout, wait) => {
        const activity = {
          name: 'mails',
          isBusy: () => this.#isBusy(),
          lastActive: () => this.#lastActive,
          isOwed: () => wait === 'for the listed' && step.made.length < owed,
          fault: () => step.fault,
        };
        await settle(activity, quietTime(context), timeout);
      },
    };
    return this.#steps.begin(context, step);
  }

  /** Throws if the app has sent a mail that belongs to no step. */
  async checkStrays(): Promise<void> {
    await this.#steps.awaitLast();
    for (const deadline = performance.now() + waits.listed; this.#isBusy() && performance.now() < deadline; )
      await sleep(10);
    this.#steps.throwIfStrays(
      'the app sent a mail when no step was under way:',
      'A step waits only for the mails that it lists. Write "mails: [{}]" there, and -u fills the mail in.',
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.#closers.map((close) => close()));
  }

  async #receive(stream: SMTPServerDataStream, { envelope, remotePort }: SMTPServerSession): Promise<void> {
    const step = this.#steps.current;
    const limit = step?.context.project.settings.limits.responseSize ?? 0;
    this.#busy.set(remotePort, Number.POSITIVE_INFINITY);
    try {
      // The whole of it is read in any case, or the app would wait for ever.
      const raw = new BodyBuffer(limit);
      for await (const chunk of stream) raw.add(chunk);
      if (!step)
        return this.#steps.noteStray(
          'a mail',
          'Before the first step, the app sent a mail. It was not delivered, and is not checked.',
        );
      if (raw.isTooLarge) throw new LimitError('its size', 'responseSize', limit);
      const from = envelope.mailFrom ? envelope.mailFrom.address : '';
      const fields = await decodeMail(raw.bytes(), { from, to: envelope.rcptTo.map(({ address }) => address) });
      step.made.push({ kind: mails, time: Date.now(), fields, request: dataMessage(fields) });
    } catch (error) {
      if (step) step.fault ??= new GoldenRequestError(`the app sent a mail that cannot be read: ${messageOf(error)}`);
      // A code from 500 tells the client not to try again.
      throw Object.assign(new Error('goldwire cannot read this mail'), { responseCode: 554 });
    } finally {
      this.#busy.delete(remotePort);
      this.#lastActive = performance.now();
    }
  }

  #isBusy(): boolean {
    return [...this.#busy.values()].some((until) => until > performance.now());
  }
}
