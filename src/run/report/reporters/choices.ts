import { resolve } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import { suggest } from '../../../base/suggest.js';

export const reporterNames = ['pretty', 'dot', 'json', 'junit', 'github', 'html'] as const;
export type ReporterName = (typeof reporterNames)[number];

/** A reporter and where it writes. */
export interface Choice {
  name: ReporterName;
  to: 'stdout' | 'stderr' | { file: string };
}

/** Splits `NAME[=FILE]`, and checks neither. */
export function splitReporter(text: string): { name: string; file?: string } {
  const at = text.indexOf('=');
  if (at >= 0) return { name: text.slice(0, at), file: text.slice(at + 1) };
  return { name: text, file: text === 'html' ? 'goldwire-report.html' : undefined };
}

/** Whether a program reads what this reporter writes, so that nothing else may stand beside it. */
export function isData(name: ReporterName): boolean {
  return name === 'json' || name === 'junit';
}

/** Reads the values of --reporter. Unless one of them tells of the run on the console, `pretty` does. */
export function chooseReporters(texts: readonly string[]): Choice[] {
  const chosen = texts.map(parseReporter);
  const onConsole = chosen.filter(({ to }) => to === 'stdout').map(({ name }) => name);
  const [data, text] = [onConsole.filter(isData), onConsole.filter((name) => name === 'pretty' || name === 'dot')];
  for (const [first, second] of [data, text, onConsole.filter((name) => name === 'github')]) {
    if (second)
      throw new GoldenInputError(
        `the reporters ${first} and ${second} cannot share the console; give one a file, as in --reporter ${second}=FILE`,
      );
  }
  const files = chosen.flatMap(({ to }) => (typeof to === 'object' ? [to.file] : []));
  const shared = files.find((file, index) => files.indexOf(file) !== index);
  if (shared) throw new GoldenInputError(`two reporters cannot write to ${shared}`);
  if (data.length === 0) return text.length > 0 ? chosen : [{ name: 'pretty', to: 'stdout' }, ...chosen];
  return chosen.map(({ name, to }) => ({ name, to: to === 'stdout' && !isData(name) ? 'stderr' : to }));
}

function parseReporter(text: string): Choice {
  const { name: typed, file } = splitReporter(text);
  const name = reporterNames.find((each) => each === typed);
  if (!name)
    throw new GoldenInputError(
      `--reporter must be one of ${reporterNames.join(', ')}, not "${typed}"${suggest(typed, reporterNames)}`,
    );
  if (file === '') throw new GoldenInputError(`--reporter ${name}= needs the name of a file after the =`);
  return { name, to: file === undefined ? 'stdout' : { file: resolve(file) } };
}
