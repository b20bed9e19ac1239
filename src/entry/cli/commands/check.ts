import { displayName } from '../../../base/files/source.js';
import { plural } from '../../../base/text.js';
import { unrunnable } from '../../../run/file/conclude.js';
import { formatFile } from '../../../run/report/format.js';
import { escapeControlChars, type Paint } from '../../../run/report/terminal.js';
import { Selection } from '../../../run/suite/selection.js';
import { type CheckedFile, checkFiles, checkProject } from '../../../tools/check/check.js';
import { defineCommand } from '../command.js';
import { formatOptions, projectFlags, projectFromFlags } from '../session.js';

export const command = defineCommand({
  usage: 'check [paths…] [flags]',
  summary: 'validate golden files and the config, sending nothing',
  about:
    'Validates golden files, their templates and the config. It needs no target and sends nothing.\nA response that is not recorded yet is no fault, and neither is a secret that is not set.',
  flags: { openapi: { value: 'FILE', help: 'validate this OpenAPI document too' }, ...projectFlags },
  examples: ['goldwire check', 'goldwire check testdata/signup.yaml --var email=ada@example.com'],
  async run(values, paths) {
    const project = await projectFromFlags(values, { openapi: values.openapi });
    await checkProject(project);
    const options = formatOptions(values, project);
    const selection = new Selection(paths, project, { keepsFlat: true });
    const files = checkFiles(selection, project);
    const lines = files.flatMap(({ path, error, assumed }) => {
      if (error) return formatFile(unrunnable(path, error, project).result, options).slice(1);
      if (assumed.length === 0) return [];
      const names = assumed.map((name) => `.${name}`).join(', ');
      return [
        options.paint.dim(escapeControlChars(`${displayName(path)}: a hook or the calling test must give ${names}`)),
        '',
      ];
    });
    console.log([...lines, summary(files, selection.leftOut.length, options.paint)].join('\n'));
    return files.some(({ error }) => error) ? 2 : 0;
  },
});

function summary(files: CheckedFile[], leftOut: number, paint: Paint): string {
  const total = (key: 'requests' | 'unrecorded'): number => files.reduce((sum, file) => sum + file[key], 0);
  const invalid = files.filter(({ error }) => error).length;
  const details = [
    plural(total('requests'), 'request'),
    ...(total('unrecorded') > 0 ? [`${total('unrecorded')} not recorded yet`] : []),
    ...(leftOut > 0 ? [`${plural(leftOut, 'file')} left out`] : []),
  ];
  const counts = `${paint.green(`${files.length - invalid} valid`)}, ${invalid > 0 ? paint.red(`${invalid} invalid`) : '0 invalid'}`;
  return `Files: ${counts} ${paint.dim(`(${details.join(', ')})`)}`;
}
