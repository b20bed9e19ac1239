import { spawn } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, TestRunner } from 'vitest';

export const repository = fileURLToPath(new URL('../..', import.meta.url));
export const cli = join(repository, 'dist/cjs/cli.js');

/** The environment of a user's shell: without what the test runner and CI have set. */
export function userEnvironment(extra = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(CI|VITEST|GITHUB_|NODE_|FORCE_|NO_COLOR|GOLDWIRE_|UPDATE_SNAP|npm_)/.test(name),
  );
  return { ...Object.fromEntries(inherited), ...extra };
}

/** `npm run test:quick` leaves out every test that starts a process. */
export const isQuick = import.meta.env.MODE === 'quick';

export function skipIfQuick() {
  if (isQuick) TestRunner.getCurrentTest().context.skip();
}

/** Starts a process that is ended with the test. `done` resolves when it exits; `until` waits for output. */
export function start(command, args, { cwd, env, input } = {}) {
  skipIfQuick();
  const child = spawn(command, args, { cwd, env: userEnvironment(env) });
  onTestFinished(() => void child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '', output: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
      seen.output += text;
      child.emit('output');
    });
  }
  if (input !== undefined) child.stdin.end(input);
  const done = new Promise((resolve, reject) =>
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...seen })),
  );
  const until = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(seen.output) && resolve(pattern.exec(seen.output));
      child.on('output', look);
      look();
      done.then(() => reject(new Error(`it ended without printing ${pattern}:\n${seen.output}`)), reject);
    });
  return { child, seen, done, until };
}

/** A temporary project that can import goldwire and this repository's packages. It is removed after the test. */
export function tempProject(files = {}) {
  const outer = realpathSync(mkdtempSync(join(tmpdir(), 'goldwire-')));
  onTestFinished(() => rmSync(outer, { recursive: true, force: true }));
  const dir = join(outer, 'project');
  mkdirSync(join(dir, 'node_modules'), { recursive: true });
  symlinkSync(join(repository, 'node_modules'), join(outer, 'node_modules'));
  symlinkSync(repository, join(dir, 'node_modules/goldwire'));

  const path = (name) => join(dir, name);
  const project = {
    dir,
    path,
    exists: (name) => existsSync(path(name)),
    read: (name) => readFileSync(path(name), 'utf8'),
    bytes: (name) => readFileSync(path(name)),
    write(name, content) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
    },
    /** The files below a folder, sorted. */
    list: (folder) =>
      readdirSync(path(folder), { recursive: true })
        .filter((name) => statSync(join(dir, folder, name)).isFile())
        .sort(),
    /** Starts the built command, and leaves it running. */
    start: (args, options) => start(process.execPath, [cli, ...args], { cwd: dir, ...options }),
    /** Runs the built command to its end. */
    goldwire: (args, options) => project.start(args, { input: '', ...options }).done,
  };
  for (const [name, content] of Object.entries({ 'package.json': '{ "type": "module" }', ...files }))
    project.write(name, content);
  return project;
}

export function isRunning(pid) {
  // A zombie has ended, though it still takes signals.
  if (existsSync('/proc/self'))
    return existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
