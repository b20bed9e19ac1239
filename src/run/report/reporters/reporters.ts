import { type FormatOptions, formatError, type Printer } from '../format.js';
import type { Detail, Reporter } from '../result.js';
import { painter, wantsColour } from '../terminal.js';
import { type Choice, isData, type ReporterName } from './choices.js';
import { type ConsoleWriter, consoleWriter, reserveStdout } from './console.js';
import { dotReporter, prettyReporter, type Write } from './pretty.js';

type TextOptions = Omit<FormatOptions, 'paint'>;

/** How long a failure may wait for a riskier one. Someone watches a terminal, and a job that is killed leaves only its log. */
const patiences = { terminal: 3000, log: 30_000 };

const plain = painter(false);
const streamed = { pretty: prettyReporter, dot: dotReporter };
const printers: Record<Exclude<ReporterName, keyof typeof streamed>, () => Promise<Printer>> = {
  json: async () => (await import('./json.js')).printJsonReport,
  junit: async () => (await import('./junit.js')).printJunitReport,
  github: async () => (await import('./github.js')).printGithubReport,
  html: async () => (await import('./html.js')).printHtmlReport,
};

/** Opens the chosen reporters as one. It comes before any of the user's code is loaded, which may print. */
export async function openReporters(
  choices: readonly Choice[],
  options: TextOptions,
): Promise<Reporter & { detail: Detail }> {
  const all = await consoleReporters(choices, options);
  for (const { name, to } of choices) if (typeof to === 'object') all.push(await fileReporter(name, to.file, options));
  const has = (wanted: ReporterName): boolean => choices.some(({ name }) => name === wanted);
  return {
    detail: options.verbose || has('html') ? 'messages' : has('json') ? 'variables' : 'verdicts',
    start(count) {
      for (const reporter of all) reporter.start?.(count);
    },
    file(result) {
      for (const reporter of all) reporter.file?.(result);
    },
    async finish(report) {
      // One file that cannot be written must not cost the other reports.
      const outcomes = await Promise.allSettled(all.map(async (reporter) => reporter.finish?.(report)));
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    },
  };
}

async function createReporter(
  name: ReporterName,
  write: Write,
  options: FormatOptions,
  patience?: number,
): Promise<Reporter> {
  if (name === 'pretty' || name === 'dot') return streamed[name](write, options, patience);
  const print = await printers[name]();
  return { finish: (report) => write(print(report, { ...options, paint: plain })) };
}

async function consoleReporters(choices: readonly Choice[], options: TextOptions): Promise<Reporter[]> {
  const { stdout, stderr, env } = process;
  const showsProgress = stdout.isTTY && stderr.isTTY && env.TERM !== 'dumb' && !env.CI;
  const reporters = showsProgress ? [(await import('./progress.js')).progressReporter()] : [];
  const holdsData = choices.some(({ name, to }) => to === 'stdout' && isData(name));
  const writers: Record<'stdout' | 'stderr', ConsoleWriter> = {
    stderr: consoleWriter(stderr),
    stdout: holdsData ? reserveStdout() : consoleWriter(stdout),
  };
  const isGithubLog = env.GITHUB_ACTIONS || choices.some(({ name }) => name === 'github');
  const forLog = isGithubLog ? (await import('./github.js')).withoutCommands : String;
  // Annotations go last, so that each starts a line whatever the others have written.
  const ordered = choices.toSorted((a, b) => Number(a.name === 'github') - Number(b.name === 'github'));
  for (const { name, to } of ordered) {
    if (typeof to === 'object') continue;
    const { write } = writers[to];
    const paint = painter(wantsColour(process[to]));
    const isText = name in streamed;
    const patience = patiences[process[to].isTTY ? 'terminal' : 'log'];
    reporters.push(
      await createReporter(name, isText ? (text) => write(forLog(text)) : write, { ...options, paint }, patience),
    );
  }
  return [
    ...reporters,
    { finish: async () => void (await Promise.all([writers.stderr.drain(), writers.stdout.drain()])) },
  ];
}

async function fileReporter(name: ReporterName, path: string, options: TextOptions): Promise<Reporter> {
  const { checkReportFile, writeReportFile } = await import('./report-file.js');
  checkReportFile(path);
  const pieces: string[] = [];
  const reporter = await createReporter(name, (text) => pieces.push(text), { ...options, paint: plain });
  return {
    ...reporter,
    async finish(report) {
      await reporter.finish?.(report);
      // On the console, the command itself tells of this error.
      if (report.error && name in streamed)
        pieces.push(`${[...formatError(report.error, plain), 'The run did not finish.'].join('\n')}\n`);
      writeReportFile(path, pieces.join(''));
    },
  };
}
