/** How long the app's own handler of a signal may take to end the process. */
export const shutdownGrace = 3000;

/**
 * Ends a process that holds an app. The app gets the signal first if it handles it, so that it can clean up.
 * `own` is how many of the signal's listeners are goldwire's.
 */
export function shutDown(signal: NodeJS.Signals, own = 0): void {
  if (process.listenerCount(signal) <= own) process.exit();
  setTimeout(() => process.exit(), shutdownGrace).unref();
  for (const listener of process.rawListeners(signal)) listener.call(process, signal);
}
