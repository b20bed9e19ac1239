import { plural } from '../../../base/text.js';
import type { Project } from '../../../golden/project.js';
import { escapeControlChars } from '../../../run/report/terminal.js';
import type { NewFiles } from './scenario.js';

/** Counts what was left out, by reason. */
export class Tally {
  readonly #counts = new Map<string, number>();

  add(reason: string): void {
    this.#counts.set(reason, (this.#counts.get(reason) ?? 0) + 1);
  }

  lines(): string[] {
    return Array.from(this.#counts, ([reason, count]) => `${plural(count, 'exchange')} left out: ${reason}`);
  }
}

/** The environment variables that new files read, and that are not set. */
function unsetVariables(files: NewFiles): string[] {
  const golden = [...files].filter(([name]) => name.endsWith('.yaml')).map(([, bytes]) => bytes.toString());
  // Braces that were data are followed by the end of their escape, so they never read as a call.
  const calls = golden.flatMap((text) => [...text.matchAll(/\{\{ (?:secret|env) \\?"(\w+)\\?" \}\}/g)]);
  return [...new Set(calls.map(([, name]) => name))].filter((name) => process.env[name] === undefined);
}

/** What the user must know about new files: what they lack, and what they need to run. */
export function formatNotes(
  notes: readonly string[],
  files: NewFiles,
  project: Project,
  credentials: Iterable<string>,
): string[] {
  const secrets = project.secrets();
  for (const value of credentials) secrets.add(value);
  const unset = unsetVariables(files);
  return [
    ...(notes.length > 0
      ? ['', 'Not carried over:', ...notes.map((note) => `  ${escapeControlChars(secrets.mask(note))}`)]
      : []),
    ...(unset.length > 0 ? ['', `Before a run, set in the environment: ${unset.join(', ')}`] : []),
  ];
}
