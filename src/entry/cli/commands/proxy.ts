import { resolve } from 'node:path';
import { GoldenInputError, messageOf } from '../../../base/errors.js';
import { displayName } from '../../../base/files/source.js';
import { plural } from '../../../base/text.js';
import { splitTarget } from '../../../http/message.js';
import { escapeControlChars } from '../../../run/report/terminal.js';
import { Journal } from '../../../tools/traffic/proxy/journal.js';
import { type Passage, startProxy } from '../../../tools/traffic/proxy/server.js';
import { reasonToLeaveOut } from '../../../tools/traffic/scenario/exchange.js';
import { safeName } from '../../../tools/traffic/scenario/names.js';
import { formatNotes, Tally } from '../../../tools/traffic/scenario/summary.js';
import { defineCommand, wholeNumber } from '../command.js';
import { projectFromFlags, targetFlags, withSession } from '../session.js';

const { url, app, start, ca, insecure, cert, key, proxy: via, config, 'env-file': envFile } = targetFlags;

export const command = defineCommand({
  usage: 'proxy --url UPSTREAM --out DIR [flags]',
  summary: 'record what a real client sends as a scenario',
  about:
    'Listens on 127.0.0.1, passes all traffic to one upstream, and records it as a scenario.\nIds and tokens that a response gave become variables, and other credentials {{ secret "NAME" }}. Ctrl-C ends it.',
  flags: {
    url,
    app,
    start,
    out: { short: 'o', value: 'DIR', help: 'the folder to write to' },
    port: { value: 'N', help: 'the port to listen on; 0, the default, picks a free one' },
    name: { value: 'NAME', help: 'the name of the file; by default the first request gives it' },
    type: {
      value: 'TYPE',
      repeats: true,
      help: 'record only responses of this type, such as json; all keeps page assets',
    },
    force: { help: 'overwrite a file of the same name' },
    ca,
    insecure,
    cert,
    key,
    proxy: via,
    config,
    'env-file': envFile,
  },
  examples: [
    'goldwire proxy --url http://127.0.0.1:3000 --out testdata --port 4000',
    'goldwire proxy --app src/app.ts --out testdata --name checkout --type json',
  ],
  async run(values, extra) {
    if (extra.length > 0 || !values.out)
      throw new GoldenInputError(
        'proxy takes an upstream and a folder, as in: goldwire proxy --url URL --out testdata',
      );
    const port = wholeNumber(values.port ?? '0', '--port', 0);
    if (port > 65535) throw new GoldenInputError(`--port must be 65535 or less, not "${values.port}"`);
    const folder = resolve(values.out);
    const name = values.name === undefined ? undefined : safeName(values.name.replace(/\.ya?ml$/i, ''), 'traffic');
    const project = await projectFromFlags(values);
    return withSession(project, async (session, signals) => {
      const { transport: upstream } = await session.connect();
      const base = { origin: upstream.origin, path: upstream.basePath };
      const journal = new Journal({ folder, name, force: values.force === true, project, base });
      const leftOut = new Tally();
      const onPassage = ({ number, method, path, result }: Passage): void => {
        const reason = typeof result === 'string' ? result : reasonToLeaveOut(result, values.type ?? []);
        const status = typeof result === 'string' ? '' : ` → ${result.response?.status}`;
        console.log(
          escapeControlChars(`${number} ${method} ${shown(path)}${status}${reason ? ` (left out: ${reason})` : ''}`),
        );
        if (reason) leftOut.add(reason);
        else if (typeof result !== 'string')
          journal.add(number, result, (error) => console.error(`goldwire: ${escapeControlChars(messageOf(error))}`));
      };
      const signalled = signals.next();
      const proxy = await startProxy({ upstream, port, limits: project.settings.limits, onPassage });
      console.log(`Recording at ${proxy.url} for ${base.origin}${base.path}. Ctrl-C ends it.`);
      await signalled;
      proxy.stop();

      const saved = await journal.save();
      const { notes = [], files = new Map(), credentials = [] } = saved ?? {};
      const outcome = saved
        ? `Wrote ${displayName(saved.path)} (${plural(saved.steps, 'step')})`
        : 'Nothing was recorded.';
      console.log(
        ['', outcome, ...formatNotes([...leftOut.lines(), ...notes], files, project, credentials)].join('\n'),
      );
      return 0;
    });
  },
});

/** Which values are secret is not known until later, so neither a query nor a long segment is shown. */
function shown(path: string): string {
  return splitTarget(path)[0].replace(/[^/]{12,}/g, (segment) => (/^[a-z._-]{12,24}$/.test(segment) ? segment : '…'));
}
