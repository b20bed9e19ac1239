#!/usr/bin/env node
import { writeSync } from 'node:fs';
import { codeOf } from '../base/errors.js';
import { fileProblem } from '../base/files/files.js';
import { ownership } from '../base/ownership.js';
import { interruption } from '../run/target/interrupt.js';
import { isWorker } from '../run/workers/messages.js';
import { main } from './cli/main.js';

ownership.isOurProcess = true;

// The app shares this process. If it ends it, the exit code must not say that all passed.
let cause = 'the app ended the process';
const refuseEarlyExit = (code: number): void => {
  const isSignal = code > 128 || interruption.hasCome;
  if (isSignal) return;
  writeSync(2, `goldwire: ${cause} before the run was over\n`);
  process.exitCode = 2;
};
process.once('beforeExit', () => {
  cause = 'the app or a hook waits for something that never comes, so the process ended';
});
// The command sees for itself that a worker has ended early.
if (!isWorker) process.on('exit', refuseEarlyExit);

// Output that is lost is no reason to stop in the middle of an update. A reader that has gone, as with `| head`, is no fault.
let outputProblem: string | undefined;
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') outputProblem ??= fileProblem(error);
});
process.stderr.on('error', () => {});

void main(process.argv.slice(2))
  .finally(() => process.off('exit', refuseEarlyExit))
  .then(async (exitCode) => {
    // The app may hold a timer or a pool open, so the process is ended, but only once its output is through the pipes.
    await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
    // A stream tells of an error only after it has called back.
    await new Promise((done) => setImmediate(done));
    if (outputProblem) console.error(`goldwire: cannot write to standard output: ${outputProblem}`);
    process.exit(outputProblem ? 2 : exitCode);
  });
