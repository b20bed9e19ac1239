// Times whole processes.
import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const cli = here('../dist/cjs/cli.js');

/** An empty project below this folder, from where the peers can be imported. */
export function project(name, files = {}) {
  const dir = here(`work/${name}`);
  rmSync(dir, { recursive: true, force: true });
  const write = (path, content) => {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  };
  for (const [path, content] of Object.entries({ 'package.json': '{}', ...files })) write(path, content);
  return { dir, write, read: (path) => readFileSync(join(dir, path), 'utf8') };
}

/** Runs Node, and gives its time in milliseconds. A run that ends the wrong way is no measurement. */
export function node(dir, args, { exitCode = 0, env, drive } = {}) {
  const started = performance.now();
  const child = spawn(process.execPath, args, { cwd: dir, env: { ...process.env, ...env }, stdio: 'pipe' });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  child.stdin.end();
  return new Promise((resolve, reject) => {
    drive?.(child).catch(reject);
    child.on('close', (code) => {
      if (code === exitCode) resolve(performance.now() - started);
      else reject(new Error(`node ${args.join(' ')} ended with ${code}:\n${output.slice(-2000)}`));
    });
  });
}

async function usage(dir, args, options) {
  const file = join(dir, 'usage.json');
  await node(dir, ['--require', here('peak.cjs'), ...args], { ...options, env: { ...options?.env, USAGE_FILE: file } });
  return JSON.parse(readFileSync(file, 'utf8'));
}

/** The most memory that a run holds, in MiB. */
export async function peakMemory(dir, args) {
  return (await usage(dir, args)).maxRSS / 1024;
}

/** The processor time of a run, in milliseconds. `drive` gets its process, and works with it. */
export async function cpuTime(dir, args, options) {
  const { userCPUTime, systemCPUTime } = await usage(dir, args, options);
  return (userCPUTime + systemCPUTime) / 1000;
}

/** Runs each in turn, round after round, so that a busy moment hits them alike. It gives the median of each. */
export async function medians(rounds, runs) {
  const times = Object.fromEntries(Object.keys(runs).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, run] of Object.entries(runs)) times[name].push(await run());
  }
  const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
  return Object.fromEntries(Object.entries(times).map(([name, values]) => [name, median(values)]));
}

export function printTable(title, head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}

export const ratio = (time, base) => (time / base).toFixed(2);
export const milliseconds = (time) => `${Math.round(time)} ms`;
