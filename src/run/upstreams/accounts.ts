import type { Project } from '../../golden/project.js';
import type { MadeCall } from '../../match/effects/calls.js';

const accountName = /_(?:S?ID|ACCOUNT|PROJECT|TENANT|ORG|ORGANIZATION)$/;
/** Long and with a digit, so that it is in no call by chance. */
const accountId = /^(?=.*\d)[\w.-]{8,}$/;

/** A key is a dummy in CI, and so is the account that goes with it. A call has `{{ env 'NAME' }}` in its place. */
export function accountIdsOf({ environment }: Project): MadeCall['accountIds'] {
  const variables = Object.entries({ ...process.env, ...environment.additions(0) }) as [string, string][];
  return variables.filter(([name, value]) => accountName.test(name) && accountId.test(value));
}
