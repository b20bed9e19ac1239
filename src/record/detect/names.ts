// Names for the values that are bound or captured.

import type { Range } from '../../base/text.js';
import type { Key, Path } from '../../base/value/path.js';
import { keysOf } from '../../base/value/path.js';
import { passwordHash } from '../../golden/secrets/credentials.js';
import { formats, whole } from '../../golden/template/formats.js';
import type { Sample } from './context.js';

export function isIdName(name: string): boolean {
  return /(?:^|[_-])(?:id|uuid|guid|pk)s?(?:\[\])?$/i.test(name) || /[a-z](?:Id|ID|Uuid|Guid)s?$/.test(name);
}

/** What the text before a token calls it, or else its place. */
export function nameFor({ start, end }: Range, { text, location, name }: Sample, requestPath: string): string {
  const before = text.slice(Math.max(0, start - 200), start);
  if (passwordHash.test(text)) return 'passwordHash';
  if (before.endsWith('/')) return nameForId(undefined, before.replace(/^.*?\/\/[^/]*/, ''));
  const label = /([A-Za-z][\w.-]{0,63})["']?(?:=|: ?)["']?(?:s%3A)?$|(nonce)-$/.exec(before);
  const key = label && (label[1] ?? label[2]);
  if (key)
    return nameForId(
      {
        parent: undefined,
        key: key
          .split('.')
          .slice(-2)
          .join('-')
          .slice(-30)
          .replace(/^[^A-Za-z]+/, ''),
      },
      requestPath,
    );
  if (location.field) return nameForId({ parent: undefined, key: location.field }, requestPath);
  // An HTML tag, or an attribute such as `value`, says nothing about what stands in it.
  const isMarkup =
    /^(?:@(?:value|content|href|src|action)|[a-z]{1,2}\d?|div|span|pre|code|option|script|textarea)$/.test(name) &&
    location.textual &&
    name !== 'id';
  if (text.startsWith('eyJ', start) && name.length < 3) return 'token';
  if (isMarkup || name === '')
    return whole(formats.uuid).test(text.slice(start, end)) ? nameForId(undefined, requestPath) : 'token';
  return nameForId(name.startsWith('@') ? { parent: undefined, key: name } : location.path, requestPath);
}

/** A name for the id at this place: `owner.id` gives `ownerId`, and a plain `id` from /users gives `userId`. */
export function nameForId(path: Path, requestPath: string): string {
  const words = (text: string): string[] => text.match(/[A-Za-z][A-Za-z0-9]*/g) ?? [];
  const own = words(namesOn(path).at(-1)?.replace(/^x-/, '') ?? 'id');
  if (!/^(?:id|uuid|location|url|href|self)$/i.test(own.join(''))) return camelCase(own);
  const parent = ownerOf(path);
  const resource = requestPath
    .split('?')[0]
    .split('/')
    .findLast((segment) => /^[A-Za-z][A-Za-z_-]{2,}$/.test(segment));
  const noun = (parent ?? resource ?? '').replace(/^(?:create|add|insert|update|get)(?:[-_]|(?=[A-Z]))/, '');
  return camelCase([...words(noun.replace(/ies$/, 'y').replace(/(?<!s)s$/, '')), 'id']);
}

/** The keys under which other things refer to an id: `userId` and `user_id`. */
export function referenceKeys(name: string): string[] {
  return [name, name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)];
}

function namesOn(path: Path): string[] {
  // A form spells a path as one key: `metadata[order]`.
  const keys = keysOf(path).flatMap((key): Key[] => (typeof key === 'string' ? key.split(/[[\]]+/) : [key]));
  return keys.filter((key): key is string => typeof key === 'string' && /^[@_]?[A-Za-z][\w-]{0,29}$/.test(key));
}

/** The named thing that a value stands in. A wrapper such as `data` is none. */
export function ownerOf(path: Path): string | undefined {
  return namesOn(path)
    .slice(0, -1)
    .findLast((key) => !/^(?:data|items|results?|nodes?|edges)$/.test(key));
}

function camelCase(words: string[]): string {
  return words.map((word, index) => word[0][index === 0 ? 'toLowerCase' : 'toUpperCase']() + word.slice(1)).join('');
}
