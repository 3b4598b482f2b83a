import { coreChoice, switchCore } from '../src/engine/core/active-core.js';
import type { Environment } from '../src/engine/core/choose-core.js';
import { cpuSeconds } from './measure.js';

export const WASM: Environment = { POREKEEPER_CORE: 'wasm' };
export const NATIVE: Environment = { POREKEEPER_CORE: 'native' };

/** What `open` opens stays with that core. */
export function withCore<Part>(environment: Environment, open: (kernel: string) => Part): Part {
  try {
    return open(switchCore(environment).core.kernel);
  } finally {
    switchCore(process.env);
  }
}

/** Each kernel that this processor has, fastest first, but for the one that has no more than WebAssembly does. */
export function nativeKernels(): { kernel: string; environment: Environment }[] {
  const kernels = withCore(NATIVE, () => coreChoice().addon?.supportedKernels() ?? []);
  return kernels
    .filter((kernel) => kernel !== 'portable')
    .map((kernel) => ({ kernel, environment: { ...NATIVE, POREKEEPER_SIMD: kernel } }));
}

/** The CPU seconds of each job in each round. The jobs take turns, after one round that warms them up. */
export function interleavedSeconds(rounds: number, jobs: (() => void)[]): number[][] {
  const times = Array.from({ length: rounds + 1 }, () => jobs.map(cpuSeconds)).slice(1);
  return jobs.map((_, job) => times.map((round) => round[job]));
}
