import { dirname, resolve } from 'node:path';
import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import { decodeSource, encodeSource } from '../../base/files/source.js';
import { field, type MapNode } from '../../base/syntax/node.js';
import { lineStart } from '../../base/text.js';
import type { Project } from '../../golden/project.js';
import { effectKeys } from '../../golden/read/effect-keys.js';
import { expectGoldenFile } from '../../golden/read/golden-file.js';
import { mapAt, textAt } from '../../golden/read/steps.js';
import { namesUsed } from '../../golden/template/scope.js';
import { type PreparedStep, prepareFile } from '../../match/prepare.js';
import type { Pending, PendingFile } from '../../record/store/pending.js';

/** The lines of a golden file from one step up to the next. */
export interface StepText {
  title: string;
  text: string;
  bodyFiles: string[];
}

/** The part of a pending update that is about one step. Each file's `proposed` holds only that part. */
export interface PendingStep {
  /** It stays the same when other steps are accepted. */
  id: string;
  files: PendingFile[];
}

function titleOf(document: MapNode, index: number): string {
  const request = mapAt(document, 'request');
  const line = request && `${textAt(request, 'method') ?? 'GET'} ${textAt(request, 'path') ?? '/'}`;
  return `${textAt(document, 'name') ?? `step ${index + 1}`}   ${line ?? ''}`.trimEnd();
}

function bodyFilesOf(document: MapNode): string[] {
  const effects = effectKeys
    .map((key) => field(document, key))
    .flatMap((list) => (list?.kind === 'list' ? (list.items as MapNode[]) : []));
  const messages = [
    mapAt(document, 'response'),
    ...effects.flatMap((each) => [mapAt(each, 'request'), mapAt(each, 'response')]),
  ];
  return messages.flatMap((message) => (message && textAt(message, 'bodyFile')) ?? []);
}

/** Cuts a golden file into its steps. Any other file has none. */
export function stepTexts(path: string, bytes: Buffer | undefined, { settings }: Project): StepText[] {
  if (!bytes || !/\.(?:ya?ml|mdx?|markdown)$/i.test(path)) return [];
  try {
    const { source, documents, form } = expectGoldenFile(decodeSource(path, bytes), settings.limits);
    const starts = documents.map(({ start }, index) => (index === 0 ? 0 : lineStart(source.text, start)));
    return (form === 'steps' ? documents : []).map((document, index) => {
      return {
        title: titleOf(document, index),
        text: source.text.slice(starts[index], starts[index + 1]),
        bodyFiles: bodyFilesOf(document),
      };
    });
  } catch (error) {
    if (error instanceof GoldenInputError) return [];
    throw error;
  }
}

/** The steps that a pending update changes. None if it cannot be taken apart, as when an edit has added a step. */
export function pendingSteps({ owner, files }: Pending, project: Project): PendingStep[] {
  const open = files.filter(({ current, proposed }) => !current?.equals(proposed));
  // The golden file is not among them if only its body files change.
  const current = project.filesFor(owner).exists(owner) ? project.filesFor(owner).bytes(owner) : undefined;
  const isListed = !current || open.some(({ path }) => path === owner);
  const all = isListed ? open : [...open, { path: owner, current, proposed: current, isEdited: false }];
  const steps = all.flatMap((file): PendingStep[] => {
    const [before, after] = [file.current, file.proposed].map((bytes) => stepTexts(file.path, bytes, project));
    if (before.length !== after.length) return [];
    return after.flatMap(({ text, bodyFiles }, index) => {
      const bodies = open.filter(({ path }) => bodyFiles.some((name) => path === resolve(dirname(file.path), name)));
      const texts = before.map((step, at) => (at === index ? text : step.text));
      const proposed = encodeSource(decodeSource(file.path, file.proposed), texts.join(''));
      const changed = text === before[index].text ? bodies : [...bodies, { ...file, proposed }];
      return changed.length > 0 ? [{ id: `${index} ${file.path}`, files: changed }] : [];
    });
  });
  return open.every(({ path }) => steps.some((step) => step.files.some((file) => file.path === path))) ? steps : [];
}

/** Throws if the step needs a name that another step's update binds, or takes away one that another step needs. */
export function checkStandsAlone({ owner, files }: Pending, step: PendingStep, project: Project): void {
  const read = (changed: PendingFile[]): PreparedStep[] => {
    const contents = project.filesFor(owner).after(changed.map(({ path, proposed }) => [path, proposed]));
    return prepareFile(expectGoldenFile(contents.source(owner), contents.limits), contents, project).steps;
  };
  const fromSteps = new Set([...read([]), ...read(files)].flatMap(({ provides }) => provides));
  const provided = new Set<string>();
  for (const { step: own, provides, requestTrees, expectedTrees } of read(step.files)) {
    for (const name of [...provides, ...own.vars.map(({ key }) => key.text)]) provided.add(name);
    const used = [...requestTrees, ...expectedTrees].flatMap(namesUsed);
    const lost = used.find((name) => fromSteps.has(name) && !provided.has(name));
    if (lost) throw new GoldwireError(`with this step alone, nothing would bind .${lost}; accept it with the others`);
  }
}
