import { positionOf } from '../../base/syntax/node.js';
import { toJson } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import type { Capture } from '../../golden/read/capture.js';
import type { Scope } from '../../golden/template/scope.js';
import { type Captured, takeCapture } from '../capture.js';
import type { Violation } from '../message.js';
import type { PreparedStep } from '../prepare.js';
import { Received } from '../received.js';
import type { MadeEffect } from './kind.js';

/** `{ mails: 'regex token=(\w+)' }` must find exactly one distinct value among the step's mails. */
export function captureFromEffects(
  capture: Capture,
  made: readonly MadeEffect[],
  { rules }: PreparedStep,
  scope: Scope,
  project: Project,
): Captured | Violation {
  const own = made.filter(({ kind }) => kind.key === capture.effect);
  const found = new Map<string, Captured>();
  for (const messages of own.flatMap((effect) => effect.kind.captureSources?.(effect) ?? [[effect.request]])) {
    const results = messages.map((message) =>
      takeCapture(capture, new Received(message, project.types, project.bodySettings(rules)), undefined, scope),
    );
    const first = results.find((result) => 'value' in result);
    // Its paths are not those of the response.
    if (first) found.set(toJson(first.value), { ...first, paths: [] });
  }
  if (found.size === 1) return [...found.values()][0];
  const message =
    own.length === 0
      ? `the step made no ${capture.effect}`
      : `${capture.node.text} finds ${found.size === 0 ? 'nothing' : `${found.size} different values`} in the step's ${capture.effect}`;
  return { path: `capture ${capture.name}`, message, position: positionOf(capture.node) };
}
