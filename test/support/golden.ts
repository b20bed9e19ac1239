import { buffer } from 'node:stream/consumers';
import { diffLines } from 'diff';
import { expect, onTestFinished } from 'vitest';
import { createHarness } from '../../src/entry/index.js';
import { tempProject } from './project.js';

export const onlyRequest = 'request:\n  path: /\n';

/** A reply with a Content-Type. */
export const typed = (type, body, headers = {}) => ({ headers: { 'Content-Type': type, ...headers }, body });
/** A JSON reply. A string is sent as it is. */
export const json = (data, headers) =>
  typed('application/json', typeof data === 'string' ? data : JSON.stringify(data), headers);

/** A golden file that expects this text as its body. */
export function expecting(body, { type = 'application/json', options = '' } = {}) {
  const block = body.replace(/\n$/, '').replace(/^(?=.)/gm, '    ');
  const head = `${options && `options: ${options}\n`}${onlyRequest}response:\n  statusCode: 200\n  headers:\n    Content-Type: ${type}\n`;
  return `${head}  body: |${body.endsWith('\n') ? '' : '-'}\n${block}\n`;
}

/** The lines that differ between two texts, as git would show them. */
export function changedLines(before, after) {
  return diffLines(before, after)
    .filter(({ added, removed }) => added || removed)
    .flatMap(({ added, value }) =>
      value
        .replace(/\r?\n$/, '')
        .split(/\r?\n/)
        .map((line) => `${added ? '+' : '-'} ${line.trim()}`),
    );
}

/**
 * One golden file, and an app whose answer each call chooses: a `{ status, headers, body }`, or a function of the
 * request that gives one or writes the response itself.
 */
export function golden(content = onlyRequest, { files = {}, ...options } = {}) {
  const project = tempProject({ 'a.yaml': content, ...files });
  const requests = [];
  let answer = null;
  async function target(req, res) {
    const bytes = await buffer(req);
    const request = {
      method: req.method,
      url: req.url,
      headers: req.headers,
      rawHeaders: req.rawHeaders,
      bytes,
      text: bytes.toString(),
    };
    requests.push(request);
    const reply = typeof answer === 'function' ? await answer(request, res) : answer;
    if (reply && reply !== res) res.writeHead(reply.status ?? 200, reply.headers).end(reply.body);
  }
  const harness = createHarness({ target, config: false, update: 'none', ...options });
  onTestFinished(() => harness.close());

  const file = {
    project,
    harness,
    target,
    requests,
    path: project.path('a.yaml'),
    text: () => project.read('a.yaml'),
    write: (text) => project.write('a.yaml', text),
    answer(reply) {
      answer = reply;
    },
    async run(reply = {}, call = {}) {
      answer = reply;
      return (await harness.run(file.path, call)).files[0];
    },
    /** `passed`, or the messages that say why not. */
    async verdict(reply, call) {
      const { status, error, steps } = await file.run(reply, call);
      if (status === 'passed') return status;
      const told = steps.flatMap(({ mismatches, reason }) => [
        ...mismatches.map(({ path, message }) => `${path}: ${message}`),
        reason,
      ]);
      return [status, error?.message, ...told].filter(Boolean).join('\n');
    },
    /** Updates the file, which must then pass, and gives the lines that changed. */
    async update(reply, call = {}) {
      const before = file.text();
      const result = await file.run(reply, { update: 'all', ...call });
      expect([result.status, result.error, result.steps.find(({ reason }) => reason)?.reason]).toEqual([
        'updated',
        undefined,
        undefined,
      ]);
      file.notes = result.steps.flatMap(({ notes }) => notes);
      file.warnings = result.steps.flatMap(({ warnings = [] }) => warnings);
      expect(await file.verdict(reply, { ...call, stabilize: undefined }), file.text()).toBe('passed');
      return changedLines(before, file.text());
    },
  };
  return file;
}
