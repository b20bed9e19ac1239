import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../../base/duration.js';
import { GoldenInputError, messageOf } from '../../base/errors.js';
import type { Project } from '../../golden/project.js';
import type { Transport } from '../../http/client/transport.js';
import { noBytes } from '../../http/message.js';

const pollInterval = 25;

/** Waits until the config's `readyPath` answers with a status below 500, for as long as one request may take. */
export async function awaitReadyPath(transport: Transport, path: string, project: Project): Promise<void> {
  const { timeout, limits } = project.settings;
  const deadline = performance.now() + timeout;
  for (; ; await sleep(pollInterval)) {
    const problem = await transport
      .send({ method: 'GET', path, headers: [], body: noBytes }, { timeout, maxSize: limits.responseSize })
      .then(
        ({ status }) => (status < 500 ? undefined : `answers ${status}`),
        (error) => `gives no answer (${project.secrets().maskData(messageOf(error))})`,
      );
    if (!problem) return;
    if (performance.now() > deadline)
      throw new GoldenInputError(`the app was not ready after ${formatDuration(timeout)}: ${path} ${problem}`);
  }
}
