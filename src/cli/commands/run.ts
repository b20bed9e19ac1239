import { GoldenInputError, messageOf } from '../../base/errors.js';
import { parseUpdateMode } from '../../config/settings.js';
import { prettyReporter } from '../../report/pretty.js';
import { type Filter, Selection } from '../../run/selection.js';
import { runSuite } from '../../run/suite.js';
import { defineCommand, type Values, wholeNumber } from '../command.js';
import { formatOptions, projectFromFlags, targetFlags, withSession } from '../session.js';

const flags = {
  ...targetFlags,
  update: { short: 'u', help: 'record missing responses and update failing ones' },
  'update-mode': { value: 'MODE', help: 'none, missing, pending or all' },
  force: { help: 'let a 5xx replace a recorded response that is no 5xx' },
  stabilize: { help: 'when recording, run each file twice and generalize what differs' },
  grep: { value: 'REGEX', help: 'only files whose path, or the name of a step, matches' },
  tag: { value: 'TAG', repeats: true, help: 'only files with one of these tags' },
  shard: { value: 'I/N', help: 'only every Nth file, starting with the Ith' },
  bail: { help: 'stop after the first file that fails' },
  concurrency: { value: 'N', help: 'how many files run at once; 1 by default' },
  openapi: { value: 'FILE', help: 'check every exchange against this OpenAPI document, and report its coverage' },
  'min-coverage': { value: 'PERCENT', help: 'fail if the run exercises fewer of the documented statuses' },
} as const;

export const command = defineCommand({
  usage: '[run] [paths…] [flags]',
  summary: 'run golden files (the default command)',
  about:
    'Sends the requests of golden files to an app or server, and checks or records the responses.\nA folder stands for every .yaml and .yml file below it. The default is testdata.',
  flags,
  examples: [
    'goldwire --app src/app.ts',
    'goldwire testdata/signup.yaml -u',
    'goldwire --url http://127.0.0.1:3000 --tag smoke',
  ],
  async run(values, paths) {
    const { update, 'update-mode': mode, force, stabilize, concurrency, bail } = values;
    if (update && mode !== undefined) throw new GoldenInputError('give either -u or --update-mode');
    const filter = filterOf(values);
    const project = await projectFromFlags(values, {
      update: update ? 'all' : mode === undefined ? undefined : parseUpdateMode(mode, '--update-mode'),
      force,
      stabilize,
      concurrency: concurrency === undefined ? undefined : wholeNumber(concurrency, '--concurrency'),
      openapi: values.openapi,
      minCoverage: percentageOf(values['min-coverage']),
    });
    if (stabilize && project.settings.update === 'none')
      throw new GoldenInputError('--stabilize changes how responses are recorded, so it needs -u or --update-mode');
    const selection = new Selection(paths, project, filter);
    const reporters = [prettyReporter((text) => process.stdout.write(text), formatOptions(values, project))];
    return withSession(
      project,
      async (session) => (await runSuite(selection, session, project, { reporters, bail })).exitCode,
    );
  },
});

function percentageOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const percentage = Number(/^(\d+(?:\.\d+)?)%?$/.exec(text)?.[1]);
  if (percentage <= 100) return percentage;
  throw new GoldenInputError(`--min-coverage must be a percentage from 0 to 100, not "${text}"`);
}

function filterOf({ grep, tag, shard }: Values<typeof flags>): Filter {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(shard ?? '') ?? []).slice(1).map(Number);
  if (shard !== undefined && !(index >= 1 && index <= count))
    throw new GoldenInputError(`--shard takes I/N with I from 1 to N, such as 2/4, not "${shard}"`);
  try {
    return {
      grep: grep === undefined ? undefined : new RegExp(grep),
      tags: tag,
      shard: shard === undefined ? undefined : { index, count },
    };
  } catch (error) {
    throw new GoldenInputError(`--grep: ${messageOf(error)}`);
  }
}
