import { freeName, shellQuote } from '../../../base/text.js';
import { masked, type Secrets } from '../../../golden/secrets/secrets.js';
import { urlEncode } from '../../../http/path.js';
import { environmentName } from '../../../record/write/request.js';
import { printf, type WordPart } from '../shell.js';

const shellName = /^[A-Za-z_]\w*$/;

/** The encodings that a request puts a secret in, each with the JavaScript that does the same to `s`. */
const encodings: [encode: (secret: string) => string, script: string][] = [
  [urlEncode, 'encodeURIComponent(s)'],
  [(secret) => urlEncode(secret).replaceAll('%20', '+'), 'encodeURIComponent(s).replaceAll("%20","+")'],
  [(secret) => JSON.stringify(secret).slice(1, -1), 'JSON.stringify(s).slice(1,-1)'],
];

/** Puts references to environment variables in the place of secrets, for one shell command. */
export class References {
  readonly #fromEnvironment: Secrets;
  readonly #secrets: Secrets;
  /** The names made up for secrets that no variable holds, such as a captured token. */
  readonly #madeUp = new Map<unknown, string>();

  /** `fromEnvironment` holds only what `secret` handed out, and `secrets` all that the run has seen. */
  constructor(fromEnvironment: Secrets, secrets: Secrets) {
    this.#fromEnvironment = fromEnvironment;
    this.#secrets = secrets;
  }

  /** `label` names a secret that has no name before it in the text. */
  within(text: string, label = 'secret'): WordPart[] {
    // The environment goes first, since a longer secret around one of its values has no name.
    return this.#cut(text, this.#fromEnvironment, label)
      .flatMap((piece) => (typeof piece === 'string' ? this.#cut(piece, this.#secrets, label) : [piece]))
      .flatMap((piece) => (typeof piece === 'string' ? this.#cutByName(piece, label) : [piece]));
  }

  /** For a value that is a credential whatever it looks like. */
  credential(value: string, label: string): WordPart[] {
    const pieces = this.within(value, label);
    return value === '' || pieces.some((piece) => typeof piece !== 'string') ? pieces : [this.madeUp(label, value)];
  }

  /** A variable for the user to set. The shell says so if it is not set. */
  madeUp(label: string, key: unknown = Symbol()): WordPart {
    const stem = environmentName(label);
    const taken = new Set(this.#madeUp.values());
    const name =
      this.#madeUp.get(key) ?? freeName(stem, '_', (each) => taken.has(each) || process.env[each] !== undefined);
    this.#madeUp.set(key, name);
    return { expression: `\${${name}:?}` };
  }

  #cut(text: string, secrets: Secrets, label: string): WordPart[] {
    const pieces: WordPart[] = [];
    let done = 0;
    for (const { start, end, secret } of secrets.find(text)) {
      const [before, written] = [text.slice(done, start), text.slice(start, end)];
      const known = this.#reference(written, secret, secrets.environmentName(secret));
      pieces.push(before, known ?? this.madeUp(nameBefore(before) ?? label, written));
      done = end;
    }
    return [...pieces, text.slice(done)];
  }

  /** Values that only their name gives away, such as a very short password. */
  #cutByName(text: string, label: string): WordPart[] {
    // No decoded text holds a lone surrogate, so one can keep the text's own asterisks apart from the mask.
    const parts = this.#secrets.maskData(text.replaceAll('*', '\ud800')).split(masked);
    return parts.flatMap((part, index) => [
      part.replace(/\ud800/gu, '*'),
      ...(index < parts.length - 1 ? [this.madeUp(nameBefore(part) ?? label)] : []),
    ]);
  }

  /** How the shell gets from the variable to the secret as the request writes it. */
  #reference(written: string, secret: string, name: string | undefined): WordPart | undefined {
    if (name === undefined) return undefined;
    const variable = shellName.test(name) ? `$${name}` : `$(printenv ${shellQuote(name)})`;
    if (written === secret) return { expression: variable };
    const script = encodings.find(([encode]) => encode(secret) === written)?.[1];
    if (script) return { expression: `$(node -p ${shellQuote(`s=process.env[${JSON.stringify(name)}];${script}`)})` };
    const decoded = Buffer.from(written, 'base64').toString();
    if (!decoded.includes(secret) || Buffer.from(decoded).toString('base64') !== written) return undefined;
    return { expression: `$(${printf(this.within(decoded))} | base64 | tr -d '\\n')` };
  }
}

/** The key, parameter or cookie whose value starts where this text ends. */
function nameBefore(text: string): string | undefined {
  return /([A-Za-z][\w-]*)(?:\\?["']?[ \t]*[:=][ \t]*\\?["']?|"\r\n\r\n)$/.exec(text.slice(-80))?.[1];
}
