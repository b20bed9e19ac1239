import { harmless, type Paint } from '../report/terminal.js';
import type { Secrets } from '../secrets/secrets.js';
import { type Pending, readPending, rejectPending } from '../update/pending.js';
import { accept, nameOf, reject } from './decide.js';
import { formatPendingFile } from './diff.js';

type Choice = 'accept' | 'reject' | 'skip' | 'quit';

const interrupts = ['\x03', '\x04'];

/** Waits for the first letter of a choice. Only a key on its own counts, so that a paste or an arrow decides nothing. */
function ask(choices: Choice[], paint: Paint): Promise<Choice> {
  const { stdin, stdout } = process;
  return new Promise((resolve) => {
    const settle = (choice: Choice): void => {
      stdin.off('data', onKey).off('end', onEnd).setRawMode(false).pause();
      stdout.write('\n');
      resolve(choice);
    };
    const onEnd = (): void => settle('quit');
    const onKey = (data: Buffer): void => {
      const key = data.toString().replace(/[\r\n]+$/, '');
      const choice = interrupts.includes(key) ? 'quit' : choices.find(([first]) => first === key.toLowerCase());
      if (choice) settle(choice);
    };
    stdin.setRawMode(true).on('data', onKey).once('end', onEnd).resume();
    stdout.write(`${choices.map((choice) => `[${paint.bold(choice[0])}]${choice.slice(1)}`).join('  ')} ? `);
  });
}

/** Shows each pending update and does as the person says. Returns how many are still pending. */
export async function review(all: readonly Pending[], secrets: Secrets, paint: Paint): Promise<number> {
  let [accepted, rejected, settled] = [0, 0, 0];
  for (const [index, { owner }] of all.entries()) {
    // Read again, since an earlier decision may have been about a file that this one includes too.
    const pending = readPending(owner);
    const { files, conflict } = pending;
    if (files.length === 0) {
      rejectPending(pending);
      settled++;
      continue;
    }
    console.log(`\n${paint.bold(`(${index + 1}/${all.length}) ${nameOf(pending)}`)}\n`);
    for (const file of files) console.log(`${formatPendingFile(file, secrets, paint).join('\n')}\n`);
    if (conflict) console.log(paint.red(`This cannot be accepted: ${harmless(conflict)}.`));
    const choice = await ask(conflict ? ['reject', 'skip', 'quit'] : ['accept', 'reject', 'skip', 'quit'], paint);
    if (choice === 'quit') break;
    if (choice === 'accept' && accept(pending, paint)) accepted++;
    if (choice === 'reject') {
      reject(pending, paint);
      rejected++;
    }
  }
  const left = all.length - accepted - rejected - settled;
  console.log(`\n${accepted} accepted, ${rejected} rejected, ${left} still pending`);
  return left;
}
