// Only an update of the whole suite knows which headers are common, so only that writes their file.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { writeChanges } from '../../base/files/write.js';
import type { Project } from '../../golden/project.js';
import { emptyCommonHeaders, readCommonHeaders } from '../../golden/read/common-headers.js';
import type { PreparedStep } from '../../match/prepare.js';
import type { CommonHeadersUpdate, SettledStep } from '../../record/patch/common-headers.js';
import { Describer } from '../report/describe/describe.js';
import type { FileResult, Report, StepResult } from '../report/result.js';
import { loadCandidate, type Selection } from './selection.js';

/** Throws if the file is broken, or if it is missing and this run will not record it. */
export function checkCommonHeaders(project: Project, selection?: Selection): void {
  const { commonHeaders: path, update, only } = project.settings;
  if (path === undefined || (update === 'all' && selection?.isWhole && !only && !existsSync(path))) return;
  readCommonHeaders(path, project.filesFor(path));
}

/** After an update of the whole suite, moves the headers that most steps now agree on to their file. */
export async function withCommonHeaders(report: Report, selection: Selection, project: Project): Promise<Report> {
  const { commonHeaders: path, update: mode } = project.settings;
  if (path === undefined || mode !== 'all' || !selection.isWhole) return report;
  const isNew = !existsSync(path);
  const seen = new Set([...report.files.map(({ file }) => file), ...report.leftOut]);
  const ranAll = report.counts.invalid === 0 && selection.candidates.every((each) => seen.has(displayName(each.path)));
  if (!ranAll || !(isNew || report.files.some(({ written }) => written.length > 0))) return report;

  const { planCommonHeaders } = await import('../../record/patch/common-headers.js');
  const files = project.filesFor(path, undefined, isNew ? [[path, Buffer.from(emptyCommonHeaders)]] : []);
  const common = readCommonHeaders(path, files);
  const steps = settledSteps(report.files, project, isNew);
  const update = planCommonHeaders(steps, common, project.library, isNew);
  if (update.changes.length === 0) return report;
  writeChanges(
    update.changes.map((change) => (isNew && change.path === path ? { ...change, before: undefined } : change)),
  );
  if (!update.changes.some((change) => change.path === path)) return report;

  const { diff } = new Describer(project.secrets()).diff({
    diff: [{ source: common.source, changes: update.lines }],
    omitted: 0,
  });
  for (const step of report.files.flatMap((file) => file.steps)) if (hasMoved(step, update)) step.diff = diff;
  return { ...report, commonHeaders: { file: displayName(path), headers: update.names } };
}

/** Whether all that was written into this step has gone on to the common file. */
function hasMoved({ status, kinds }: StepResult, { names }: CommonHeadersUpdate): boolean {
  const places = names.map((name) => `header ${name}`.toLowerCase());
  return status === 'updated' && kinds?.every(({ selectors }) => places.includes(selectors[0].toLowerCase())) === true;
}

/** The steps as they now stand on disk. Each response is taken once, however many files include it. */
function settledSteps(results: readonly FileResult[], project: Project, isNew: boolean): SettledStep[] {
  const settled = new Map<string, SettledStep>();
  for (const result of results) {
    const selected = loadCandidate({ path: resolve(result.file) }, project);
    if (!selected || 'error' in selected) throw selected?.error ?? new GoldwireError(`${result.file} has changed`);
    for (const [index, prepared] of selected.prepared.steps.entries()) {
      const { file, response } = prepared.step;
      if (!response) continue;
      const key = `${response.start} ${file.source.path}`;
      const step = settledStep(prepared, result.steps[index], isNew);
      const known = settled.get(key);
      if (!known) settled.set(key, step);
      else {
        known.isWritten ||= step.isWritten;
        if (known.standing === 'unknown' || step.standing === 'complete') known.standing = step.standing;
      }
    }
  }
  return [...settled.values()];
}

function settledStep(prepared: PreparedStep, result: StepResult | undefined, isNew: boolean): SettledStep {
  const { status = 'skipped', kinds = [] } = result ?? {};
  const passes = status === 'passed' || status === 'updated' || status === 'recorded';
  return {
    prepared,
    standing: !passes ? 'unknown' : isNew || status === 'recorded' ? 'complete' : 'passing',
    isWritten: status === 'recorded' || kinds.some(({ isWritten }) => isWritten),
  };
}
