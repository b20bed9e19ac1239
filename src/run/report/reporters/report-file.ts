import { accessSync, constants, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import { fileProblem, realPath } from '../../../base/files/files.js';
import { displayName } from '../../../base/files/source.js';
import { splitReporter } from './choices.js';

/** How each reporter's file starts or ends. Only a file that has one of these is ever replaced. */
const signatures = [
  /^\{\n {2}"format": "goldwire-report",/,
  /^<\?xml [^>]*>\n<testsuites name="goldwire"/,
  /^<!doctype html>\n<html[^>]*>\n<head>\n<meta charset="utf-8">\n<meta name="generator" content="goldwire">/,
  /^::(?:error|notice) (?:file|title)=/,
  /(?:^|\n)(?:Files: \d+ passed, \d+ failed.*|The run did not finish\.)\n$/,
];

/** Names that goldwire would take for a golden, pending or config file in a later run. */
const reserved = /\.(?:ya?ml|new)$|^goldwire\.config\.|^(?:abide|package)\.json$/i;

function isOldReport(path: string): boolean {
  try {
    if (reserved.test(basename(path)) || !statSync(path).isFile()) return false;
    const text = readFileSync(path, 'utf8');
    return signatures.some((signature) => signature.test(text));
  } catch {
    return false;
  }
}

/** Removes what an earlier run wrote for these values of --reporter, so that it cannot stand for this run. */
export function removeOldReports(texts: readonly string[]): void {
  for (const { file } of texts.map(splitReporter)) {
    const path = file && realPath(resolve(file));
    if (path && isOldReport(path)) attempt(path, () => rmSync(path));
  }
}

/** Refuses a path that a report cannot or must not be written to. Old reports have been removed by now. */
export function checkReportFile(path: string): void {
  const refuse = (reason: string): never => {
    throw new GoldenInputError(`cannot write a report to ${displayName(path)}: ${reason}`);
  };
  if ([path, realPath(path)].some((each) => reserved.test(basename(each))))
    refuse('that is the name of a golden or config file');
  const existing = attempt(path, () => statSync(path, { throwIfNoEntry: false }));
  if (existing?.isDirectory()) refuse('it is a folder');
  if (existing?.isFile() && existing.size > 0) refuse('the file is no goldwire report; remove it, or name another');
  attempt(path, () => {
    mkdirSync(dirname(path), { recursive: true });
    accessSync(existing ? path : dirname(path), constants.W_OK);
  });
}

export function writeReportFile(path: string, text: string): void {
  // The run itself may have recorded a body file of this name.
  checkReportFile(path);
  attempt(path, () => writeFileSync(path, text));
}

function attempt<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new GoldenInputError(`cannot write a report to ${displayName(path)}: ${fileProblem(error)}`);
  }
}
