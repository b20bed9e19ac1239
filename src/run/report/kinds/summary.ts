/** What many differences have in common, such as a renamed key. */
export interface ChangeKind {
  /** Such as `$.stars is now $.likes`. */
  label: string;
  /** What `--only` takes to write it. */
  selectors: string[];
  /** Why it is risky. It is empty for most changes. */
  risks: string[];
  /** An update has written it to the golden file. */
  isWritten: boolean;
}

export interface KindSummary extends ChangeKind {
  /** The steps that have it, by their index in the file that ran. A step that several files include is listed once. */
  steps: { file: string; index: number }[];
}

/** The parts of the results that a summary is made from. */
interface StepResult {
  file: string;
  line: number;
  name?: string;
  kinds?: ChangeKind[];
}

interface FileResult {
  file: string;
  steps: StepResult[];
}

/** Steps with the same key have the same kind of change. */
export function kindKey({ label, risks }: Pick<ChangeKind, 'label' | 'risks'>): string {
  return [label, ...risks].join('\n');
}

/** It is the same for a step that several files include. The rows of a table differ in their names. */
export function stepKey({ file, line, name }: StepResult): string {
  return `${file}\n${line}\n${name}`;
}

export function isRisky({ kinds }: StepResult): boolean {
  return kinds?.some(({ risks }) => risks.length > 0) === true;
}

export function hasRisk({ steps }: FileResult): boolean {
  return steps.some(isRisky);
}

/** Each kind of change once: the risky ones first, and then the most frequent. */
export function summarize(files: readonly FileResult[]): KindSummary[] {
  const summaries = new Map<string, KindSummary>();
  const counted = new Set<string>();
  for (const { file, steps } of files) {
    for (const [index, step] of steps.entries()) {
      for (const kind of step.kinds ?? []) {
        const key = `${kind.isWritten}\n${kindKey(kind)}`;
        if (counted.size === counted.add(`${stepKey(step)}\n${key}`).size) continue;
        const summary = summaries.get(key) ?? { ...kind, steps: [] };
        summaries.set(key, summary);
        summary.steps.push({ file, index });
      }
    }
  }
  const rank = ({ risks }: KindSummary): number => Number(risks.length === 0);
  return [...summaries.values()].sort((a, b) => rank(a) - rank(b) || b.steps.length - a.steps.length);
}
