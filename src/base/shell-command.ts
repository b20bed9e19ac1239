// Puts values into a user's shell command so that they stay text.

/** `sh` runs commands everywhere but on Windows. */
export type Shell = 'sh' | 'cmd';
export const systemShell: Shell = process.platform === 'win32' ? 'cmd' : 'sh';

/** Shell code as the user wrote it, or a value that stands in it. */
export type CommandPart = string | { value: string };

export interface ShellCommand {
  /** For `spawn` with `shell: true`. */
  command: string;
  /** The variables that the command reads its values from. Add them to its environment. */
  env: Record<string, string>;
}

/** Keeps a value in a new variable, and gives that variable's name. */
type Store = (value: string) => string;
type Refuse = (reason: string) => never;

/**
 * `node s.js --title "` + `$(date)` + `"` gives `node s.js --title "${GOLDWIRE_VALUE_1}"`. A value reaches the shell in
 * a variable, and not in its code, so even quotes that are misread here cannot make `sh` run it.
 */
export function shellCommand(parts: readonly CommandPart[], refuse: Refuse, shell = systemShell): ShellCommand {
  const env: Record<string, string> = {};
  const store: Store = (value) => {
    if (value.includes('\0')) refuse('a value in a command cannot hold a NUL character');
    const name = `GOLDWIRE_VALUE_${Object.keys(env).length + 1}`;
    env[name] = value;
    return name;
  };
  return { command: (shell === 'sh' ? forSh : forCmd)(inlinePlain(parts, shell), store, refuse), env };
}

/** A value such as `8080` or `src/app.js` means the same in any place. */
const plainValue: Record<Shell, RegExp> = { sh: /^[\w@%+=:,./-]+$/, cmd: /^[\w@+:./-]+$/ };

/** Writes plain values as code. Afterwards code and values take turns. */
function inlinePlain(parts: readonly CommandPart[], shell: Shell): CommandPart[] {
  const joined: CommandPart[] = [];
  for (const each of parts) {
    const part = typeof each !== 'string' && plainValue[shell].test(each.value) ? each.value : each;
    const last = joined.at(-1);
    if (typeof part === 'string' && typeof last === 'string') joined.splice(-1, 1, last + part);
    else if (typeof part === 'object' && typeof last === 'object')
      joined.splice(-1, 1, { value: last.value + part.value });
    else joined.push(part);
  }
  return joined;
}

function forSh(parts: CommandPart[], store: Store, refuse: Refuse): string {
  let command = '';
  for (const part of parts) {
    if (typeof part === 'string') {
      command += part;
      continue;
    }
    const open = openInSh(command);
    // There bash reads even a variable's text as code.
    if (open.includes('$((')) refuse('a value inside $(( )) must be a number');
    if (open.at(-1) === '\\') refuse('a \\ before a template would escape its quotes; write \\\\ for a backslash');
    const variable = `\${${store(part.value)}}`;
    command += open.at(-1) === '"' ? variable : open.at(-1) === "'" ? `'"${variable}"'` : `"${variable}"`;
  }
  return command;
}

const closers: Record<string, string> = { "'": "'", '"': '"', '`': '`', '(': ')', '$(': ')', '$((': '))', '#': '\n' };

/** What is still open at the end of some code, the outermost first: `a "$(b '` gives `"`, `$(` and `'`. */
function openInSh(code: string): string[] {
  const open: string[] = [];
  for (let at = 0; at < code.length; ) {
    const inner = open.at(-1) ?? '';
    const isNext = (text: string): boolean => code.startsWith(text, at);
    let token = code[at];
    if (inner && isNext(closers[inner])) token = closers[open.pop() as string];
    else if (inner !== "'" && inner !== '#') {
      const startsWord = at === 0 || /[\s;&|(]/.test(code[at - 1]);
      const openers = ['$((', '$(', '`', ...(inner === '"' ? [] : ["'", '"', '(', ...(startsWord ? ['#'] : [])])];
      const opener = openers.find(isNext);
      token = opener ?? code.slice(at, at + (token === '\\' ? 2 : 1));
      if (opener || token === '\\') open.push(token);
    }
    at += token.length;
  }
  return open;
}

/**
 * cmd.exe expands a variable once, and then reads `&` and `|` in it as code unless they stand in double quotes. So a
 * value always does, and its own quotes are doubled: both cmd.exe and the program then stay inside the quotes.
 */
function forCmd(parts: CommandPart[], store: Store, refuse: Refuse): string {
  let command = '';
  for (const [index, part] of parts.entries()) {
    if (typeof part === 'string') {
      command += part;
      continue;
    }
    if (/[\r\n]/.test(part.value)) refuse('cmd.exe cannot pass a line break in a value; give it to the program in env');
    const code = command.replace(/"[^"]*"|\^./gs, '');
    const isQuoted = code.includes('"');
    if (command.split('\\"').length % 2 === 0 || (!isQuoted && code.endsWith('^')))
      refuse('cmd.exe cannot keep a value as text after \\" or ^; give it to the program in env');
    // A backslash before a quote escapes it, so those around the value are doubled with its own.
    const [before] = /\\*$/.exec(command) as RegExpExecArray;
    const next = (parts[index + 1] as string | undefined) ?? '';
    const [after] = /^\\*(?![\\"])|^/.exec(next) as RegExpExecArray;
    let rest = next.slice(after.length);
    command = command.slice(0, command.length - before.length);
    const endsQuotes = !isQuoted || rest.startsWith('"');
    const text = (before + part.value + after).replace(endsQuotes ? /(\\*)("|$)/g : /(\\*)(")/g, '$1$1$2$2');
    // `"a""b"` would hold a quote, so quotes that touch are joined.
    if (!isQuoted) {
      command = command.endsWith('"') ? command.slice(0, -1) : `${command}"`;
      rest = rest.startsWith('"') ? rest.slice(1) : `"${rest}`;
    }
    // Windows has no empty variables.
    if (text !== '') command += `%${store(text)}%`;
    parts[index + 1] = rest;
  }
  return command;
}
