import { parseArgs } from 'node:util';
import { isWorker } from '../../../run/workers/messages.js';
import { defineCommand } from '../command.js';
import { runFiles } from '../run-files.js';
import { readRunFlags, runFlags } from '../run-flags.js';

export const command = defineCommand({
  usage: '[run] [paths…] [flags]',
  summary: 'run golden files (the default command)',
  about:
    'Sends the requests of golden files to an app or server, and checks or records the responses.\nA folder stands for every .yaml and .yml file below it. The default is testdata.',
  flags: runFlags,
  examples: [
    'goldwire --app src/app.ts',
    'goldwire testdata/signup.yaml -u',
    'goldwire --watch',
    'goldwire --workers 4',
    'goldwire --url http://127.0.0.1:3000 --tag smoke',
    'goldwire --shard 2/4 --reporter github --reporter junit=reports/junit.xml --reporter html',
  ],
  async run(values, paths) {
    if (isWorker) return (await import('../worker.js')).runWorker(readRunFlags(values, paths));
    await removeOldReports(values.reporter ?? []);
    const plan = readRunFlags(values, paths);
    if (!values.watch) return runFiles(plan);
    const { isWatchedRun, WatchedRun } = await import('../../../tools/watch/watched-run.js');
    if (isWatchedRun()) return runFiles(plan, await WatchedRun.receive());
    const { watch } = await import('../../../tools/watch/watch.js');
    // A rerun of some files would hide failures from a report file, and the files that --bail never reached.
    const isAlwaysWhole = values.bail === true || plan.reporters.some(({ to }) => typeof to === 'object');
    return watch({ config: values.config, isAlwaysWhole });
  },
  async onBadFlags(args) {
    const options = { reporter: { type: 'string', multiple: true } } as const;
    const { reporter = [] } = parseArgs({ args, options, strict: false }).values;
    await removeOldReports(reporter.filter((text) => typeof text === 'string'));
  },
});

async function removeOldReports(reporters: string[]): Promise<void> {
  if (reporters.length > 0) (await import('../../../run/report/reporters/report-file.js')).removeOldReports(reporters);
}
