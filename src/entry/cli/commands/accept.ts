import { readPending } from '../../../record/store/pending.js';
import { painter, wantsColour } from '../../../run/report/terminal.js';
import { accept } from '../../../tools/review/decide.js';
import { findPending } from '../../../tools/review/find.js';
import { defineCommand } from '../command.js';
import { projectFlags, projectFromFlags } from '../session.js';

export const command = defineCommand({
  usage: 'accept [paths…] [flags]',
  summary: 'put pending files in the place of their golden files',
  about:
    'Accepts what --update-mode pending has written: all of it, or that of some files and folders.\nA pending file is refused if its golden file has changed since.',
  flags: { config: projectFlags.config },
  examples: ['goldwire accept', 'goldwire accept testdata/signup.yaml'],
  async run(values, paths) {
    const all = findPending(paths, (await projectFromFlags(values)).settings);
    const paint = painter(wantsColour(process.stdout));
    if (all.length === 0) console.log('Nothing is pending.');
    // Each is read again, since an earlier one may have updated a file that both include.
    return all.map(({ owner }) => accept(readPending(owner), paint)).includes(false) ? 1 : 0;
  },
});
