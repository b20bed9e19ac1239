import { structuredPatch } from 'diff';
import { GoldenInputError } from '../../base/errors.js';
import { decodeSource, displayName } from '../../base/files/source.js';
import { plural, splitLines } from '../../base/text.js';
import type { Project } from '../../golden/project.js';
import type { PendingFile } from '../../record/store/pending.js';
import { escapeControlChars, type Paint } from '../../run/report/terminal.js';
import { stepTexts } from './steps.js';

const shownLines = 400;
const shownWidth = 500;
/** Past this many changed lines, finding the shortest diff takes longer than anyone would wait. */
const maxEditLength = 2000;

function textOf(path: string, bytes: Buffer | undefined): string | undefined {
  try {
    const text = bytes ? decodeSource(path, bytes).text : '';
    return text.includes('\0') ? undefined : text;
  } catch (error) {
    if (error instanceof GoldenInputError) return undefined;
    throw error;
  }
}

/** `place` names a line, from 1, for the head of a hunk. */
function unified(before: string, after: string, place: (line: number) => string): string[] {
  const hunks = structuredPatch('', '', before, after, '', '', { context: 3, maxEditLength })?.hunks;
  if (hunks)
    return hunks.flatMap(({ oldStart, lines }) => [
      `@${place(oldStart + lines.findIndex((line) => line[0] !== ' '))}`,
      ...lines,
    ]);
  const signed = (sign: string, text: string): string[] => splitLines(text).map((line) => sign + line.trimEnd());
  return [`@${place(1)}`, ...signed('-', before).slice(0, shownLines / 2), ...signed('+', after)];
}

/** What accepting a pending file would change. */
export function formatPendingFile({ path, current, proposed }: PendingFile, project: Project, paint: Paint): string[] {
  const name = escapeControlChars(displayName(path));
  const title = paint.cyan(current ? name : `${name} (new)`);
  const [before, after] = [textOf(path, current), textOf(path, proposed)];
  if (before === undefined || after === undefined)
    return [title, `  binary: ${current ? `${current.length} → ` : ''}${plural(proposed.length, 'byte')}`];
  // Line ends show only where they are what changes.
  const endsAlike = before.includes('\r\n') === after.includes('\r\n');
  const [old, fresh] = [current, proposed].map((bytes) => stepTexts(path, bytes, project));
  // Step by step, so that no hunk spans two.
  const parts =
    old.length > 0 && old.length === fresh.length
      ? old.map(({ title: step, text }, index) => ({ step: ` › ${step}`, from: text, to: fresh[index].text }))
      : [{ step: '', from: before, to: after }];
  let linesAbove = 0;
  const lines = parts.flatMap(({ step, from, to }) => {
    const hunks = unified(from, to, (line) => `${displayName(path)}:${linesAbove + line}${step}`);
    linesAbove += splitLines(from).length;
    return hunks;
  });
  const secrets = project.secrets();
  const colours: Record<string, keyof Paint> = { '-': 'red', '+': 'green', '@': 'cyan' };
  const shown = lines.slice(0, shownLines).map((line) => {
    const text = secrets.maskData(line.slice(1, shownWidth * 20).replace(endsAlike ? /\r$/ : /$/, ''));
    const short = text.length > shownWidth ? `${text.slice(0, shownWidth)}…` : text;
    return paint[colours[line[0]] ?? 'dim'](`${line[0]} ${escapeControlChars(short)}`);
  });
  const rest = lines.length - shown.length;
  return [
    ...(current ? [] : [title]),
    ...shown,
    ...(rest > 0 ? [paint.dim(`… and more; all of it is in ${name}.new`)] : []),
  ];
}
