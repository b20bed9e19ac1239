// `{{ anyUUID | new }}` takes a value that its file has not seen before.

import type { Node } from '../../base/syntax/node.js';
import { isPrimitive, toText, type Value } from '../../base/value/value.js';
import type { Matcher } from './matcher.js';
import type { Action } from './parse.js';
import { eachAction, type Scope } from './scope.js';

/** The milliseconds after which a clock that counts them has surely moved on. That of Windows moves every 16. */
export const fineTick = process.platform === 'win32' ? 20 : 3;

/** What is made from the clock, and so is the same twice within one tick. */
export type Stamped = 'time' | 'token';

export function stampOf({ expression }: Action): Stamped | undefined {
  const name = expression.kind === 'name' ? expression.name : '';
  if (['nearNow', 'beforeNow', 'afterNow', 'anyDateTime'].includes(name)) return 'time';
  return name === 'jwt' || name === 'anyJWT' ? 'token' : undefined;
}

/** The kinds of stamped values that these trees want to be new. */
export function renewedIn(trees: readonly Node[]): Stamped[] {
  const kinds = new Set<Stamped | undefined>();
  for (const tree of trees) eachAction(tree, (action) => action.isNew && kinds.add(stampOf(action)));
  return [...kinds].filter((kind) => kind !== undefined);
}

/** Zeros, such as the nil UUID, stand where no value was made. */
export function isNew(text: string, { hasSeen }: Scope): boolean {
  return !/^[0-]*$/.test(text) && !hasSeen?.(text);
}

export function onlyNew(matcher: Matcher, scope: Scope): Matcher {
  const { testPiece } = matcher;
  return {
    ...matcher,
    test: (value: Value) => matcher.test(value) && isPrimitive(value) && isNew(toText(value), scope),
    testPiece: testPiece && ((text) => testPiece(text) && isNew(text, scope)),
    takesAnyText: false,
  };
}
