// What the rules say about a token. It is data: only `write/print.ts` turns it into template text.

import type { Primitive } from '../../base/value/value.js';

/** `{{ .user.id }}` has the name `user.id`. `{{ urlencode .email }}` goes through a function. */
export interface Reference {
  kind: 'reference';
  name: string;
  through?: string;
  /** With these, the name is that of a function: `{{ now '+1h' }}`. */
  args?: string[];
}

export type Argument = Primitive | number | Reference;

/** `{{ nearNow 'iso' '+14d' }}` has the name `nearNow`, and two arguments. */
export interface MatcherCall {
  kind: 'matcher';
  name: string;
  args: Argument[];
}

/** What stands between `{{` and `}}`. */
export type Form = MatcherCall | Reference;

/** How it is known that a value varies. */
export type Basis =
  'two runs' | 'clock' | 'fixture' | 'two zones' | 'secret' | 'nature' | 'stack trace' | 'capture' | 'update' | 'guess';

export interface MatcherFinding extends MatcherCall {
  basis: Basis;
  /** Equal for tokens that must stay equal to each other. Without one, it is never bound. */
  identity?: string;
  /** Only within its message can it be told from a chance repeat. */
  isLocal?: boolean;
  /** Its place had another value earlier in the file, so it is written with `| new`. */
  isNew?: boolean;
  /** An integer that state left over from the first run would change too. */
  integer?: 'id' | 'count';
}

export interface Literal {
  kind: 'literal';
  /** `unexplained` differs between two runs, as `open` and `closed` do, and no matcher may cover that. */
  reason: 'constant' | 'from a request' | 'from a fixture' | 'unexplained' | 'no sign of varying' | 'policy';
}

export type Finding = MatcherFinding | Reference | Literal;

export function matcher(name: string, ...args: Argument[]): MatcherCall {
  return { kind: 'matcher', name, args };
}

export function reference({ name, through, args }: Omit<Reference, 'kind'>): Reference {
  return { kind: 'reference', name, through, args };
}

export function functionCall(name: string, ...args: string[]): Reference {
  return reference({ name, args });
}

export function literal(reason: Literal['reason']): Literal {
  return { kind: 'literal', reason };
}
