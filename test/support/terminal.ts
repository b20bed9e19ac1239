import { shellQuote } from '../../src/base/text.js';
import { lacks } from './programs.js';
import { cli, start } from './project.js';

/** The `script` of util-linux gives a command a real terminal. */
export const hasTerminal = process.platform === 'linux' && !lacks('script');

/** Starts the built command on a terminal. What is written to the child's stdin is typed there. */
export function startOnTerminal(project, args) {
  const line = `exec ${[process.execPath, cli, ...args].map(shellQuote).join(' ')}`;
  const env = { TERM: 'xterm', NO_COLOR: '1', SHELL: '/bin/sh' };
  return start('script', ['--quiet', '--return', '--command', line, '/dev/null'], { cwd: project.dir, env });
}
