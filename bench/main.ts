import { cpus } from 'node:os';
import type { Figure } from './measure.js';

interface Benchmark {
  name: string;
  /** Takes many minutes, so runs only when named. */
  long?: boolean;
  load(): Promise<{ run(): Promise<Figure[]> }>;
}

// prettier-ignore
const BENCHMARKS: Benchmark[] = [
  // Speed
  { name: 'basecaller', load: () => import('./basecaller.js') },
  { name: 'pytorch', load: () => import('./pytorch.js') },
  { name: 'decision', load: () => import('./decision.js') },
  { name: 'aligner', load: () => import('./aligner.js') },
  { name: 'rindex-scale', long: true, load: () => import('./rindex-scale.js') },
  { name: 'annotation', load: () => import('./annotation.js') },
  { name: 'formats', load: () => import('./formats.js') },
  { name: 'read-simulation', load: () => import('./read-simulation.js') },

  // Accuracy
  { name: 'core-accuracy', load: () => import('./core-accuracy.js') },
  { name: 'aligner-sensitivity', load: () => import('./aligner-sensitivity.js') },
  { name: 'barcodes', load: () => import('./barcodes.js') },
  { name: 'placement', load: () => import('./placement.js') },
  { name: 'risk', long: true, load: () => import('./risk.js') },
  { name: 'built-in-models', load: () => import('./built-in-models.js') },
  { name: 'classification', load: () => import('./classification.js') },
  { name: 'methods', load: () => import('./methods.js') },
  { name: 'signal-simulation', load: () => import('./signal-simulation.js') },

  // Load
  { name: 'human-scale', long: true, load: () => import('./human-scale.js') },
  { name: 'recovery', load: () => import('./recovery.js') },
  { name: 'transport', load: () => import('./transport.js') },
  { name: 'capacity', long: true, load: () => import('./capacity.js') },
  { name: 'remote-workers', load: () => import('./remote-workers.js') },
  { name: 'remote-faults', load: () => import('./remote-faults.js') },
  { name: 'goals', long: true, load: () => import('./goals.js') },
  { name: 'plan', long: true, load: () => import('./plan.js') },
  { name: 'even-coverage', load: () => import('./even-coverage.js') },
  { name: 'even-coverage-live', long: true, load: () => import('./even-coverage-live.js') },
  { name: 'depth-scale', load: () => import('./depth-scale.js') },
  { name: 'boss-runs', long: true, load: () => import('./boss-runs.js') },
  { name: 'demo', load: async () => ({ run: (await import('./after-a-run.js')).demo }) },
  { name: 'stats', load: async () => ({ run: (await import('./after-a-run.js')).stats }) },
  { name: 'soak', long: true, load: () => import('./soak.js') },
];

// Timings must not depend on what an earlier run left in the user's cache of indexes.
process.env.POREKEEPER_CACHE = 'off';

const names = process.argv.slice(2);
const unknown = names.find((name) => !BENCHMARKS.some((benchmark) => benchmark.name === name));
if (unknown !== undefined) {
  console.error(`No benchmark "${unknown}". Choose from: ${BENCHMARKS.map(({ name }) => name).join(', ')}.`);
  process.exit(2);
}

console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}`);
for (const benchmark of BENCHMARKS) {
  if (names.length > 0 ? !names.includes(benchmark.name) : benchmark.long) continue;
  console.log(`\n${benchmark.name}`);
  for (const { name, value, goal, met } of await (await benchmark.load()).run()) {
    console.log(`  ${name}: ${value}${goal === undefined ? '' : ` (goal: ${goal}; ${met ? 'met' : 'MISSED'})`}`);
    if (met === false) process.exitCode = 1;
  }
}
