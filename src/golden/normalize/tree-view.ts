import { dataOf, eachScalar, type Node, type Scalar } from '../../base/syntax/node.js';
import type { Key } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import { listPattern } from '../template/markers.js';
import { UnknownValue } from './filter.js';
import type { View } from './select.js';

/** What a template in an expected body stands for. */
export type TemplateValue = (node: Scalar) => Value | UnknownValue;

/** Shows an expected body to a selector. With `isPartial`, the body may have been recorded without some parts. */
export function treeView(templateValue: TemplateValue, isPartial: boolean): View<Node> {
  return {
    children,
    value(node) {
      let isLiteral = true;
      eachScalar(node, ({ text }) => {
        isLiteral &&= !text.includes('{{');
      });
      if (node.kind === 'scalar') return isLiteral ? node.value : templateValue(node);
      return isLiteral && !isPartial ? dataOf(node) : new UnknownValue();
    },
    isNull: (node) => node.kind === 'scalar' && node.value === null,
    isPartial,
  };
}

function children(node: Node): [Key, Node][] {
  if (node.kind !== 'map') return node.kind === 'list' ? [...node.items.entries()] : [];
  const pattern = listPattern(node);
  if (!pattern) return node.entries.map(({ key, value }) => [key.text, value]);
  const members = (pattern.contains?.items ?? []).map((item, index): [Key, Node] => [-1 - index, item]);
  return pattern.each ? [[0, pattern.each], ...members] : members;
}
