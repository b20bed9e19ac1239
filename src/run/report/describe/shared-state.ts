// Warnings about state that files share through one instance of the app.

import { toText } from '../../../base/value/value.js';
import type { Settings } from '../../../golden/config/settings.js';
import { headerValues, safeMethods, splitTarget, textOf } from '../../../http/message.js';
import type { Execution, StepRun } from '../../../match/execution.js';

const loginPath = /\/(?:(?:log|sign)[-_]?(?:in|out)|sessions?)(?:\/|$)/i;
/** A shorter value of the setup's, such as the id 1, is no login. */
const shortestCredential = 8;

/** For the steps of a file that is neither the setup nor isolated, why their answer may depend on other files. */
export function sharedStateWarnings({ runs, earlier }: Execution, settings: Settings): Map<StepRun, string> {
  const cookies = (earlier ?? [])
    .flatMap(({ exchange }) => exchange?.hops ?? [])
    .flatMap(({ response }) => headerValues(response.headers, 'set-cookie').map((line) => line.split(';', 1)[0]));
  const values = (earlier ?? []).flatMap(({ exchange }) => [...(exchange?.provided.values() ?? [])].map(toText));
  const credentials = [...cookies, ...values].filter(({ length }) => length >= shortestCredential);
  const warnings = new Map<StepRun, string>();
  let hasSucceeded = false;
  let hasSetRows = false;
  for (const run of runs) {
    const { request, exchange } = run;
    if (!request || !exchange) continue;
    const { expectation, differences } = exchange.comparison;
    const { status } = exchange.response;
    const isNewStatus = !expectation || differences.some(({ section }) => section === 'status');
    const sends = (among: string[]): boolean =>
      among.some((each) => textOf({ ...request, body: Buffer.alloc(0) }).includes(each));
    const isLogin = !safeMethods.has(request.method) && loginPath.test(splitTarget(request.path)[0]);
    const usesSetup = earlier && (sends(credentials) || (credentials.length === 0 && settings.hooks.beforeFile));
    hasSetRows ||= run.prepared.given.length > 0;
    // A file that has sent a request with success, or set rows, may have ended the session on purpose.
    const isOwnDoing = hasSucceeded || hasSetRows;
    // A new file that ends in a 429 after other answers is likely about the limit itself.
    if (
      isNewStatus &&
      status === 429 &&
      (expectation || !hasSucceeded) &&
      settings.target &&
      !('url' in settings.target)
    )
      warnings.set(
        run,
        'A rate limit may be counting the requests of other files. List the files that use it up under isolate in the config.',
      );
    else if (isNewStatus && status === 401 && !isOwnDoing && !isLogin && usesSetup && settings.update !== 'none')
      warnings.set(
        run,
        "The setup's login is refused. A hook or an earlier file may have removed its user or session.\n" +
          (settings.database
            ? 'Only the database is restored. List a file that changes other state under isolate in the config.'
            : 'With database in the config, each file starts from the state that the setup left.'),
      );
    else if (!expectation && status < 400 && isLogin && !settings.database && sends(cookies))
      warnings.set(
        run,
        "This logs in or out with the setup's cookie, which may change that session for all later files.\n" +
          'Send the header Cookie: "" here, or list this file under isolate in the config.',
      );
    hasSucceeded ||= status < 400;
  }
  return warnings;
}
