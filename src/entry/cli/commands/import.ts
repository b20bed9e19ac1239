import { resolve } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import { displayName } from '../../../base/files/source.js';
import { writeChanges } from '../../../base/files/write.js';
import { plural } from '../../../base/text.js';
import { escapeControlChars } from '../../../run/report/terminal.js';
import { changesFor, convert } from '../../../tools/traffic/import/import.js';
import { formatNotes } from '../../../tools/traffic/scenario/summary.js';
import { defineCommand } from '../command.js';
import { projectFlags, projectFromFlags } from '../session.js';

export const command = defineCommand({
  usage: 'import FILE|- --out DIR [flags]',
  summary: 'make golden files from HAR, curl, Postman, OpenAPI or abide',
  about:
    'Makes golden files from a HAR file, curl commands, a Postman 2.1 collection, an OpenAPI document or abide snapshots.\nThe format is told from the content, and - reads standard input. Nothing is sent or run.',
  flags: {
    out: { short: 'o', value: 'DIR', help: 'the folder to write to' },
    host: { value: 'HOST', repeats: true, help: 'HAR and curl: only requests to this host; *.example.com works too' },
    type: {
      value: 'TYPE',
      repeats: true,
      help: 'HAR: only responses of this type, such as json; all keeps page assets',
    },
    environment: {
      value: 'FILE',
      repeats: true,
      help: 'Postman: take variables from this environment or globals file',
    },
    force: { help: 'overwrite files that exist' },
    config: projectFlags.config,
  },
  examples: [
    'goldwire import checkout.har --out testdata --host api.example.com --type json',
    'pbpaste | goldwire import - --out testdata',
    'goldwire import shop.json --environment dev.json --out testdata',
    'goldwire import openapi.yaml --out testdata/api',
  ],
  async run({ out, host = [], type = [], environment = [], force = false, config }, [input, ...extra]) {
    if (input === undefined || extra.length > 0 || !out)
      throw new GoldenInputError('import takes one file and a folder, as in: goldwire import site.har --out testdata');
    const project = await projectFromFlags({ config });
    const context = convert(input, project, { hosts: host, types: type, environments: environment });
    const changes = changesFor(context, resolve(out), force);
    writeChanges(changes);
    const hosts =
      context.hosts.size > 0
        ? [`hosts (${[...context.hosts].join(', ')}): a run names its target with --url or --app`]
        : [];
    const lines = [
      `Wrote ${plural(changes.length, 'file')}:`,
      ...changes.map(({ path }) => `  ${escapeControlChars(displayName(path))}`),
      ...formatNotes([...hosts, ...context.notes], context.files, project, context.writer.environment.values()),
    ];
    console.log(lines.join('\n'));
    return 0;
  },
});
