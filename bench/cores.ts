import { coreChoice, switchCore } from '../src/engine/core/active-core.js';
import type { Environment } from '../src/engine/core/choose-core.js';
import { cpuSeconds, median } from './measure.js';

export const WASM: Environment = { POREKEEPER_CORE: 'wasm' };
const NATIVE: Environment = { POREKEEPER_CORE: 'native' };

/** What `open` opens stays with that core. */
export function withCore<Part>(environment: Environment, open: () => Part): Part {
  try {
    switchCore(environment);
    return open();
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

/** Both are medians over the rounds. */
export interface Speed {
  kernel: string;
  /** Work per CPU second. */
  rate: number;
  overWasm: number;
}

/**
 * The cores take turns, after one round that warms them up. WebAssembly comes first.
 * @param open Gives a job, which says how much work it did.
 */
export function timeOnEachCore(rounds: number, open: () => () => number): Speed[] {
  const cores = [{ kernel: 'wasm', environment: WASM }, ...nativeKernels()];
  const jobs = cores.map(({ environment }) => withCore(environment, open));
  const rateOf = (job: () => number): number => {
    let work = 0;
    const seconds = cpuSeconds(() => (work = job()));
    return work / seconds;
  };
  const rates = Array.from({ length: rounds + 1 }, () => jobs.map(rateOf)).slice(1);
  return cores.map(({ kernel }, at) => ({
    kernel,
    rate: median(rates.map((round) => round[at])),
    overWasm: median(rates.map((round) => round[at] / round[0])),
  }));
}
