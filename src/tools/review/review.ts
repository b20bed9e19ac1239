import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../base/collections.js';
import { plural } from '../../base/text.js';
import type { Project } from '../../golden/project.js';
import { isSettled, type Pending, type PendingFile, readPending, rejectPending } from '../../record/store/pending.js';
import { riskWords } from '../../run/report/format.js';
import { escapeControlChars, type Paint } from '../../run/report/terminal.js';
import { accept, acceptStep, nameOf, reject } from './decide.js';
import { formatPendingFile } from './diff.js';
import { type ChangedStep, isRisky, pendingKinds, sharesKind } from './kinds.js';
import { pendingSteps } from './steps.js';

type ReviewAnswer = 'accept' | 'reject' | 'one step at a time' | 'kind by kind' | 'skip' | 'quit';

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

/** Asks about each kind of change. A step is accepted once all its kinds are. Returns whether to go on. */
async function reviewKinds(all: readonly Pending[], project: Project, paint: Paint): Promise<boolean> {
  const shown = new Map(all.map(({ owner }) => [owner, readPending(owner)]));
  const kinds = pendingKinds([...shown.keys()], project);
  const accepted = new Set<string>();
  for (const [index, kind] of kinds.entries()) {
    const { key, label, risks, steps } = kind;
    const title = risks.length > 0 ? `${paint.red('RISKY')} ${riskWords(kind)}` : escapeControlChars(label);
    console.log(`\n${paint.bold(`${steps.length}×`)}  ${title}\n`);
    show(steps[0].step.files, project, paint);
    const subject = `kind ${index + 1}/${kinds.length}, in ${plural(steps.length, 'step')}`;
    const choice = await ask(subject, ['accept', 'skip', 'quit'], paint);
    if (choice === 'quit') return false;
    if (choice !== 'accept') continue;
    accepted.add(key);
    const ready = steps.filter(({ keys }) => keys.every((each) => accepted.has(each)));
    for (const [owner, own] of groupBy(ready, (each) => each.owner))
      acceptUnchanged(shown.get(owner) as Pending, own, project, paint);
    const waiting = steps.length - ready.length;
    if (waiting > 0) console.log(paint.yellow(`Still pending, for another change there: ${plural(waiting, 'step')}.`));
  }
  return true;
}

/** Accepts steps of one update, unless something else has been proposed since it was shown. */
function acceptUnchanged(shown: Pending, steps: readonly ChangedStep[], project: Project, paint: Paint): void {
  const proposals = ({ files }: Pending): Buffer[] => files.map(({ proposed }) => proposed);
  const ids = new Set(steps.map(({ step }) => step.id));
  for (const id of ids) {
    const pending = readPending(shown.owner);
    if (isSettled(pending)) return;
    if (!isDeepStrictEqual(proposals(pending), proposals(shown))) {
      console.log(paint.yellow(`${nameOf(shown)} has changed since this was shown, and stays pending.`));
      return;
    }
    const open = pendingSteps(pending, project);
    const step = open.find((each) => each.id === id);
    if (open.every((each) => ids.has(each.id))) return void accept(pending, paint);
    if (step) acceptStep(pending, step, project, paint);
  }
}

/** Shows one update until the person has chosen on what it really holds. Nothing if it needs no choice any more. */
async function choose(
  owner: string,
  count: string,
  offersKinds: boolean,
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
    const risky = pending.steps.flatMap(({ kinds }) => kinds.filter(({ risks }) => risks.length > 0));
    for (const words of new Set(risky.map(riskWords))) console.log(`${paint.red('RISKY')} ${words}`);
    if (conflict) console.log(paint.red(`This cannot be accepted: ${escapeControlChars(conflict)}.`));
    const stepwise: ReviewAnswer[] = pendingSteps(pending, project).length > 1 ? ['one step at a time'] : [];
    const offered: ReviewAnswer[] = conflict ? ['reject'] : ['accept', 'reject', ...stepwise];
    if (offersKinds) offered.push('kind by kind');
    const choice = await ask(`(${count}) ${nameOf(pending)}`, [...offered, 'skip', 'quit'], paint);
    if (choice === 'skip' || choice === 'quit' || isDeepStrictEqual(readPending(owner), pending))
      return [choice, pending];
    console.log(paint.yellow('The files have changed since this was shown.'));
  }
}

/** Shows each pending update and does as the person says. Returns how many are still pending. */
export async function review(found: readonly Pending[], project: Project, paint: Paint): Promise<number> {
  const all = found.toSorted((a, b) => Number(isRisky(b)) - Number(isRisky(a)));
  let [accepted, rejected] = [0, 0];
  let hasSeenKinds = false;
  for (let index = 0; index < all.length; index++) {
    const { owner } = all[index];
    const offersKinds = !hasSeenKinds && sharesKind(all[index], all.slice(index));
    const [choice, pending] = await choose(owner, `${index + 1}/${all.length}`, offersKinds, project, paint);
    if (choice === 'kind by kind') {
      hasSeenKinds = true;
      // Then this file, and those after it, are asked about again, as far as they are still pending.
      const open = all.slice(index--).filter((each) => !isSettled(readPending(each.owner)));
      const goesOn = await reviewKinds(open, project, paint);
      accepted += open.filter((each) => isSettled(readPending(each.owner))).length;
      if (!goesOn) break;
    }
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
