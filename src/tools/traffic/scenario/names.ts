import { mapTemplates } from '../../../base/syntax/delimiters.js';
import { freeName } from '../../../base/text.js';
import { splitTarget } from '../../../http/message.js';

/** In UTF-8 that is at most 200 bytes, which leaves room for a suffix. */
const longestName = 50;
const deviceOnWindows = /^(?:con|prn|aux|nul|(?:com|lpt)\d)$/;

/** A name for a file or folder that is safe on Linux, macOS and Windows: lower-case words joined by `-`. */
export function safeName(text: string, fallback: string): string {
  const words = text
    .normalize('NFKC')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu);
  const name = [...(words ?? [fallback]).join('-')].slice(0, longestName).join('').replace(/-$/, '');
  return deviceOnWindows.test(name) ? `${name}-${fallback}` : name;
}

/** `GET /users/7/notes` gives `get users notes`. Only plain words are taken, so no id or token gets into a name. */
export function requestTitle({ method, path }: { method: string; path: string }): string {
  const segments = splitTarget(mapTemplates(path, () => '0'))[0].split('/');
  const words = segments.filter((segment) =>
    /^(?:v\d+|[A-Za-z]?[a-z]{1,19}(?:[-_.A-Z][a-z]{2,19})*\d?)$/.test(segment),
  );
  return [method.toLowerCase(), ...(words.length > 0 ? words : ['root'])].join(' ');
}

/** Hands out paths that differ also where the file system ignores case. */
export class DistinctNames {
  readonly #taken = new Set<string>();

  /** `path` is made of safe names, and has no extension. */
  take(path: string): string {
    // Lower case alone keeps ς and σ apart, which a file system may not.
    const folded = (name: string): string => name.toUpperCase().normalize('NFD');
    const name = freeName(path, '-', (each) => this.#taken.has(folded(each)));
    this.#taken.add(folded(name));
    return name;
  }
}
