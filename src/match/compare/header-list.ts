import { listNode, type Scalar } from '../../base/syntax/node.js';
import { headerPath } from '../../base/value/path.js';
import { type NormalizedHeaders, withoutBoundary } from '../../golden/normalize/default-headers.js';
import { isStrictHeader, type Rules } from '../../golden/normalize/rules.js';
import { mayBeCommon } from '../../golden/read/common-headers.js';
import type { Expectation } from '../../golden/read/expectation.js';
import type { HeaderGroup } from '../../golden/read/header-fields.js';
import { isIgnoreTemplate, refuseAbsent } from '../../golden/template/markers.js';
import { isSameSet, transportHeaders } from '../../http/message.js';
import type { Difference } from '../difference.js';
import type { Bindings } from './bindings.js';
import { Comparer } from './comparer.js';

/** The parts of a comparison that headers need. */
interface HeaderComparison {
  headers: NormalizedHeaders;
  rules: Rules;
  bindings: Bindings;
  differences: Difference[];
}

export function compareHeaders(
  { headers, rules, bindings, differences }: HeaderComparison,
  expectation: Pick<Expectation, 'kind' | 'node' | 'headers' | 'listsAllHeaders'>,
): void {
  const comparer = new Comparer(bindings, { section: 'header' }, differences);
  for (const [key, group] of expectation.headers) {
    const isIgnored = group.lines.length === 1 && isIgnoreTemplate(group.lines[0].value.text);
    if (rules.ignoreHeaders.includes(key) && !group.isCommon)
      refuseAbsent(
        group.lines.map(({ value }) => value),
        'ignoreHeaders',
      );
    if (isIgnored || rules.ignoreHeaders.includes(key)) continue;
    const expected = expectedValues(key, group);
    let values = headers.groups.get(key)?.values ?? [];
    const isPlainMatch = expected.length === 1 && values.length === 1 && !bindings.needsCommit;
    if (isPlainMatch && bindings.matches(expected[0], values[0], false)) continue;
    if (values.length > 0 && isSameSet(key, expected.map(({ text }) => text).join(), values.join())) continue;
    if (values.length === 0 && expected.every((node) => bindings.acceptsMissing(node))) continue;
    // To HTTP, two lines mean the same as one with a comma, and fetch reports them so. Set-Cookie is the exception.
    if (key !== 'set-cookie' && values.length !== expected.length) {
      const regrouped =
        expected.length === 1 && values.length > 1
          ? [values.join(', ')]
          : values.flatMap((value) => value.split(/,\s*/));
      if (comparer.fits(listNode(expected), regrouped)) values = regrouped;
    }
    const { origin, start } = expected.at(-1) ?? expectation.node;
    comparer.compare(Object.assign(listNode(expected), { origin, start }), values, { parent: undefined, key });
  }
  if (rules.strictHeaders.length === 0 && !expectation.listsAllHeaders) return;
  for (const [key, { values }] of headers.groups) {
    if (!isStrictHeader(rules, key) && !(expectation.listsAllHeaders && mayBeCommon(key))) continue;
    if (expectation.headers.has(key) || transportHeaders.has(key) || (key === 'host' && expectation.kind === 'request'))
      continue;
    for (const [index, actual] of values.entries()) {
      const path = headerPath(key, index);
      differences.push({ kind: 'extra', section: 'header', path, parent: expectation.node, after: undefined, actual });
    }
  }
}

function expectedValues(key: string, { lines }: HeaderGroup): Scalar[] {
  return lines.map(({ value }) => {
    // A matcher for a cookie's value must not swallow an attribute that is added after it.
    if (key === 'set-cookie') value.separator = ';';
    if (key === 'content-type') value.value = value.text = withoutBoundary(value.text);
    return value;
  });
}
