import { plural } from '../../../base/text.js';
import { Selection } from '../../../run/suite/selection.js';
import { openMock } from '../../../tools/mock/mock.js';
import { defineCommand, wholeNumber } from '../command.js';
import { formatOptions, projectFlags, projectFromFlags } from '../session.js';

export const command = defineCommand({
  usage: 'serve [paths…] [flags]',
  summary: 'serve golden files as a mock server',
  about:
    'Serves golden files as a mock of their API, until it is stopped. Matchers become example values.\nA request that no file matches gets a 501 with the nearest file and the difference.',
  flags: {
    port: { value: 'N', help: 'the port; 0, the default, picks a free one' },
    host: { value: 'ADDRESS', help: 'listen here, not on 127.0.0.1; 0.0.0.0 opens the mock to the network' },
    delay: { value: 'TIME', help: 'wait this long before each answer, such as 500ms' },
    cors: { help: 'let pages of any origin call the mock' },
    ...projectFlags,
  },
  examples: ['goldwire serve --port 4000', 'goldwire serve testdata/checkout.yaml --port 4000 --cors'],
  async run(values, paths) {
    const port = wholeNumber(values.port ?? '0', '--port', 0);
    const project = await projectFromFlags(values);
    const { paint } = formatOptions(values, project);
    const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
    const counts = { answered: 0, unmatched: 0 };
    const log = (text: string, isAnswered: boolean): void => {
      counts[isAnswered ? 'answered' : 'unmatched']++;
      console.log(isAnswered ? text : `\n${paint.red('501')} ${text}\n`);
    };
    const { host, delay, cors } = values;
    const mock = await openMock(new Selection(paths, project), project, { port, host, delay, cors, log });
    for (const notice of mock.notices) console.log(`${paint.yellow('NOTICE')} ${notice}\n`);
    console.log(
      `Serving on ${mock.url}${host === '0.0.0.0' || host === '::' ? ' and on every other address of this machine' : ''}`,
    );
    await stopped;
    await mock.close();
    console.log(`\n${plural(counts.answered, 'request')} answered, ${counts.unmatched} unmatched`);
    return 0;
  },
});
