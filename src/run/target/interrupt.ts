// After Ctrl-C, a run halts where it is: what the app answers from then on says nothing, and must not be recorded.

export const interruption = {
  /** Only the command sets it, since the library does not own its process. */
  hasCome: false,
  /** The files that are running, and for each whether it is a teardown. */
  running: new Map<Promise<unknown>, boolean>(),
};

/** Never settles. The command's handler of the signal cleans up, and ends the process. */
export function halt(): Promise<never> {
  return new Promise(() => {});
}
