import { lazy } from './lazy.js';

const crypto = lazy<typeof import('node:crypto')>('node:crypto');

/** SHA-256, in hex. */
export function digestOf(content: Buffer | string): string {
  return crypto().createHash('sha256').update(content).digest('hex');
}
