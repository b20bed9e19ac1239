import { toList } from '../../base/collections.js';
import type { HarnessOptions } from '../../golden/config/config.js';
import { Selection } from '../../run/suite/selection.js';
import { openProject, projectFor } from '../../run/suite/session.js';
import type { Mock } from './mock.js';

export type { MockExchange } from './describe.js';
export type { Mock } from './mock.js';

export interface MockOptions extends HarnessOptions {
  /** By default a free one. */
  port?: number;
  /** The address to listen on. By default 127.0.0.1. */
  host?: string;
  /** How long to wait before each answer, unless its step has a `delay`: milliseconds, or a duration such as `2s`. */
  delay?: number | string;
  /** Let pages of any origin call the mock. */
  cors?: boolean;
}

/**
 * Serves golden files as a mock of their API. Without paths, it serves those of the config, or `testdata`.
 *
 * @example
 * const mock = await createMock('testdata/users');
 * await fetch(`${mock.url}/users/1`);
 * mock.verify();
 * await mock.close();
 */
export async function createMock(paths?: string | string[], options: MockOptions = {}): Promise<Mock> {
  const { port, host, delay, cors, vars, ...config } = options;
  const project = projectFor(await openProject(config), { vars });
  const { openMock } = await import('./mock.js');
  return openMock(new Selection(toList(paths), project), project, { port, host, delay, cors });
}
