import type { Core } from './core.js';
import { wasmCore } from './wasm/wasm-core.js';

/** The core that this thread computes with. */
export function activeCore(): Core {
  return wasmCore;
}
