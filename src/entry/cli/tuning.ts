import type * as V8 from 'node:v8';
import { lazy } from '../../base/lazy.js';

const v8 = lazy<typeof V8>('node:v8');

/**
 * undici parses HTTP with WebAssembly, which V8 starts to optimize at the first response. The process cannot end
 * until that is done, which takes longer than a short run does. This puts it off until much more has been parsed.
 * Call it once the app has loaded, since Node cannot use its cache of built-in modules under a changed flag.
 * It belongs to the command alone: the library does not own its process.
 */
export function deferWasmOptimization(): void {
  v8().setFlagsFromString('--wasm-tiering-budget=2000000000');
}
