import { GoldenInputError } from '../../../base/errors.js';
import { formatFile, formatSummary } from '../../../run/report/format.js';
import { Selection } from '../../../run/suite/selection.js';
import { runSuite } from '../../../run/suite/suite.js';
import { suitePaths } from '../../../tools/prune/suite.js';
import { nameOf } from '../../../tools/review/decide.js';
import { findPending } from '../../../tools/review/find.js';
import { review } from '../../../tools/review/review.js';
import { defineCommand } from '../command.js';
import { formatOptions, projectFromFlags, targetFlags, withSession } from '../session.js';

export const command = defineCommand({
  usage: 'review [paths…] [flags]',
  summary: 'go through pending changes, and accept or reject each',
  about:
    'Shows each pending change with its diff: press a to accept it, r to reject it, o to take one step at a time, k to decide kind by kind, s to skip it, q to quit.\nWith nothing pending, it runs the golden files and reviews those that fail.',
  flags: { ...targetFlags, force: { help: 'let a 5xx be proposed in the place of a response that is no 5xx' } },
  examples: ['goldwire review', 'goldwire review testdata/users --app src/app.ts'],
  async run(values, paths) {
    const project = await projectFromFlags(values, { update: 'pending', force: values.force });
    const options = formatOptions(values, project);
    let pending = findPending(paths, project.settings);
    if (!process.stdin.isTTY || !process.stdout.isTTY) {
      const state = pending.map((each) => `\n  ${nameOf(each)}`).join('');
      const advice = state
        ? ` Pending:${state}`
        : ' Nothing is pending; goldwire --update-mode pending writes pending files.';
      throw new GoldenInputError(`review needs a terminal; use goldwire accept or goldwire reject.${advice}`);
    }
    if (pending.length === 0 && paths.length === 0 && suitePaths(project).length === 0) {
      console.log('Nothing is pending. Tests write pending files when they run with GOLDWIRE_UPDATE=pending.');
      return 0;
    }
    let exitCode = 0;
    if (pending.length === 0) {
      console.log('Nothing is pending, so the golden files are run.');
      const selection = new Selection(paths, project);
      exitCode = await withSession(project, async (session) => {
        const report = await runSuite(selection, session, project, { detail: 'verdicts' });
        // What is pending shows as its diff. What no update can mend has to be told here.
        const broken = report.files.filter(({ status }) => status === 'failed' || status === 'invalid');
        for (const file of broken) console.log(formatFile(file, options).join('\n'));
        console.log(formatSummary(report, options.paint));
        return broken.length > 0 ? report.exitCode : 0;
      });
      pending = findPending(paths, project.settings);
    }
    const left = pending.length > 0 ? await review(pending, project, options.paint) : 0;
    return Math.max(exitCode, Number(left > 0));
  },
});
