import { errorIn, field, type MapNode, type Scalar } from '../../base/syntax/node.js';
import { toText } from '../../base/value/value.js';
import { soleAction } from '../template/parse.js';
import { renderValue, type Scope, templateOf } from '../template/scope.js';

/** The `onlyIf` of a step, file or row. */
export function conditionAt(node: MapNode): Scalar | undefined {
  const condition = field(node, 'onlyIf') as Scalar | undefined;
  // Any other text, such as `billing` or `{{ .a }} == 1`, would always count as true.
  if (condition && typeof condition.value !== 'boolean' && !soleAction(templateOf(condition) ?? []))
    throw errorIn(condition, 'onlyIf takes one template and nothing else, as in "{{ .billing }}"');
  return condition;
}

/** The words count too, since environment variables and headers are text. */
export function isTrue(condition: Scalar, scope: Scope): boolean {
  return !/^(?:false|null|no|off|0|\[\]|)$/i.test(toText(renderValue(condition, scope)).trim());
}
