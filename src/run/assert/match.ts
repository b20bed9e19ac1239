import { GoldenInputError } from '../../base/errors.js';
import type { Project } from '../../golden/project.js';
import { Received } from '../../match/received.js';
import { Assertion, type AssertionResult, type Subject } from './assertion.js';
import { asBytes } from './data.js';
import { type Incoming, whenRead } from './incoming.js';
import type { AssertOptions } from './options.js';
import { type Address, goldenSnapshotFile } from './snapshot-file.js';
import { bodyTypeOption, valueBody } from './value-body.js';
import { valueSnapshotFile } from './value-file.js';

/** Matches a request or response with its file. It waits only if the body is still on its way. */
export function matchMessage(
  address: Address,
  incoming: Incoming,
  project: Project,
  { bodyType }: AssertOptions,
): AssertionResult | Promise<AssertionResult> {
  if (bodyType !== undefined) throw new GoldenInputError('bodyType is an option for values; write it in the file');
  return whenRead(incoming, project.settings, ({ message, ...context }) => {
    const subject: Subject = {
      ...context,
      receive: ({ rules }) => new Received(message, project.types, project.bodySettings(rules)),
    };
    const snapshot = goldenSnapshotFile('status' in message ? 'response' : 'request', address, project);
    return new Assertion(snapshot, subject, project).run();
  });
}

export function matchValue(
  address: Address,
  value: unknown,
  project: Project,
  { bodyType }: AssertOptions,
): AssertionResult {
  const named = bodyTypeOption(bodyType, project);
  const snapshot = valueSnapshotFile(address, project, named, asBytes(value) !== undefined);
  const subject: Subject = {
    receive: ({ expectation, rules }) =>
      valueBody(value, named ?? expectation?.namedType, snapshot.isBare || named !== undefined, project, rules),
  };
  return new Assertion(snapshot, subject, project).run();
}
