import type { Position } from '../../../base/errors.js';
import { toJson, toText, type Value } from '../../../base/value/value.js';
import type { MessageSide } from '../../../golden/secrets/credentials.js';
import { isCredential, sideOf } from '../../../golden/secrets/credentials.js';
import { masked, type Secrets } from '../../../golden/secrets/secrets.js';
import type { Received } from '../../../match/received.js';

export const maxValueLength = 120;
export const maxLineLength = 300;

/** Masks what a result shows. Text is masked before it is cut short, so no part of a secret is left. */
export class Masker {
  readonly secrets: Secrets;

  constructor(secrets: Secrets) {
    this.secrets = secrets;
  }

  text(message: string): string {
    return this.secrets.mask(message);
  }

  /** Text that shows data, such as a path with a query. */
  data(shown: string, limit = maxLineLength): string {
    return clip(this.secrets.maskData(shown), limit);
  }

  variable(name: string, value: Value): string {
    return isCredential(this.secrets.names, name, toText(value), 'response')
      ? masked
      : this.data(typeof value === 'string' ? value : toJson(value), maxValueLength);
  }

  position(position: Position | undefined): Position | undefined {
    // A clipped line keeps its start, so that the column still points into it where it can.
    return position && { ...position, source: this.data(position.source) };
  }
}

export function sideOfMessage({ message }: Received): MessageSide {
  return sideOf('status' in message ? message.status : undefined);
}

/** How much of two long texts to skip so that the place where they part is in view. */
export function sharedStart(a: string, b: string, width: number): number {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  return same > width - 20 ? same - 30 : 0;
}

export function clip(whole: string, limit: number, skip = 0): string {
  const rest = skip > 0 ? `…${whole.slice(skip)}` : whole;
  return rest.length > limit ? `${rest.slice(0, limit)}…` : rest;
}
