// Names for the values that are bound or captured.

import type { Range } from '../../base/text.js';
import type { Key, Path } from '../../base/value/path.js';
import { keysOf } from '../../base/value/path.js';
import { passwordHash } from '../../golden/secrets/credentials.js';
import type { Sample } from './context.js';
import { keys, shapes } from './vocabulary.js';

export function isIdName(name: string): boolean {
  return keys.id.test(name);
}

/** What the text before a token calls it, or else its place. */
export function nameFor({ start, end }: Range, { text, location, name }: Sample, requestPath: string): string {
  const before = text.slice(Math.max(0, start - 200), start);
  if (passwordHash.test(text)) return 'passwordHash';
  if (before.endsWith('/')) return nameForId(undefined, before.replace(/^.*?\/\/[^/]*/, ''));
  const label = /([A-Za-z][\w.-]{0,63})["']?(?:=|: ?)["']?(?:s%3A)?$|(nonce)-$/.exec(before);
  const cookie = name === 'set-cookie' ? /^[^=]*?([A-Za-z][\w.-]*?)[\d.-]*=/.exec(before) : undefined;
  const key = cookie?.[1] ?? (label && (label[1] ?? label[2]));
  const named = (key: string): string => nameForId({ parent: undefined, key }, requestPath);
  const lastWords = key?.split('.').slice(-2).join('-').slice(-30);
  if (lastWords) return named(lastWords.replace(/^[^A-Za-z]+/, ''));
  if (location.field) return named(location.field);
  if (text.startsWith('eyJ', start) && name.length < 3) return 'token';
  if ((location.textual && keys.markup.test(name)) || name === '')
    return shapes.uuid.test(text.slice(start, end)) ? nameForId(undefined, requestPath) : 'token';
  // DynamoDB gives each value its type: `"createdAt": { "S": "…" }`.
  if (/^[SNB]$/.test(name) && location.path?.parent) return nameForId(location.path.parent, requestPath);
  return name.startsWith('@') ? named(name) : nameForId(location.path, requestPath);
}

/** A name for the id at this place: `owner.id` gives `ownerId`, and a plain `id` from /users gives `userId`. */
export function nameForId(path: Path, requestPath: string): string {
  const words = (text: string): string[] => text.match(/[A-Za-z][A-Za-z0-9]*/g) ?? [];
  const own = words(namesOn(path).at(-1)?.replace(/^x-/, '') ?? 'id');
  if (!keys.pointer.test(own.join(''))) return camelCase(own);
  const parent = ownerOf(path);
  const resource = requestPath
    .split('?')[0]
    .split(/[/.]/)
    .findLast((segment) => /^[A-Za-z][A-Za-z_-]{2,}$/.test(segment) && !keys.noResource.test(segment));
  const noun = (parent ?? resource ?? '').replace(keys.verb, '');
  return camelCase([...words(noun.replace(/ies$/, 'y').replace(/(?<!s)s$/, '')), 'id']);
}

/** The keys under which other things refer to an id: `userId` and `user_id`. */
export function referenceKeys(name: string): string[] {
  return [name, name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)];
}

function namesOn(path: Path): string[] {
  // A form spells a path as one key: `metadata[order]`.
  const all = keysOf(path).flatMap((key): Key[] => (typeof key === 'string' ? key.split(/[[\]]+/) : [key]));
  return all.filter((key): key is string => typeof key === 'string' && /^[@_]?[A-Za-z][\w-]{0,29}$/.test(key));
}

/** The named thing that a value stands in. A wrapper such as `data` is none. */
export function ownerOf(path: Path): string | undefined {
  return namesOn(path)
    .slice(0, -1)
    .findLast((key) => !keys.wrapper.test(key));
}

function camelCase(words: string[]): string {
  return words.map((word, index) => word[0][index === 0 ? 'toLowerCase' : 'toUpperCase']() + word.slice(1)).join('');
}
