import * as nodeModule from 'node:module';
import { sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';

/** Loader hooks run in a thread of their own, from a module that is given by its URL. */
const hooks = `
let port;
export function initialize(data) {
  port = data;
}
export function load(url, context, next) {
  port.postMessage(url);
  return next(url, context);
}`;

type LoadHook = (url: string, context: unknown, next: (url: string, context: unknown) => unknown) => unknown;

/** Starts to note the modules that this process loads. The result lists those outside node_modules. */
export function trackModules(): () => string[] {
  const imported = trackImports();
  // CommonJS is in this cache, and so is TypeScript, which is compiled to it.
  const { cache } = nodeModule.createRequire(import.meta.url);
  return () => {
    const paths = imported()
      .filter((url) => url.startsWith('file:'))
      .map((url) => fileURLToPath(url));
    return [...paths, ...Object.keys(cache)].filter((path) => !path.includes(`${sep}node_modules${sep}`));
  };
}

function trackImports(): () => string[] {
  const urls: string[] = [];
  // Newer releases of Node have hooks that run in this thread, and deprecate the others.
  const { registerHooks } = nodeModule as { registerHooks?(hooks: { load: LoadHook }): unknown };
  if (registerHooks) {
    registerHooks({
      load(url, context, next) {
        urls.push(url);
        return next(url, context);
      },
    });
    return () => urls;
  }
  const { port1, port2 } = new MessageChannel();
  nodeModule.register(`data:text/javascript,${encodeURIComponent(hooks)}`, { data: port2, transferList: [port2] });
  return () => {
    for (let got = receiveMessageOnPort(port1); got; got = receiveMessageOnPort(port1)) urls.push(got.message);
    return urls;
  };
}
