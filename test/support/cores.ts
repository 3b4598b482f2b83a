import { switchCore } from '../../src/engine/core/active-core.js';
import { loadAddon } from '../../src/engine/core/native/addon.js';

const loaded = loadAddon();
export const addon = typeof loaded === 'string' ? undefined : loaded;
export const nativeCore = { present: addon !== undefined, missing: `there is no native core: ${loaded}` };

/** WebAssembly, and every native kernel that this processor has. */
export const CORES = [
  { name: 'wasm', bits: 16, environment: { POREKEEPER_CORE: 'wasm' } },
  ...(addon?.supportedKernels() ?? []).map((name) => ({
    name,
    bits: name === 'portable' ? 16 : 8,
    environment: { POREKEEPER_CORE: 'native', POREKEEPER_SIMD: name },
  })),
];

export function useCore({ name, environment }) {
  const { core, warning } = switchCore(environment);
  if (warning || (core.kind === 'native' && core.kernel !== name)) throw new Error(warning ?? `${name} was not chosen`);
  return () => void switchCore(process.env);
}
