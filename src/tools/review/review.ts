import { isDeepStrictEqual } from 'node:util';
import type { Project } from '../../golden/project.js';
import { isSettled, type Pending, type PendingFile, readPending, rejectPending } from '../../record/store/pending.js';
import { escapeControlChars, type Paint } from '../../run/report/terminal.js';
import { accept, acceptStep, nameOf, reject } from './decide.js';
import { formatPendingFile } from './diff.js';
import { pendingSteps } from './steps.js';

type ReviewAnswer = 'accept' | 'reject' | 'one step at a time' | 'skip' | 'quit';

const interrupts = ['\x03', '\x04'];

/** Waits for the first letter of a choice. Only a key on its own counts, so that a paste or an arrow decides nothing. */
function ask(subject: string, choices: ReviewAnswer[], paint: Paint): Promise<ReviewAnswer> {
  const { stdin, stdout } = process;
  return new Promise((resolve) => {
    const settle = (choice: ReviewAnswer): void => {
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
    stdout.write(
      `${subject}   ${choices.map((choice) => `[${paint.bold(choice[0])}]${choice.slice(1)}`).join('  ')} ? `,
    );
  });
}

function show(files: PendingFile[], project: Project, paint: Paint): void {
  for (const file of files.filter(({ current, proposed }) => !current?.equals(proposed)))
    console.log(`${formatPendingFile(file, project, paint).join('\n')}\n`);
}

/** Asks about each step of an update. Those that are not accepted stay pending. Returns whether to go on. */
async function reviewSteps(whole: Pending, project: Project, paint: Paint): Promise<boolean> {
  const ids = pendingSteps(whole, project).map(({ id }) => id);
  for (const [index, id] of ids.entries()) {
    const pending = readPending(whole.owner);
    const step = pendingSteps(pending, project).find((each) => each.id === id);
    if (!step) continue;
    console.log('');
    show(step.files, project, paint);
    const choice = await ask(`change ${index + 1}/${ids.length}`, ['accept', 'skip', 'quit'], paint);
    if (choice === 'quit') return false;
    if (choice === 'accept') acceptStep(pending, step, project, paint);
  }
  return true;
}

/** Shows one update until the person has chosen on what it really holds. Nothing if it needs no choice any more. */
async function choose(
  owner: string,
  count: string,
  project: Project,
  paint: Paint,
): Promise<[ReviewAnswer | undefined, Pending]> {
  for (;;) {
    // Read again, since an earlier decision may have been about a file that this one includes too.
    const pending = readPending(owner);
    if (isSettled(pending)) return [undefined, pending];
    const { files, conflict } = pending;
    console.log(`\n${paint.bold(`(${count}) ${nameOf(pending)}`)}\n`);
    show(files, project, paint);
    if (conflict) console.log(paint.red(`This cannot be accepted: ${escapeControlChars(conflict)}.`));
    const stepwise: ReviewAnswer[] = pendingSteps(pending, project).length > 1 ? ['one step at a time'] : [];
    const offered: ReviewAnswer[] = conflict ? ['reject'] : ['accept', 'reject', ...stepwise];
    const choice = await ask(`(${count}) ${nameOf(pending)}`, [...offered, 'skip', 'quit'], paint);
    if (choice === 'skip' || choice === 'quit' || isDeepStrictEqual(readPending(owner), pending))
      return [choice, pending];
    console.log(paint.yellow('The files have changed since this was shown.'));
  }
}

/** Shows each pending update and does as the person says. Returns how many are still pending. */
export async function review(all: readonly Pending[], project: Project, paint: Paint): Promise<number> {
  let [accepted, rejected] = [0, 0];
  for (const [index, { owner }] of all.entries()) {
    const [choice, pending] = await choose(owner, `${index + 1}/${all.length}`, project, paint);
    if (choice === 'quit') break;
    if (choice === 'one step at a time') {
      if (!(await reviewSteps(pending, project, paint))) break;
      if (isSettled(readPending(owner))) accepted++;
    }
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
