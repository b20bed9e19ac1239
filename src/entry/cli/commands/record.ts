import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import { readBytes } from '../../../base/files/files.js';
import { readIfPresent } from '../../../base/files/write.js';
import { escapeTemplate } from '../../../base/syntax/delimiters.js';
import { mapNode } from '../../../base/syntax/node.js';
import { printYaml } from '../../../base/syntax/yaml-print.js';
import { Project } from '../../../golden/project.js';
import { decodeText } from '../../../http/charset.js';
import { type RequestDraft, RequestWriter } from '../../../record/write/request.js';
import { formatFile } from '../../../run/report/format.js';
import { toReport } from '../../../run/report/result.js';
import { loadCandidate, type Selected } from '../../../run/suite/selection.js';
import { runSelected } from '../../../run/suite/suite.js';
import { defineCommand } from '../command.js';
import { formatOptions, projectFromFlags, stabilizeFrom, targetFlags, withSession } from '../session.js';

export const command = defineCommand({
  usage: 'record METHOD PATH -o FILE [flags]',
  summary: 'send one request and save it as a new golden file',
  about:
    'Sends one request, and saves it with its response as a new golden file.\nCredentials are written as {{ secret "NAME" }}.',
  flags: {
    out: { short: 'o', value: 'FILE', help: 'the golden file to write' },
    header: { short: 'H', value: "'NAME: VALUE'", repeats: true, help: 'a request header' },
    data: { short: 'd', value: 'BODY', help: 'the request body; @FILE reads a file, and @- standard input' },
    force: { help: 'overwrite the file if it exists' },
    stabilize: { help: 'against --url, send the request twice to see what varies' },
    'no-stabilize': { help: 'never send the request twice' },
    ...targetFlags,
  },
  examples: [
    'goldwire record GET /users -o testdata/users.yaml',
    `goldwire record POST /users -d '{"name":"Ada"}' -o testdata/signup.yaml`,
  ],
  async run(values, [method, path, ...extra]) {
    if (path === undefined || extra.length > 0 || !values.out)
      throw new GoldenInputError(
        'record takes a method, a path and a file, as in: goldwire record GET /users -o testdata/users.yaml',
      );
    if (!/\.ya?ml$/i.test(values.out)) throw new GoldenInputError('the name of a golden file ends in .yaml or .yml');
    const file = resolve(values.out);
    const replaces = readIfPresent(file);
    if (replaces && !values.force)
      throw new GoldenInputError(`${values.out} exists; update it with goldwire -u, or overwrite it with --force`);

    const configured = await projectFromFlags(values, { update: 'all', stabilize: stabilizeFrom(values) });
    const writer = new RequestWriter(configured.secrets().names, process.env);
    const request = writer.write({
      method,
      path,
      headers: (values.header ?? []).map(splitHeader),
      ...readBody(values.data, configured),
    });
    const project = new Project(configured.settings, Object.fromEntries(writer.environment));
    const selected = loadCandidate(
      { path: file },
      project,
      Buffer.from(`${printYaml(mapNode([['request', request]]), '  ')}\n`),
    ) as Selected;
    return withSession(project, async (session) => {
      const { result } = await runSelected(selected, session, project, { detail: 'variables', draft: { replaces } });
      console.log(formatFile(result, formatOptions(values, project)).join('\n').trim());
      const unset = [...writer.environment.keys()].filter((name) => process.env[name] === undefined);
      if (result.written.length > 0 && unset.length > 0)
        console.log(`\nThe file holds no credentials. To run it, set ${unset.join(', ')} in the environment.`);
      return toReport([result], [], 0).exitCode;
    });
  },
});

function splitHeader(line: string): [string, string] {
  const [, name, value] = /^([^:]+):(.*)$/s.exec(line) ?? [];
  if (!name) throw new GoldenInputError("a header is written -H 'Name: value'");
  return [name.trim(), value.trim()];
}

/** What is typed may hold templates. What is read from a file is data. */
function readBody(data: string | undefined, project: Project): Pick<RequestDraft, 'body' | 'bodyType'> {
  if (!data?.startsWith('@')) return { body: data };
  const bytes = data === '@-' ? readFileSync(0) : readBytes(resolve(data.slice(1)), project.settings.limits);
  const text = decodeText(bytes, undefined);
  return text === undefined ? { body: bytes.toString('base64'), bodyType: 'binary' } : { body: escapeTemplate(text) };
}
