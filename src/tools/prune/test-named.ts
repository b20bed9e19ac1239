import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { quote } from '../../base/syntax/json-print.js';

/** What a golden file is named after. */
export interface TestName {
  testFile: string;
  /** The names of its suites and of the test, with spaces between. */
  test: string;
  hint?: string;
}

const longestSlug = 60;
const reservedOnWindows = /^(?:con|prn|aux|nul|com\d|lpt\d)$/;
const quoted = '"(?:[^"\\\\]|\\\\.)*"';
const headingLine = new RegExp(`^# Recorded for (${quoted})(?:, hint (${quoted}),)? in (${quoted})\\r?\\n`);

function slugOf(text: string): string {
  const letters = text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (letters.match(/[a-z0-9]+/g) ?? []).join('-').slice(0, longestSlug).replace(/-$/, '');
}

/** Lower-case ASCII, which every file system keeps as it is. A name that loses anything on the way gets a digest. */
export function goldenPathFor({ testFile, test, hint }: TestName, goldenFolder: string): string {
  const parts = hint === undefined ? [test] : [test, hint];
  const slugs = parts.map(slugOf);
  const isReserved = reservedOnWindows.test(slugs.join('--'));
  const isExact = !isReserved && slugs.every((slug, at) => slug !== '' && slug.replaceAll('-', ' ') === parts[at]);
  const stem = slugs.map((slug) => slug || 'test').join('--') + (isReserved ? '-test' : '');
  const name = isExact ? stem : `${stem}.${digestOf(JSON.stringify(parts)).slice(0, 10)}`;
  return join(resolve(dirname(testFile), goldenFolder), basename(testFile), `${name}.yaml`);
}

/** The first line of a file that is named after a test. Only a file that has it is ever pruned. */
export function headingFor({ testFile, test, hint }: TestName, path: string): string {
  const way = relative(dirname(path), testFile).replaceAll(sep, '/');
  return `# Recorded for ${quote(test)}${hint === undefined ? '' : `, hint ${quote(hint)},`} in ${quote(way)}`;
}

/** The test that a file was recorded for. A copy under another name, or in another place, is a person's own. */
export function testNameOf(path: string, text: string, goldenFolder: string): TestName | undefined {
  const [, ...parts] = headingLine.exec(text) ?? [];
  try {
    const [test, hint, way] = parts.map((part) => part && JSON.parse(part));
    const name = way && { testFile: resolve(dirname(path), way), test, hint };
    return name && goldenPathFor(name, goldenFolder) === path ? name : undefined;
  } catch {
    return undefined;
  }
}
