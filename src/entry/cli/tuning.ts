import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type * as V8 from 'node:v8';
import { lazy } from '../../base/lazy.js';

const v8 = lazy<typeof V8>('node:v8');
const firstResponse = 'undici:request:headers';

/**
 * undici parses HTTP with WebAssembly. Optimizing that takes V8 some 30 MiB and more time than it ever saves, and the
 * process cannot end meanwhile. So optimizing is off while the parser is compiled, which the first response brings about.
 * Call it once the app has loaded, since Node cannot use its cache of built-in modules under a changed flag.
 * It belongs to the command alone: the library does not own its process.
 */
export function skipWasmOptimization(): void {
  const restore = (): void => {
    unsubscribe(firstResponse, restore);
    v8().setFlagsFromString('--wasm-tier-up --wasm-dynamic-tiering');
  };
  v8().setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
  subscribe(firstResponse, restore);
}
