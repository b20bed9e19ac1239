import type { Value } from '../../../base/value/value.js';
import { isPrimitive } from '../../../base/value/value.js';
import { isPlainWords, isRandomLike } from '../../../base/words.js';
import { distinctiveLength } from '../known.js';
import { isIdName } from '../names.js';
import { keys, parts } from '../vocabulary.js';

/** With one run: the short ids of a body that its keys, or a status of 201, show to be generated. */
export function* shortIdsIn(value: Value, isCreated: boolean, name = ''): Generator<string> {
  if (!isPrimitive(value))
    for (const [key, item] of value.entries()) yield* shortIdsIn(item, isCreated, typeof key === 'string' ? key : name);
  else if (typeof value === 'string' && isIdName(name) && value.match(parts.shortToken)?.[0] === value) {
    const isNew = isCreated && keys.ownId.test(name) && (/^[a-f]+$/.test(value) || !isPlainWords(value));
    if (isNew || isRandomLike(value, distinctiveLength)) yield value;
  }
}
