import { headerPath } from '../../base/value/path.js';
import { toText } from '../../base/value/value.js';
import type { HeaderList } from '../../http/message.js';
import { applyDefault, type Normalized, scrubText } from './normalize.js';
import type { Rules } from './rules.js';

export interface NormalizedHeaders extends Pick<Normalized, 'pinned' | 'demands'> {
  /** By lower-case name. Their paths are that name, then the index of the value. */
  groups: Map<string, { name: string; values: string[] }>;
}

/** A multipart boundary is arbitrary, so it is never compared. */
export function withoutBoundary(contentType: string): string {
  return /^multipart\//i.test(contentType) ? contentType.replace(/;\s*boundary=(?:"[^"]*"|[^;]*)/i, '') : contentType;
}

export function normalizeHeaders(headers: HeaderList, rules: Rules): NormalizedHeaders {
  const result: NormalizedHeaders = { groups: new Map(), pinned: new Map(), demands: [] };
  for (const [name, raw] of headers) {
    const key = name.toLowerCase();
    if (rules.ignoreHeaders.includes(key)) continue;
    const group = result.groups.get(key) ?? { name, values: [] };
    result.groups.set(key, group);
    const scrubbed = rules.scrub.length > 0 ? scrubText(raw, { ...rules, dropLines: [] }) : raw;
    const value = key === 'content-type' ? withoutBoundary(scrubbed) : scrubbed;
    const rule = rules.defaults.findLast(({ selector }) => selector.bareKey?.toLowerCase() === key);
    const path = headerPath(key, group.values.length);
    group.values.push(rule ? toText(applyDefault(rule, value, path, true, result)) : value);
  }
  return result;
}
