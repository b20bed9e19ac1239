const longestWait = 50;

export interface ConsoleWriter {
  write(text: string): void;
  /** Resolves once all that was written has left the process. */
  drain(): Promise<void>;
}

/** A terminal gets text at once. A pipe or file gets it in batches, since each write is a system call. */
export function consoleWriter(stream: NodeJS.WriteStream): ConsoleWriter {
  const send = stream.write.bind(stream);
  let waiting = '';
  let timer: NodeJS.Timeout | undefined;
  const flush = (done?: () => void): void => {
    clearTimeout(timer);
    const text = waiting;
    [waiting, timer] = ['', undefined];
    send(text, done);
  };
  // An app that ends the process must not take with it what was found so far.
  process.on('exit', () => waiting && flush());
  return {
    write(text) {
      waiting += text;
      if (stream.isTTY) flush();
      else timer ??= setTimeout(flush, longestWait);
    },
    drain: () => new Promise((done) => flush(() => done())),
  };
}

/** Keeps standard output for the returned writer. What else is written there, as by the app, goes to standard error. */
export function reserveStdout(): ConsoleWriter {
  const writer = consoleWriter(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return writer;
}
