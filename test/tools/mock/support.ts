import { onTestFinished } from 'vitest';
import { createHarness } from '../../../src/entry/api/harness.js';
import { createMock } from '../../../src/tools/mock/index.js';
import { tempProject } from '../../support/project.js';

/** A mock of these golden files. A single text is the file a.yaml. */
export async function mockOf(files, options = {}) {
  const named = Object.entries(typeof files === 'string' ? { 'a.yaml': files } : files);
  const project = tempProject(Object.fromEntries(named.map(([name, text]) => [`testdata/${name}`, text])));
  const folder = project.path('testdata');
  const mock = await createMock(folder, { config: false, ...options });
  onTestFinished(() => mock.close());
  const send = async (path, { json, ...init } = {}) => {
    const asJson = json && { method: 'POST', body: JSON.stringify(json) };
    const headers = { ...(json && { 'content-type': 'application/json' }), ...init.headers };
    const response = await fetch(mock.url + path, { redirect: 'manual', ...asJson, ...init, headers });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, text, json: isJson && JSON.parse(text) };
  };
  return { mock, project, folder, send };
}

/** Runs the files against a target, and gives what went wrong. */
export async function failuresOf(folder, options) {
  const harness = createHarness({ config: false, ...options });
  try {
    const { files } = await harness.run(folder);
    return files.flatMap(({ error, steps }) => [
      ...(error ? [error.message] : []),
      ...steps
        .filter(({ status }) => ['failed', 'missing', 'error'].includes(status))
        .map(({ method, path, reason, mismatches, response }) =>
          [`${method} ${path}`, reason, ...mismatches.map(({ message }) => message), response?.body].join('\n'),
        ),
    ]);
  } finally {
    await harness.close();
  }
}

export const steps = (...documents) => documents.join('\n---\n');
