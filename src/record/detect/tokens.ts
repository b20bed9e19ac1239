import type { Range } from '../../base/text.js';
import { nearestName, type Path } from '../../base/value/path.js';
import type { CredentialNames } from '../../golden/secrets/names.js';
import { nameForId } from '../write/ids.js';
import { findVolatile, narrowestMatcher } from './volatile.js';

/** Shorter values turn up by chance, so they are only taken for one another under names that agree. */
export const distinctiveLength = 8;

// From the widest to the narrowest: the value of a parameter, base64, a JWT, a word.
const runPatterns = [/(?<==)[^&\s"'<>;#,]{8,}/g, /[\w.~+/-]{8,}={0,2}/g, /[\w-][\w.-]{6,}[\w-]/g, /[\w-]{8,}/g];

/** The parts of a text that could be a token, the widest first. They may overlap. */
export function runsIn(text: string): Range[] {
  if (text.length <= distinctiveLength) return [];
  return runPatterns.flatMap((pattern) =>
    Array.from(text.matchAll(pattern), ({ index, 0: run }) => ({ start: index, end: index + run.length })),
  );
}

/** Whether a text looks made by a machine, so that it will differ in the next run. */
export function isGenerated(text: string, now: number): boolean {
  if (text.length < distinctiveLength || text.length > 8000) return false;
  const matcher = narrowestMatcher(text, false);
  // Of times and ids, the recorder knows which are fixtures.
  if (matcher !== 'anyString' && !matcher.startsWith('regex')) return findVolatile(text, now, undefined).length > 0;
  if (!/^[\w.~+/=%:|-]+$/.test(text) || text.includes('://')) return false;
  const changes = (word: string, pattern: RegExp): number => word.match(pattern)?.length ?? 0;
  const mixesCase = text.length >= 16 && changes(text, /[a-z][A-Z]|[A-Z]{2}[a-z]/g) >= text.length / 6;
  const mixesDigits = (word: string): boolean => word.length >= 6 && changes(word, /\d(?=\D)|\D(?=\d)/g) >= 3;
  return mixesCase || text.split(/[^A-Za-z0-9]/).some((word) => mixesDigits(word) || /\d{8}/.test(word));
}

function isIdName(name: string): boolean {
  return /(?:^|[_-])(?:id|uuid|guid|pk)s?(?:\[\])?$/i.test(name) || /[a-z](?:Id|ID|Uuid|Guid)s?$/.test(name);
}

/**
 * What a value stands for, if the name that it stands under says that a server hands it out:
 * `userId` for both `id` in a response from /users and `user_id` in a request.
 */
export function roleOf(path: Path, resource: string, names: CredentialNames): string | undefined {
  const name = nearestName(path) ?? '';
  if (isIdName(name)) {
    const singular = name.replace(/s?(?:\[\])?$/, '').replace(/^pk$/, 'id');
    return nameForId({ parent: path?.parent, key: singular }, resource).replace(/ID$/, 'Id');
  }
  if (/^(?:etag|if-(?:none-)?match)$/i.test(name)) return 'etag';
  if (/^(?:last-modified|if-(?:un)?modified-since)$/i.test(name)) return 'lastModified';
  if (/cursor|^(?:after|before|marker|continuation)$|page_?token$/i.test(name)) return 'cursor';
  return names.has(name) || /(?:nonce|ticket|signature)$/i.test(name) ? nameForId(path, resource) : undefined;
}
