import { buffer } from 'node:stream/consumers';
import { expect } from 'vitest';
import { tempProject } from '../../../support/project.js';
import { listen } from '../../../support/server.js';

/** Imports a text, bytes or JSON data into `testdata` of a new project, whatever comes of it. */
export async function tryImport(name, input, { files, flags = [], env } = {}) {
  const content = typeof input === 'string' || Buffer.isBuffer(input) ? input : JSON.stringify(input, null, 2);
  const project = tempProject({ [name]: content, ...files });
  return { project, ...(await project.goldwire(['import', name, '--out', 'testdata', ...flags], { env })) };
}

/** An import that must succeed. `text` is all that it wrote. */
export async function imported(name, input, options) {
  const { project, code, output } = await tryImport(name, input, options);
  expect(code, output).toBe(0);
  const names = project.list('testdata');
  return { project, output, names, text: names.map((each) => project.read(`testdata/${each}`)).join('') };
}

/** The message of an import that must be refused, and write nothing. */
export async function refusal(name, input, options) {
  const { project, code, stdout, stderr } = await tryImport(name, input, options);
  expect([code, stdout], stderr).toEqual([2, '']);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(project.exists('testdata')).toBe(false);
  return stderr;
}

/** A server that keeps each request, and answers with the JSON that `answer` gives. */
export async function listener(answer = () => ({})) {
  const requests = [];
  const url = await listen(async (req, res) => {
    const bytes = await buffer(req);
    const request = { method: req.method, url: req.url, headers: req.headers, bytes, text: bytes.toString() };
    requests.push(request);
    res.setHeader('Content-Type', 'application/json');
    res.end(JSON.stringify(answer(request, res)));
  });
  return { url, requests };
}

/** Records the files of a project against a listener, and gives the requests that they sent. */
export async function sentBy(project, { env, answer } = {}) {
  const { url, requests } = await listener(answer);
  const { code, output } = await project.goldwire(['--url', url, '-u'], { env });
  expect(code, output).toBe(0);
  return requests;
}

/** The parts of a multipart request, as a server reads them. */
export async function partsOf({ headers, bytes }) {
  const form = await new Response(bytes, { headers: { 'content-type': headers['content-type'] } }).formData();
  const read = async (file) => [file.name, file.type, Buffer.from(await file.arrayBuffer()).toString('latin1')];
  return Promise.all([...form].map(async ([name, part]) => [name, typeof part === 'string' ? part : await read(part)]));
}

const pairs = (headers) =>
  (Array.isArray(headers) ? headers : Object.entries(headers)).map(([name, value]) => ({ name, value }));

/** An entry of a HAR file. `request` and `response` are merged into its parts. */
export function entry(method, url, { request = {}, response = {}, json, ...rest } = {}) {
  const text = json === undefined ? undefined : JSON.stringify(json);
  return {
    startedDateTime: '2021-03-04T05:06:07.000Z',
    time: 12.5,
    request: { method, url, httpVersion: 'HTTP/1.1', cookies: [], ...request, headers: pairs(request.headers ?? {}) },
    response: {
      status: 200,
      content: { size: text?.length ?? 0, mimeType: text ? 'application/json' : 'x-unknown', text },
      ...response,
      headers: [...pairs(text ? { 'Content-Type': 'application/json' } : {}), ...pairs(response.headers ?? {})],
    },
    ...rest,
  };
}

export const har = (...entries) => ({ log: { version: '1.2', creator: { name: 'test', version: '1' }, entries } });

export const collection = (item, rest = {}) => ({
  info: { name: 'Shop API', schema: 'https://schema.getpostman.com/json/collection/v2.1.0/collection.json' },
  item,
  ...rest,
});
