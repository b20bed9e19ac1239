import { GoldenInputError } from '../../../base/errors.js';
import { escapeControlChars } from '../../../run/report/terminal.js';
import { init } from '../../../tools/init/init.js';
import { defineCommand } from '../command.js';
import { targetFlags } from '../session.js';

export const command = defineCommand({
  usage: 'init [flags]',
  summary: 'find the app, and write a config and a first request',
  about:
    'Finds the app in this folder without running it, writes a config and a first request, and has git ignore\npending files. It overwrites nothing.',
  flags: { app: targetFlags.app, url: targetFlags.url },
  examples: ['goldwire init', 'goldwire init --app src/http.ts#buildApp', 'goldwire init --url http://127.0.0.1:3000'],
  async run(values, [extra]) {
    if (extra !== undefined)
      throw new GoldenInputError('init works in the current folder; name an app with --app FILE');
    console.log((await init(process.cwd(), values)).map(escapeControlChars).join('\n'));
    return 0;
  },
});
