import { painter, wantsColour } from '../../../run/report/terminal.js';
import { reject } from '../../../tools/review/decide.js';
import { findPending } from '../../../tools/review/find.js';
import { defineCommand } from '../command.js';
import { projectFlags, projectFromFlags } from '../session.js';

export const command = defineCommand({
  usage: 'reject [paths…] [flags]',
  summary: 'delete pending files',
  about: 'Deletes what --update-mode pending has written: all of it, or that of some files and folders.',
  flags: { config: projectFlags.config },
  examples: ['goldwire reject', 'goldwire reject testdata/users'],
  async run(values, paths) {
    const all = findPending(paths, (await projectFromFlags(values)).settings);
    if (all.length === 0) console.log('Nothing is pending.');
    for (const pending of all) reject(pending, painter(wantsColour(process.stdout)));
    return 0;
  },
});
