import { isDeepStrictEqual } from 'node:util';
import type { Secrets } from '../../golden/secrets/secrets.js';
import { isSettled, type Pending, readPending, rejectPending } from '../../record/store/pending.js';
import { escapeControlChars, type Paint } from '../../run/report/terminal.js';
import { accept, nameOf, reject } from './decide.js';
import { formatPendingFile } from './diff.js';

type Decision = 'accept' | 'reject' | 'skip' | 'quit';

const interrupts = ['\x03', '\x04'];

/** Waits for the first letter of a choice. Only a key on its own counts, so that a paste or an arrow decides nothing. */
function ask(choices: Decision[], paint: Paint): Promise<Decision> {
  const { stdin, stdout } = process;
  return new Promise((resolve) => {
    const settle = (choice: Decision): void => {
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

/** Shows one update until the person has chosen on what it really holds. Nothing if it needs no choice any more. */
async function choose(
  owner: string,
  count: string,
  secrets: Secrets,
  paint: Paint,
): Promise<[Decision | undefined, Pending]> {
  for (;;) {
    // Read again, since an earlier decision may have been about a file that this one includes too.
    const pending = readPending(owner);
    if (isSettled(pending)) return [undefined, pending];
    const { files, conflict } = pending;
    console.log(`\n${paint.bold(`(${count}) ${nameOf(pending)}`)}\n`);
    for (const file of files) console.log(`${formatPendingFile(file, secrets, paint).join('\n')}\n`);
    if (conflict) console.log(paint.red(`This cannot be accepted: ${escapeControlChars(conflict)}.`));
    const choice = await ask(conflict ? ['reject', 'skip', 'quit'] : ['accept', 'reject', 'skip', 'quit'], paint);
    if (choice === 'skip' || choice === 'quit' || isDeepStrictEqual(readPending(owner), pending))
      return [choice, pending];
    console.log(paint.yellow('The files have changed since this was shown.'));
  }
}

/** Shows each pending update and does as the person says. Returns how many are still pending. */
export async function review(all: readonly Pending[], secrets: Secrets, paint: Paint): Promise<number> {
  let [accepted, rejected] = [0, 0];
  for (const [index, { owner }] of all.entries()) {
    const [choice, pending] = await choose(owner, `${index + 1}/${all.length}`, secrets, paint);
    if (choice === 'quit') break;
    if (choice === undefined) rejectPending(pending);
    if (choice === 'accept' && accept(pending, paint)) accepted++;
    if (choice === 'reject') {
      reject(pending, paint);
      rejected++;
    }
  }
  const left = all.filter(({ owner }) => !isSettled(readPending(owner))).length;
  console.log(`\n${accepted} accepted, ${rejected} rejected, ${left} still pending`);
  return left;
}
