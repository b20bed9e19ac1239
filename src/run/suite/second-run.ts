import { fitsTwice } from '../../golden/body/memory.js';
import type { BodyType } from '../../golden/body/type.js';
import { chooseSteps } from '../../record/choose.js';
import type { SentFile } from '../file/conclude.js';

/** `no room` is for a file whose bodies the heap cannot hold twice. */
export type SecondRunPlace = 'nowhere' | 'fresh instance' | 'same instance' | 'no room';

/** Whether a file that has run must run again to show what varies, and where. */
export function secondRunPlace({ prepared, project, execution }: SentFile, hasFreshInstance: boolean): SecondRunPlace {
  const { stabilize, update } = project.settings;
  if (update === 'none' || !(stabilize ?? hasFreshInstance)) return 'nowhere';
  const choices = [...chooseSteps(execution.runs, project)];
  if (!choices.some(([run, choice]) => choice === true && (stabilize || run.prepared.rules.autoMatchers)))
    return 'nowhere';
  const bodies = execution.runs.flatMap(({ exchange }): [BodyType, Buffer][] =>
    exchange?.comparison.body ? [[exchange.comparison.body.type, exchange.response.body]] : [],
  );
  if (!fitsTwice(bodies)) return 'no room';
  if (hasFreshInstance) return 'fresh instance';
  // A second run of the setup on this instance would sign up twice.
  return prepared.role ? 'nowhere' : 'same instance';
}

/** Whether a file will pass once its update is written. */
export function isSound({ project, execution: { runs, error } }: SentFile): boolean {
  return (
    !error &&
    runs.every((run) => !run.error) &&
    [...chooseSteps(runs, project).values()].every((choice) => choice === true)
  );
}
