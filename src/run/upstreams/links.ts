import { isUtf8 } from 'node:buffer';
import { escapeRegExp } from '../../base/text.js';
import type { StandInAddresses } from '../../http/intercept.js';
import type { Message } from '../../http/message.js';
import { rewriteMessage } from '../../match/calls/checksums.js';
import { swapValues } from './swap.js';

/**
 * An app whose connections are not caught would follow a fixture's `next` link or redirect to the real host. So it gets
 * the stand-in's URL there. Where it passes that on, goldwire sees the real one again, and so no file holds a stand-in's.
 */
export class Links {
  /** For each URL that was handed out, the upstream's. */
  readonly originals = new Map<string, string>();
  readonly #standIns: () => StandInAddresses;

  /** `standIns` gives none for an app whose connections are caught. */
  constructor(standIns: () => StandInAddresses) {
    this.#standIns = standIns;
  }

  lead<M extends Message>(message: M): M {
    const standIns = this.#standIns();
    // PHP escapes the slashes in its JSON.
    const origins = Object.keys(standIns).map((origin) => escapeRegExp(origin).replace(/\\?\//g, '\\\\?/'));
    if (origins.length === 0) return message;
    const urls = new RegExp(`(${origins.join('|')})(?![\\w@-]|[.:]\\w)((?:\\\\?/[\\w.~%@:+-]*)*)`, 'g');
    const plain = (text: string): string => text.replaceAll('\\', '');
    const escaped = (text: string): string => text.replaceAll('/', '\\/');
    const isText = isUtf8(message.body) && !message.body.includes(0);
    const led = rewriteMessage(isText ? message : { ...message, body: Buffer.alloc(0) }, (text) =>
      text.replace(urls, (_, origin: string, path: string) => {
        const standIn = standIns[plain(origin)];
        const [from, to] = [standIn, plain(origin)].map((each) => each + plain(path));
        this.originals.set(from, to).set(escaped(from), escaped(to));
        return (origin.includes('\\') ? escaped(standIn) : standIn) + path;
      }),
    );
    return isText ? led : { ...led, body: message.body };
  }

  restore<M extends Message>(message: M): M {
    return swapValues(message, this.originals);
  }
}
