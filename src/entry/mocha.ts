import { GoldenInputError } from '../base/errors.js';
import { type GoldenTests, goldenTestsFor } from './runners/golden-tests.js';
import { environmentHint } from './runners/mode.js';

export type { GoldenTestsOptions } from './runners/golden-tests.js';

interface MochaContext {
  timeout(milliseconds: number): void;
  skip(): void;
}
type MochaFunction = (name: string, run?: (this: MochaContext) => unknown) => void;

/** A global of Mocha, under its name in the BDD or the TDD interface. Mocha sets them anew for each test file. */
function mocha(bdd: string, tdd: string): MochaFunction {
  const found = Reflect.get(globalThis, bdd) ?? Reflect.get(globalThis, tdd);
  if (!found) throw new GoldenInputError('goldwire/mocha works only in a test file that Mocha runs');
  return found;
}

function within(timeout: number, run: (skip: () => void) => Promise<void>): (this: MochaContext) => Promise<void> {
  return function () {
    this.timeout(timeout);
    return run(() => this.skip());
  };
}

/**
 * Registers a Mocha test for each golden file in these files and folders.
 *
 * @example
 * goldenTests('testdata', { target: app });
 */
export const goldenTests: GoldenTests = goldenTestsFor({
  describe: (name, register) => mocha('describe', 'suite')(name, register),
  test: (name, run, timeout) => mocha('it', 'test')(name, within(timeout, run)),
  skip: (name) => mocha('it', 'test')(name),
  afterAll: (run, timeout) => mocha('after', 'suiteTeardown')('close the target', within(timeout, run)),
  // Mocha has no snapshots, and its -u chooses an interface.
  mode: () => undefined,
  updateHint: environmentHint,
});
