import { chooseCore, type CoreChoice, type Environment } from './choose-core.js';
import type { Core } from './core.js';
import type { Addon } from './native/addon.js';

let choice: CoreChoice | undefined;

/** Parts that are already open keep the core that they have. */
export function switchCore(environment: Environment): CoreChoice {
  return (choice = chooseCore(environment));
}

export function coreChoice(): CoreChoice {
  return choice ?? switchCore(process.env);
}

/** The core that this thread computes with. */
export function activeCore(): Core {
  return coreChoice().core;
}

/** For what only the native core can do. Absent with WebAssembly. */
export function activeAddon(): Addon | undefined {
  return coreChoice().addon;
}
