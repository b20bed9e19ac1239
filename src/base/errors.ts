import { invisibleHint } from './invisible.js';

/** A place in a file. Lines and columns count from 1. */
export interface Position {
  file: string;
  line: number;
  column: number;
  /** The text of that line. */
  source: string;
}

const brand = Symbol.for('goldwire.error');

/** The base of every error that goldwire raises on purpose. */
export class GoldwireError extends Error {
  override readonly name: string = 'GoldwireError';
  protected static readonly kind: string | undefined;

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    Object.defineProperty(this, brand, { value: new.target.kind ?? '' });
  }

  // A brand, not the prototype chain: Jest's sandbox and the ESM and CommonJS builds each hold a copy of the class.
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (typeof value !== 'object' || value === null || !(brand in value)) return false;
    // biome-ignore lint/complexity/noThisInStatic: `this` is the subclass on the right of instanceof
    return this.kind === undefined || value[brand] === this.kind;
  }
}

/** Bad usage, config or golden file. */
export class GoldenInputError extends GoldwireError {
  override readonly name: string = 'GoldenInputError';
  protected static override readonly kind = 'input';
  /** The message without its position. */
  readonly reason: string;
  readonly position: Position | undefined;

  constructor(problem: string, position?: Position, options?: ErrorOptions) {
    const hint = invisibleHint(position?.source ?? '');
    // An error that comes from a worker has its hint already.
    const reason = problem.includes(hint) ? problem : problem + hint;
    super(position ? `${formatPosition(position)}: ${reason}` : reason, options);
    this.reason = reason;
    this.position = position;
  }
}

/** No usable response arrived: a refused connection, a time-out, a broken or oversized body. */
export class GoldenRequestError extends GoldwireError {
  override readonly name: string = 'GoldenRequestError';
  protected static override readonly kind = 'request';
}

/** Input past a configured limit. Unlike a syntax error, it is never retried as another body type. */
export class LimitError extends Error {
  constructor(what: string, limit: string, value: number) {
    super(`${what} exceeds limits.${limit} (${value})`);
  }
}

export function formatPosition({ file, line, column }: Position): string {
  return `${file}:${line}:${column}`;
}

export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null)?.message;
  return typeof message === 'string' && message !== '' ? message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}
