/** One command of a script. Its words are bytes, since `$'\xff'` is no text. */
export interface ShellCommand {
  /** Where it starts in the script. */
  offset: number;
  words: Buffer[];
}

/** Something in a script that cannot be read, or that only running it would tell. */
export class ShellError extends Error {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

const namedEscapes: Record<string, string> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  E: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/** Splits a bash script into commands and words. Nothing is run or expanded: `variable` gives the text for `$NAME`. */
export function splitBash(script: string, variable: (name: string) => string): ShellCommand[] {
  return new BashReader(script, variable).commands();
}

class BashReader {
  readonly #script: string;
  readonly #variable: (name: string) => string;
  #at = 0;

  constructor(script: string, variable: (name: string) => string) {
    this.#script = script;
    this.#variable = variable;
  }

  commands(): ShellCommand[] {
    const commands: ShellCommand[] = [];
    let current: ShellCommand | undefined;
    while (this.#at < this.#script.length) {
      const offset = this.#at;
      // A blank after the backslash is a slip that nobody means.
      if (this.#take(/[^\S\n]+|\\[ \t]*\n|#[^\n]*/y)) continue;
      if (this.#take(/\d?>&\d|(?:\d|&)?>>?[ \t]*[^\s;&|]*/y)) continue;
      // So is the fence of a Markdown block, copied along with it.
      if (this.#take(/^```\w*[ \t]*$/my)) continue;
      if (this.#take(/(?<=\S)&(?=[\w.[\]%-]+=)/y))
        throw new ShellError('a shell would end the command at this &; put the URL or the data in quotes', offset);
      if (this.#take(/[\n;&|]/y)) current = undefined;
      else {
        if (!current) commands.push({ offset, words: [] });
        current = commands.at(-1) as ShellCommand;
        current.words.push(this.#word());
      }
    }
    return commands;
  }

  #word(): Buffer {
    const pieces: Buffer[] = [];
    while (/[^\s;&|>]/.test(this.#script[this.#at] ?? ' ')) {
      const piece = this.#piece();
      pieces.push(typeof piece === 'string' ? Buffer.from(piece) : piece);
    }
    return Buffer.concat(pieces);
  }

  #piece(): string | Buffer {
    const start = this.#at;
    if (this.#take(/\$'/y)) return this.#ansiQuoted(start);
    if (this.#take(/\$?"/y)) return this.#doubleQuoted(start);
    if (this.#take(/'/y)) return (this.#take(/([^']*)'/y) ?? this.#unclosed(start))[1];
    if (this.#take(/<[\w -]+>/y)) throw new ShellError('fill in this <placeholder>, or put it in quotes', start);
    if (this.#take(/</y)) throw new ShellError('input from < or << is not read; give the body with -d', start);
    const escaped = this.#take(/\\(?:\n|(.)|$)/suy);
    if (escaped) return escaped[1] ?? '';
    return this.#expansion() ?? (this.#take(/[^\s;&|><'"\\$`]+|\$/y) as RegExpExecArray)[0];
  }

  #expansion(): string | undefined {
    const start = this.#at;
    const name = this.#take(/\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})/y);
    if (name) return this.#variable(name[1] ?? name[2]);
    if (this.#take(/`[ \t]*\n/y)) throw new ShellError('this is PowerShell; copy the request for bash or cmd', start);
    if (this.#take(/\$[({]|`/y))
      throw new ShellError('only a shell could tell this value, and nothing is run; write it out, or use $NAME', start);
    return undefined;
  }

  #doubleQuoted(start: number): string {
    let text = '';
    while (!this.#take(/"/y)) {
      const escaped = this.#take(/\\(?:\n|(["\\$`]))/y);
      text += escaped
        ? (escaped[1] ?? '')
        : (this.#expansion() ?? (this.#take(/[^"\\$`]+|[\\$]/y) ?? this.#unclosed(start))[0]);
    }
    return text;
  }

  #ansiQuoted(start: number): Buffer {
    const pieces: Buffer[] = [];
    while (!this.#take(/'/y)) {
      const byte = this.#take(/\\(?:x([0-9a-fA-F]{1,2})|([0-7]{1,3}))/y);
      pieces.push(
        byte ? Buffer.of(Number.parseInt(byte[1] ?? byte[2], byte[1] ? 16 : 8)) : Buffer.from(this.#ansiText(start)),
      );
    }
    return Buffer.concat(pieces);
  }

  #ansiText(start: number): string {
    // Browsers write a character beyond U+FFFF as two escapes, which only make sense together.
    const units = this.#take(/(?:\\u[0-9a-fA-F]{1,4}){1,1000}(?<!\\u[dD][89abAB]..)|\\u[0-9a-fA-F]{4}/y);
    if (units) return units[0].replace(/\\u(\w+)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    const point = this.#take(/\\U([0-9a-fA-F]{1,8})/y);
    if (point) return String.fromCodePoint(Math.min(Number.parseInt(point[1], 16), 0x10ffff));
    const [all, char] = this.#take(/\\(.)|[^'\\]+/suy) ?? this.#unclosed(start);
    return char === undefined ? all : /['"\\?]/.test(char) ? char : (namedEscapes[char] ?? all);
  }

  #take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#script) ?? undefined;
    if (found) this.#at = pattern.lastIndex;
    return found;
  }

  #unclosed(start: number): never {
    throw new ShellError('a quote is never closed', start);
  }
}
