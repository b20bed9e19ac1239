import type { Range } from '../../../base/text.js';
import { nearestName, type Path } from '../../../base/value/path.js';
import type { CredentialNames } from '../../../golden/secrets/names.js';
import { readJwt } from '../../../golden/template/jwt.js';
import { isNear } from '../../../golden/template/time/clock.js';
import { readTime } from '../../../golden/template/time/times.js';
import { distinctiveLength } from '../../../record/detect/known.js';
import { isIdName, nameForId } from '../../../record/detect/names.js';
import { narrowestMatcher, seemsGenerated } from '../../../record/detect/rules/matchers.js';

// From the widest to the narrowest: the value of a parameter, base64, a JWT, a word.
const runPatterns = [/(?<==)[^&\s"'<>;#,]{8,}/g, /[\w.~+/-]{8,}={0,2}/g, /[\w-][\w.-]{6,}[\w-]/g, /[\w-]{8,}/g];

/** The parts of a text that could be a token, the widest first. They may overlap. */
export function runsIn(text: string): Range[] {
  if (text.length <= distinctiveLength) return [];
  return runPatterns.flatMap((pattern) =>
    Array.from(text.matchAll(pattern), ({ index, 0: run }) => ({ start: index, end: index + run.length })),
  );
}

/**
 * What a value stands for, if the name that it stands under says that a server hands it out:
 * `userId` for both `id` in a response from /users and `user_id` in a request.
 */
export function valueRole(path: Path, resource: string, names: CredentialNames): string | undefined {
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

/** Whether a client may have got a text from the server, as opposed to knowing it. */
export function isGenerated(text: string, now: number): boolean {
  if (text.length < distinctiveLength || text.length > 8000 || text.includes('://')) return false;
  const time = readTime(text, now);
  if (time && isNear(time, [now])) return true;
  const hasLongNumber =
    /^[\w.~+/=%:|-]+$/.test(text) && /\d{8}/.test(text) && narrowestMatcher(text, false).name !== 'anyUUID';
  return hasLongNumber || (!time && (seemsGenerated(text, distinctiveLength) || readJwt(text) !== undefined));
}
