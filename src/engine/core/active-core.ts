import { chooseCore, type CoreChoice } from './choose-core.js';
import type { Core } from './core.js';
import type { Addon } from './native/addon.js';

let choice: CoreChoice | undefined;

export function coreChoice(): CoreChoice {
  return (choice ??= chooseCore(process.env));
}

/** The core that this thread computes with. */
export function activeCore(): Core {
  return coreChoice().core;
}

/** For what only the native core can do. Absent with WebAssembly. */
export function activeAddon(): Addon | undefined {
  return coreChoice().addon;
}
