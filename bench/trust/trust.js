// Records real servers from requests alone. Does each recording still pass later, and does it fail when it should?
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cli, here, node, printTable, project } from '../measure.js';
import { changesTo, withChange } from './changes.js';
import { player, withInstance } from './instance.js';

const { createHarness } = createRequire(import.meta.url)('../..');
const rounds = 3;
const pause = 61_000;
const kinds = ['value', 'link', 'time'];
const scriptOf = (server) => here(`trust/servers/${server}/start.js`);

/** Records a server's requests with the command. It gives the file, and the responses that it was made from. */
async function record(server, mode) {
  const { dir, read, write } = project(`trust/${server}-${mode}`, {
    'scenario.yaml': readFileSync(here(`trust/servers/${server}/requests.yaml`), 'utf8'),
    'goldwire.config.mjs': readFileSync(here('trust/log.js'), 'utf8'),
  });
  const update = (...target) => node(dir, [cli, 'scenario.yaml', '-u', ...target]);
  if (mode === 'start') await update('--start', `node "${scriptOf(server)}"`);
  else await withInstance(scriptOf(server), (url) => update('--url', url));
  const responses = read('responses.ndjson')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const run = responses.filter(({ origin }) => origin === responses[0].origin);
  return { server, mode, file: join(dir, 'scenario.yaml'), write, run, time: Date.now() };
}

async function withHarness({ file }, url, use) {
  const harness = createHarness({ config: false, url, update: 'none' });
  try {
    return await use(async () => (await harness.run(file)).ok);
  } finally {
    await harness.close();
  }
}

/** The changes that the file still passes with. */
async function missedOf(recording, changes) {
  const { run, file } = recording;
  const server = await player(run[0].origin);
  return withHarness(recording, run[0].origin, async (passes) => {
    const missed = [];
    for (const change of changes) {
      server.play(withChange(run, change));
      if (await passes()) missed.push(change);
    }
    // Otherwise every change would count as caught.
    server.play(run);
    if (!(await passes())) throw new Error(`${file} fails against the responses that it was recorded from`);
    return missed;
  }).finally(server.close);
}

async function measure(server) {
  const others = [];
  while (others.length < rounds) others.push((await record(server, 'reference')).run);
  const results = [];
  for (const mode of ['start', 'url']) {
    const recording = await record(server, mode);
    const changes = changesTo(recording.run, others);
    const missed = await missedOf(recording, changes);
    recording.write('missed.ndjson', missed.map((change) => `${JSON.stringify(change)}\n`).join(''));
    results.push({ ...recording, changes, missed, passes: 0 });
  }
  return results;
}

function caught(results, kind) {
  const count = (list) => results.flatMap((result) => result[list]).filter((each) => each.kind === kind).length;
  return `${count('changes') - count('missed')} of ${count('changes')}`;
}

export async function trust() {
  if (!existsSync(here('trust/node_modules')))
    execSync('npm ci --ignore-scripts', { cwd: here('trust'), stdio: 'inherit' });
  const results = [];
  for (const server of readdirSync(here('trust/servers'))) results.push(...(await measure(server)));
  for (const result of results) {
    await sleep(Math.max(0, result.time + pause - Date.now()));
    for (let round = 0; round < rounds; round++)
      if (await withInstance(scriptOf(result.server), (url) => withHarness(result, url, (passes) => passes())))
        result.passes++;
  }

  const isStable = ({ passes }) => passes === rounds;
  const row = (name, stable, some) => [name, stable, ...kinds.map((kind) => caught(some, kind))];
  for (const mode of ['start', 'url']) {
    const own = results.filter((result) => result.mode === mode);
    printTable(
      `Recorded once with --${mode}`,
      ['server', 'stable', ...kinds.map((kind) => `${kind}s caught`)],
      [
        ...own.map((result) => row(result.server, isStable(result) ? 'yes' : 'no', [result])),
        row('all', `${own.filter(isStable).length} of ${own.length}`, own),
      ],
    );
  }
}
