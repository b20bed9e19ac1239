import { existsSync } from 'node:fs';
import { GoldenInputError, GoldwireError } from '../../base/errors.js';
import { displayName } from '../../base/files/source.js';
import { suggest } from '../../base/suggest.js';
import { configBeside } from '../../golden/config/load.js';
import { CredentialNames } from '../../golden/secrets/names.js';
import { Secrets } from '../../golden/secrets/secrets.js';
import { formatError } from '../../run/report/format.js';
import { painter, wantsColour } from '../../run/report/terminal.js';
import { type Command, columns, formatHelp, parseFlags } from './command.js';
import { command as run } from './commands/run.js';

declare const GOLDWIRE_VERSION: string;

// Only the modules of the command in use are loaded. The help lists them in this order.
const commands: Record<string, () => Promise<{ command: Command }>> = {
  init: () => import('./commands/init.js'),
  run: async () => ({ command: run }),
  accept: () => import('./commands/accept.js'),
  check: () => import('./commands/check.js'),
  import: () => import('./commands/import.js'),
  proxy: () => import('./commands/proxy.js'),
  prune: () => import('./commands/prune.js'),
  record: () => import('./commands/record.js'),
  reject: () => import('./commands/reject.js'),
  review: () => import('./commands/review.js'),
  serve: () => import('./commands/serve.js'),
};
const commandNames = Object.keys(commands);

async function loadCommand(name: string): Promise<Command> {
  return (await commands[name]()).command;
}

/** Runs the command line, and resolves to the exit code. */
export async function main(args: string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    if (!(error instanceof GoldwireError)) throw error;
    const paint = painter(wantsColour(process.stderr));
    const isInput = error instanceof GoldenInputError;
    const secrets = new Secrets(new CredentialNames([]));
    const position =
      isInput && error.position
        ? { ...error.position, source: secrets.maskData(error.position.source.slice(0, 300)) }
        : undefined;
    console.error(
      `${paint.red('goldwire:')} ${formatError({ message: isInput ? error.reason : error.message, position }, paint).join('\n')}`,
    );
    return isInput ? 2 : 1;
  }
}

async function dispatch(args: string[]): Promise<number> {
  const [first = ''] = args;
  if (first === '--version' || first === '-V') {
    console.log(GOLDWIRE_VERSION);
    return 0;
  }
  if (first === 'help' && !existsSync(first)) return dispatch([...args.slice(1), '--help']);
  const isNamed = commandNames.includes(first);
  const hint = !isNamed && /^[a-z]+$/.test(first) && !existsSync(first) ? suggest(first, commandNames) : '';
  if (hint) throw new GoldenInputError(`there is no command or path "${first}"${hint}`);

  const command = await loadCommand(isNamed ? first : 'run');
  const { values, positionals } = await flagsOf(command, args.slice(isNamed ? 1 : 0));
  if (!values.help) {
    const config = 'config' in command.flags && !values.config ? configBeside(positionals) : undefined;
    return command.run(Object.assign(values, config && { config: displayName(config) }), positionals);
  }
  if (!isNamed) console.log(`${await formatCommands()}\n`);
  console.log(formatHelp(command));
  return 0;
}

async function formatCommands(): Promise<string> {
  const rows = await Promise.all(commandNames.map(async (name) => [name, (await loadCommand(name)).summary]));
  return `Commands (each has --help):\n${columns(rows)}`;
}

async function flagsOf(command: Command, args: string[]): Promise<ReturnType<typeof parseFlags>> {
  try {
    return parseFlags(command.flags, args);
  } catch (error) {
    await command.onBadFlags?.(args);
    throw error;
  }
}
