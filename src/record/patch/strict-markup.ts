import { isPrimitive, sameValue, type Value } from '../../base/value/value.js';
import { isAttributeKey, spaceKey } from '../../golden/body/markup/print.js';
import { tryParse } from '../../golden/body/registry.js';
import { type Comparison, type NormalizedBody, normalized } from '../../match/message.js';

/** A page, or XML with mixed content, as the type in which white space between inline elements counts. */
export function asStrictMarkup(body: NormalizedBody, { received, rules }: Comparison): NormalizedBody {
  const { strict: type, syntax } = body.type;
  const strict = type && normalized(received.as(type), rules);
  // Spaces belong to an order of the children.
  if (!strict || strict.unordered === true || strict.unordered.size > 0) return body;
  if (syntax === 'xml' && !isMixed(strict.value)) return body;
  // Where a rule has cut an element out of a line, the spaces that are left may not be ones that a file can hold.
  const bytes = Buffer.from(type.print(strict.value, undefined));
  const reread = tryParse(type, { bytes, contentType: undefined }, received.settings);
  return sameValue(strict.value, reread) ? strict : body;
}

function isMixed(value: Value): boolean {
  if (isPrimitive(value)) return false;
  if (value instanceof Map) return value.has(spaceKey) || [...value.values()].some(isMixed);
  const isElement = (item: Value): boolean =>
    item instanceof Map && [...item.keys()].some((key) => !isAttributeKey(key) && !/^[#?]/.test(key));
  return (value.some(isPrimitive) && value.some(isElement)) || value.some(isMixed);
}
