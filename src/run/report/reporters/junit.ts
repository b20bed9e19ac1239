import {
  type FormatOptions,
  failureHeadline,
  formatError,
  formatRisks,
  formatStepFailure,
  stepName,
  stepTitle,
} from '../format.js';
import { formatKinds } from '../kinds/format.js';
import { hasRisk } from '../kinds/summary.js';
import {
  type Coverage,
  type Fault,
  type FileResult,
  isStepFailure,
  isUnderMinimum,
  type Report,
  type StepResult,
} from '../result.js';
import { escapeControlChars } from '../terminal.js';
import { coverageHeadline, formatCoverage } from './coverage.js';
import { coverageWords } from './coverage-words.js';

interface Case {
  name: string;
  duration?: number;
  outcome?: { tag: 'failure' | 'error' | 'skipped'; message: string; lines?: string[] };
  output?: string[];
}

interface JUnitSuite {
  name: string;
  file?: string;
  duration: number;
  cases: Case[];
  output?: string[];
}

/**
 * A suite for each file, and a case for each step. Jenkins' xUnit plugin refuses a report with an attribute that its
 * junit-10.xsd lacks, such as `file` and `line` on a case, or `skipped` on the root.
 */
export function printJunitReport(report: Report, options: FormatOptions): string {
  const riskyFirst = report.files.toSorted((a, b) => Number(hasRisk(b)) - Number(hasRisk(a)));
  const suites = riskyFirst.map((file) => fileSuite(file, options));
  const kinds = formatKinds(report, options);
  if (kinds.length > 0) suites.unshift({ name: 'goldwire changes', duration: 0, cases: [], output: kinds });
  const ofRun = [
    ...(report.coverage ? [coverageCase(report.coverage, options)] : []),
    ...(report.error ? [faultCase('run', report.error, options)] : []),
  ];
  if (ofRun.length > 0) suites.push({ name: 'goldwire', duration: 0, cases: ofRun });
  const all = { name: 'goldwire', duration: report.duration, cases: suites.flatMap(({ cases }) => cases) };
  const lines = element('testsuites', { ...totals(all), skipped: undefined }, suites.flatMap(printSuite));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${lines.join('\n')}\n`;
}

function fileSuite(file: FileResult, options: FormatOptions): JUnitSuite {
  const cases = file.steps.map((step) => stepCase(file, step, options));
  if (file.error) cases.push(faultCase('file', file.error, options));
  // CI services take two cases of one name for two tries of one test, and may show only the one that passed.
  const taken = new Set<string>();
  for (const each of cases) {
    const { name } = each;
    for (let number = 2; taken.has(each.name); number++) each.name = `${name} (${number})`;
    taken.add(each.name);
  }
  return { name: file.file, file: file.file, duration: file.duration, cases };
}

function stepCase(file: FileResult, step: StepResult, options: FormatOptions): Case {
  const { status, duration } = step;
  const common = { name: stepName(file, step), duration };
  if (status === 'skipped') return { ...common, outcome: { tag: 'skipped', message: step.reason ?? '' } };
  if (status === 'passed') return common;
  const risks = formatRisks(step, options.paint);
  if (!isStepFailure(status))
    return { ...common, output: [`the response was ${status}`, ...risks, ...step.notes, ...(step.warnings ?? [])] };
  const lines = [stepTitle(file, step), `${step.file}:${step.line}`, '', ...formatStepFailure(file, step, options)];
  return {
    ...common,
    outcome: { tag: status === 'error' ? 'error' : 'failure', message: risks[0] ?? failureHeadline(step), lines },
  };
}

function faultCase(name: string, fault: Fault, { paint }: FormatOptions): Case {
  return { name, outcome: { tag: 'error', message: fault.message.split('\n')[0], lines: formatError(fault, paint) } };
}

function coverageCase(coverage: Coverage, { paint }: FormatOptions): Case {
  const common = { name: coverageWords[coverage.kind].title };
  const lines = formatCoverage(coverage, paint);
  if (!isUnderMinimum(coverage)) return { ...common, output: lines };
  return { ...common, outcome: { tag: 'failure', message: coverageHeadline(coverage), lines } };
}

type XmlAttributes = Record<string, string | number | undefined>;

function totals({ name, duration, cases }: JUnitSuite): XmlAttributes {
  const count = (tag: string): number => cases.filter(({ outcome }) => outcome?.tag === tag).length;
  const [failures, errors, skipped] = ['failure', 'error', 'skipped'].map(count);
  return { name, tests: cases.length, failures, errors, skipped, time: seconds(duration) };
}

function printSuite(suite: JUnitSuite): string[] {
  const cases = suite.cases.flatMap(({ name, duration = 0, outcome, output }) =>
    element('testcase', { classname: suite.name, name, time: seconds(duration) }, [
      ...(outcome ? [textElement(outcome.tag, { message: outcome.message }, outcome.lines)] : []),
      ...(output ? [textElement('system-out', {}, output)] : []),
    ]),
  );
  return element('testsuite', { ...totals(suite), file: suite.file }, [
    ...cases,
    ...(suite.output ? [textElement('system-out', {}, suite.output)] : []),
  ]);
}

function element(tag: string, attributes: XmlAttributes, children: string[]): string[] {
  const start = startTag(tag, attributes);
  return children.length === 0 ? [`${start}/>`] : [`${start}>`, ...children.map((line) => `  ${line}`), `</${tag}>`];
}

function textElement(tag: string, attributes: XmlAttributes, lines: string[] = []): string {
  const start = startTag(tag, attributes);
  return lines.length === 0 ? `${start}/>` : `${start}>${lines.map(escapeXml).join('\n')}</${tag}>`;
}

function startTag(tag: string, attributes: XmlAttributes): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `<${tag}${given.map(([name, value]) => ` ${name}="${escapeXml(String(value))}"`).join('')}`;
}

const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

// `escapeControlChars` spells out every character that XML forbids.
function escapeXml(line: string): string {
  return escapeControlChars(line).replace(/[&<>"]/g, (char) => entities[char]);
}

function seconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(3);
}
