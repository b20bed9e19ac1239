import { parseArgs } from 'node:util';
import { GoldenInputError } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';

export interface Flag {
  /** What the flag's value is called in the help. Without it, the flag takes none. */
  value?: string;
  short?: string;
  repeats?: boolean;
  help: string;
}

export type Flags = Record<string, Flag>;

export type Values<F extends Flags> = {
  [Name in keyof F]?: F[Name] extends { value: string }
    ? F[Name] extends { repeats: true }
      ? string[]
      : string
    : boolean;
};

export interface Command<F extends Flags = Flags> {
  /** What follows `goldwire` in the usage line. */
  usage: string;
  /** One line for the list of commands. */
  summary: string;
  about: string;
  flags: F;
  examples: string[];
  /** Resolves to the exit code. */
  run(values: Values<F>, positionals: string[]): Promise<number>;
  /** Called in place of `run` when the flags are refused. */
  onBadFlags?(args: string[]): Promise<void>;
}

/** Only there so that `run` gets the types of the flags. */
export function defineCommand<const F extends Flags>(command: Command<F>): Command<F> {
  return command;
}

export function parseFlags<F extends Flags>(
  flags: F,
  args: string[],
): { values: Values<F> & { help?: boolean }; positionals: string[] } {
  const all: Flags = { ...flags, help: { short: 'h', help: '' } };
  const options = Object.fromEntries(
    Object.entries(all).map(([name, { value, short, repeats }]) => [
      name,
      { type: value ? ('string' as const) : ('boolean' as const), multiple: repeats === true, ...(short && { short }) },
    ]),
  );
  // Strict mode would do the checking, but its messages suggest nothing.
  const { values, positionals, tokens } = parseArgs({
    args,
    options,
    allowPositionals: true,
    strict: false,
    tokens: true,
  });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const flag = Object.hasOwn(all, token.name) ? all[token.name] : undefined;
    if (!flag)
      throw new GoldenInputError(
        `unknown flag ${token.rawName}${suggest(
          token.rawName,
          Object.keys(all).map((name) => `--${name}`),
        )}`,
      );
    const tookAnotherFlag = !token.inlineValue && /^--?[a-z][\w-]*$/i.test(token.value ?? '');
    if (flag.value && (token.value === undefined || tookAnotherFlag))
      throw new GoldenInputError(`${token.rawName} needs a value: ${flag.value}`);
    if (!flag.value && token.value !== undefined) throw new GoldenInputError(`${token.rawName} takes no value`);
  }
  return { values: values as Values<F>, positionals };
}

export function formatHelp({ usage, about, flags, examples }: Omit<Command, 'run'>): string {
  const rows = Object.entries(flags).map(([name, { value, short, help }]) => [
    `${short ? `-${short}, ` : ''}--${name}${value ? ` ${value}` : ''}`,
    help,
  ]);
  return [
    `Usage: goldwire ${usage}`,
    about,
    ...(rows.length > 0 ? [`Flags:\n${columns(rows)}`] : []),
    `Examples:\n${examples.map((line) => `  ${line}`).join('\n')}`,
  ].join('\n\n');
}

export function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}

/** A flag's value as a whole number of at least `least`. */
export function wholeNumber(text: string, flag: string, least = 1): number {
  if (!/^\d+$/.test(text) || Number(text) < least)
    throw new GoldenInputError(`${flag} must be a whole number of ${least} or more, not "${text}"`);
  return Number(text);
}
