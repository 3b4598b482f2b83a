// Choosing the fastest core that works on this computer, within what the environment allows.
import { UserError } from '../../errors.js';
import type { Core } from './core.js';
import { type Addon, loadAddon } from './native/addon.js';
import { nativeCore } from './native/native-core.js';
import { wasmCore } from './wasm/wasm-core.js';

/** Fastest first, as `Level` in native/src/simd/level.rs. */
export const KERNELS = ['avx512-vnni', 'avx-vnni', 'avx2', 'neon-dot', 'portable'];

export interface CoreChoice {
  core: Core;
  /** Absent with WebAssembly. */
  addon?: Addon;
  /** Says why the core is slower than it could be, where the user did not ask for that. */
  warning?: string;
}

export type Environment = Record<string, string | undefined>;

function setting(environment: Environment, name: string, choices: string[]): string | undefined {
  const value = environment[name]?.trim().toLowerCase();
  if (!value || choices.includes(value)) return value || undefined;
  throw new UserError(
    `${name} is ${JSON.stringify(environment[name])}. Unset it, or give one of ${choices.join(', ')}.`,
  );
}

export function chooseCore(environment: Environment, load: () => Addon | string = loadAddon): CoreChoice {
  const wanted = setting(environment, 'POREKEEPER_CORE', ['native', 'wasm']);
  const cap = setting(environment, 'POREKEEPER_SIMD', KERNELS) ?? KERNELS[0];
  if (wanted === 'wasm') return { core: wasmCore };

  const fallBack = (reason: string): CoreChoice => {
    const problem = `The native core is not available: ${reason}.`;
    const fix = 'To build it, run "npm run build:core" in a clone of porekeeper.';
    if (wanted === 'native') throw new UserError(`${problem} ${fix} Or unset POREKEEPER_CORE.`);
    return { core: wasmCore, warning: `${problem} It would be about three times as fast. ${fix}` };
  };
  const addon = load();
  if (typeof addon === 'string') return fallBack(addon);

  const allowed = addon.supportedKernels().filter((name) => KERNELS.indexOf(name) >= KERNELS.indexOf(cap));
  const kernel = allowed.find((name) => passesCheck(addon, name));
  if (kernel === undefined) return fallBack('it gave wrong results in its self-check');
  addon.useKernel(kernel);
  const failed = allowed.slice(0, allowed.indexOf(kernel)).join(' and ');
  const warning = `The self-check of ${failed} gave wrong results, so the slower ${kernel} is used. Please report this.`;
  return { core: nativeCore(addon, kernel), addon, ...(failed && { warning }) };
}

export function describeCore({ core, warning }: CoreChoice): string {
  const name = core.kind === 'native' ? `the native core (${core.kernel})` : 'the WebAssembly core';
  return [`Computing with ${name}.`, warning].filter(Boolean).join(' ');
}

function passesCheck(addon: Addon, kernel: string): boolean {
  try {
    return addon.isSound(kernel);
  } catch {
    return false;
  }
}
