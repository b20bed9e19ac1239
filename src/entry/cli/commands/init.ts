import { GoldenInputError } from '../../../base/errors.js';
import { escapeControlChars } from '../../../run/report/terminal.js';
import { init } from '../../../tools/init/init.js';
import { answerTrial } from '../../../tools/init/trial.js';
import { defineCommand } from '../command.js';
import { targetFlags } from '../session.js';

export const command = defineCommand({
  usage: 'init [flags]',
  summary: 'find the app, and write a config and a first request',
  about:
    'Finds the app in this folder, starts it once, and sends it a few GET requests. Then it writes a config, a first\nrequest, and lines for .gitignore and .gitattributes. It overwrites nothing.',
  flags: {
    app: targetFlags.app,
    start: targetFlags.start,
    url: targetFlags.url,
    routes: { help: 'write a request for each route that has none' },
  },
  examples: [
    'goldwire init',
    'goldwire init --routes',
    "goldwire init --start './server'",
    'goldwire init --app src/http.ts#buildApp',
    'goldwire init --url http://127.0.0.1:3000',
  ],
  async run(values, [extra]) {
    if (await answerTrial()) return 0;
    if (extra !== undefined)
      throw new GoldenInputError('init works in the current folder; name an app with --app FILE');
    await init(process.cwd(), values, (line) => console.log(escapeControlChars(line)));
    return 0;
  },
});
