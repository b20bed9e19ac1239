import { GoldenInputError, messageOf } from '../../base/errors.js';
import { parseUpdateMode } from '../../golden/config/settings.js';
import { placeTest } from '../../match/places/select.js';
import { type Choice, chooseReporters, reporterNames } from '../../run/report/reporters/choices.js';
import type { Filter } from '../../run/suite/selection.js';
import { type Values, wholeNumber } from './command.js';
import { type FlagOptions, stabilizeFrom, targetFlags } from './session.js';

export const runFlags = {
  ...targetFlags,
  update: { short: 'u', help: 'record missing responses and update failing ones' },
  'update-mode': { value: 'MODE', help: 'none, missing, pending or all' },
  only: {
    value: 'SELECTOR',
    repeats: true,
    help: "with -u, write only the changes at this place, such as '$.total', status or 'header Vary'",
  },
  force: { help: 'let a 5xx replace a recorded response that is no 5xx' },
  stabilize: { help: 'when recording against --url, send each file twice to see what varies' },
  'no-stabilize': { help: 'when recording, never send anything twice' },
  'refresh-calls': { help: 'update, and ask the upstreams again for the calls that are recorded too' },
  grep: { value: 'REGEX', repeats: true, help: 'only files whose path, or the name of a step, matches one of these' },
  tag: { value: 'TAG', repeats: true, help: 'only files with one of these tags' },
  'skip-tag': { value: 'TAG', repeats: true, help: 'leave out files with one of these tags' },
  shard: { value: 'I/N', repeats: true, help: 'only every Nth file, starting with the Ith' },
  bail: { help: 'stop after the first file that fails' },
  'keep-going': { help: 'go on after a step that differs, if its status matched and its captures were found' },
  concurrency: { value: 'N', help: 'how many files run at once; 1 by default' },
  workers: { value: 'N', help: 'share the files among N processes, each with its own instance of the app' },
  openapi: { value: 'FILE', help: 'check every exchange against this OpenAPI document, and report its coverage' },
  coverage: { help: "with no OpenAPI document, list the app's routes that no step reaches" },
  'min-coverage': {
    value: 'PERCENT',
    help: 'fail if the run exercises fewer of the documented statuses, or of the routes',
  },
  watch: { help: 'run again when the app or a golden file changes' },
  verbose: { help: 'show each request and response' },
  reporter: { value: 'NAME[=FILE]', repeats: true, help: `${reporterNames.join(', ')}; several may be given` },
} as const;

type RunValues = Values<typeof runFlags>;

/** What the command line asks for. */
export interface RunPlan {
  values: RunValues;
  paths: string[];
  options: FlagOptions;
  filter: Filter;
  reporters: Choice[];
  workers: number | undefined;
}

/** Checks all that can be checked without reading a file. */
export function readRunFlags(values: RunValues, paths: string[]): RunPlan {
  const { update, 'update-mode': mode, 'refresh-calls': refreshCalls, force, concurrency, openapi } = values;
  if (update && mode !== undefined) throw new GoldenInputError('give either -u or --update-mode');
  const options: FlagOptions = {
    update: mode !== undefined ? parseUpdateMode(mode, '--update-mode') : update || refreshCalls ? 'all' : undefined,
    refreshCalls,
    force,
    only: values.only,
    keepGoing: values['keep-going'],
    stabilize: stabilizeFrom(values),
    concurrency: concurrency === undefined ? undefined : wholeNumber(concurrency, '--concurrency'),
    openapi,
    coverage: values.coverage,
    minCoverage: percentageOf(values['min-coverage']),
  };
  if (values.only && options.update !== 'all')
    throw new GoldenInputError('--only chooses what an update writes, so it needs -u');
  for (const selector of values.only ?? []) placeTest(selector);
  const workers = values.workers === undefined ? undefined : wholeNumber(values.workers, '--workers');
  return {
    values,
    paths,
    options,
    workers,
    filter: filterOf(values),
    reporters: chooseReporters(values.reporter ?? []),
  };
}

function percentageOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const percentage = Number(/^(\d+(?:\.\d+)?)%?$/.exec(text)?.[1]);
  if (percentage <= 100) return percentage;
  throw new GoldenInputError(`--min-coverage must be a percentage from 0 to 100, not "${text}"`);
}

function filterOf({ grep, tag, 'skip-tag': skipTags, shard: shards = [] }: RunValues): Filter {
  if (shards.length > 1) throw new GoldenInputError('give --shard once; a run takes one shard');
  const [shard] = shards;
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(shard ?? '') ?? []).slice(1).map(Number);
  if (shard !== undefined && !(index >= 1 && index <= count))
    throw new GoldenInputError(`--shard takes I/N with I from 1 to N, such as 2/4, not "${shard}"`);
  try {
    return {
      grep: grep?.map((source) => new RegExp(source)),
      tags: tag,
      skipTags,
      shard: shard === undefined ? undefined : { index, count },
    };
  } catch (error) {
    throw new GoldenInputError(`--grep: ${messageOf(error)}`);
  }
}
