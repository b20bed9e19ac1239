// Only an update of the whole suite knows which headers are common, so only that writes their file.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { writeChanges } from '../../base/files/write.js';
import type { Project } from '../../golden/project.js';
import { emptyCommonHeaders, readCommonHeaders } from '../../golden/read/common-headers.js';
import { expectGoldenFile } from '../../golden/read/golden-file.js';
import { type PreparedFile, type PreparedStep, prepareFile } from '../../match/prepare.js';
import type { CommonHeadersUpdate, SettledStep } from '../../record/patch/common-headers.js';
import { Describer } from '../report/describe/describe.js';
import type { FileResult, Report, StepResult } from '../report/result.js';
import { loadCandidate, type Selected, type Selection } from './selection.js';

interface RanFile {
  result: FileResult;
  /** As it stands on disk after the update. */
  prepared: PreparedFile;
}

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

  const { keepsHeaders, planCommonHeaders } = await import('../../record/patch/common-headers.js');
  const files = project.filesFor(path, undefined, isNew ? [[path, Buffer.from(emptyCommonHeaders)]] : []);
  const common = readCommonHeaders(path, files);
  const ran = report.files.map((result): RanFile => ({ result, prepared: readAgain(result, project) }));
  const update = planCommonHeaders(settledSteps(ran, isNew), common, project.library, isNew);
  if (update.changes.length === 0) return report;
  for (const { result, prepared } of ran) {
    const after = prepared.files.after(update.changes.map((change) => [change.path, change.after]));
    const { steps } = prepareFile(
      expectGoldenFile(after.source(prepared.file.source.path), after.limits),
      after,
      project,
    );
    if (prepared.steps.some((step, index) => passes(result.steps[index]) && !keepsHeaders(step, steps[index])))
      throw new GoldwireError(
        `moving the common headers would change what ${result.file} checks, so they stay in the steps`,
      );
  }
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

function readAgain({ file }: FileResult, project: Project): PreparedFile {
  const selected = loadCandidate({ path: resolve(file) }, project) as Selected;
  if ('error' in selected) throw selected.error;
  return selected.prepared;
}

function passes(result: StepResult | undefined): boolean {
  return result?.status === 'passed' || result?.status === 'updated' || result?.status === 'recorded';
}

/** Each response is taken once, however many files include it. */
function settledSteps(ran: readonly RanFile[], isNew: boolean): SettledStep[] {
  const settled = new Map<string, SettledStep>();
  for (const {
    result,
    prepared: { steps },
  } of ran) {
    for (const [index, prepared] of steps.entries()) {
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
  return {
    prepared,
    standing: !passes(result) ? 'unknown' : isNew || status === 'recorded' ? 'complete' : 'passing',
    isWritten: status === 'recorded' || kinds.some(({ isWritten }) => isWritten),
  };
}
