import { GoldenInputError } from '../../../base/errors.js';
import { displayName } from '../../../base/files/source.js';
import { plural } from '../../../base/text.js';
import { prettyReporter } from '../../../run/report/reporters/pretty.js';
import { escapeControlChars } from '../../../run/report/terminal.js';
import { Selection } from '../../../run/suite/selection.js';
import { runSuite } from '../../../run/suite/suite.js';
import { findObsolete } from '../../../tools/prune/obsolete.js';
import { firstNotRun, suitePaths } from '../../../tools/prune/suite.js';
import { runTests } from '../../../tools/prune/tests.js';
import { Usage } from '../../../tools/prune/usage.js';
import { defineCommand } from '../command.js';
import { formatOptions, projectFromFlags, targetFlags, withSession } from '../session.js';

export const command = defineCommand({
  usage: 'prune [flags]',
  summary: 'remove recorded files that nothing uses any more',
  about:
    'Runs everything and, if it all passes, removes what goldwire recorded and nothing uses any more:\nfiles named after tests, body files and pending files. Files that a person wrote are never removed.',
  flags: {
    tests: { value: 'COMMAND', help: 'the command that runs all tests, to learn which files they use' },
    check: { help: 'remove nothing; list obsolete files, and exit with 1 if there are any' },
    ...targetFlags,
  },
  examples: ['goldwire prune', "goldwire prune --tests 'vitest run'", "goldwire prune --check --tests 'npm test'"],
  async run(values, paths) {
    if (paths.length > 0)
      throw new GoldenInputError(
        "prune takes no paths, since only a full run shows what is unused; a test command goes in --tests '…'",
      );
    if (values.tests?.trim() === '') throw new GoldenInputError('--tests needs a value: COMMAND');
    const project = await projectFromFlags(values, { update: 'none' });
    const { settings } = project;
    const options = formatOptions(values, project);
    const usage = new Usage();
    const hasTests = values.tests !== undefined;
    if (values.tests !== undefined) runTests(values.tests, settings.root, usage);

    const notRun = firstNotRun(project, usage);
    if (!notRun && !hasTests) throw new GoldenInputError('there are no golden files to run; give --tests COMMAND');
    if (notRun && !settings.target)
      throw new GoldenInputError(
        `nothing is pruned, since ${displayName(notRun)} has not run; give --app, --start, --url, or --tests with a command that runs it`,
      );
    if (notRun) {
      const selection = new Selection(suitePaths(project), project);
      const reporters = [prettyReporter((text) => process.stdout.write(text), options)];
      const exitCode = await withSession(project, async (session) => {
        const report = await runSuite(selection, session, project, { detail: 'verdicts', reporters });
        for (const { file, status } of report.files) usage.addGolden(file, status);
        return report.exitCode;
      });
      if (exitCode !== 0) console.error('goldwire: nothing is pruned, since the run failed');
      if (exitCode !== 0) return exitCode;
    }

    const { obsolete, notes } = findObsolete(settings, usage, hasTests);
    console.log('');
    for (const { path, reason, remove } of obsolete) {
      if (!values.check) remove();
      const label = options.paint.yellow(values.check ? 'OBSOLETE' : 'REMOVED');
      console.log(
        `${label} ${escapeControlChars(displayName(path))}   ${options.paint.dim(`(${escapeControlChars(reason)})`)}`,
      );
    }
    for (const note of notes) console.log(escapeControlChars(note));
    const outcome = values.check ? 'found; prune without --check removes them' : 'removed';
    console.log(obsolete.length > 0 ? `${plural(obsolete.length, 'obsolete file')} ${outcome}.` : 'No obsolete files.');
    return Number(values.check === true && obsolete.length > 0);
  },
});
