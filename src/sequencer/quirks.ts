// Ways in which other servers differ from the usual MinKNOW. Unlike a fault, a quirk lasts for the sequencer's life.
import type { RunDescription } from '../formats/signal-read.js';
import { chemistryOf, usualRun } from '../formats/chemistry.js';
import { Random } from '../simulate/random.js';
import type { Molecule, MoleculeSource } from './molecule-source.js';

/** docs/virtual-sequencer.md says what each does. */
export const QUIRKS = [
  'no-watch',
  'short-watch',
  'quiet-watch',
  'starting-acquisition',
  'other-acquisition-id',
  'no-clocks',
  'wrong-chunk-length',
  'stuck-progress',
  'no-answers',
  'ignore-unblocks',
  'refuse-stream',
  'expired-certificate',
  'stale-ca',
  'mislabelled',
  'slow-kit',
  'unknown-kit',
  'no-calibration',
  'long-stalls',
  'blocked-pores',
  'own-adaptive-sampling',
  'pooled-output',
  'flow-cell-check',
] as const;

export type Quirk = (typeof QUIRKS)[number];

const STALL_SECONDS = { min: 1, max: 4.5 };
const BLOCKED_SECONDS = 10;
const STILL_PICOAMPS = { level: 100, noise: 2 };

function labelled(run: RunDescription, quirks: readonly Quirk[]): RunDescription {
  const other = usualRun(chemistryOf(run) === 'r9.4.1' ? 'r10.4.1' : 'r9.4.1');
  const labels = quirks.includes('mislabelled') ? { ...other, sampleRate: run.sampleRate } : run;
  if (quirks.includes('slow-kit')) return { ...labels, kit: 'SQK-APK114' };
  return quirks.includes('unknown-kit') ? { ...labels, kit: 'SQK-NEW115' } : labels;
}

/** The molecule, with a pore that stands still for so many samples before it and after it. */
function withStillness(molecule: Molecule, before: number, after: number, noise: Float32Array): Molecule {
  const movesUntil = before + molecule.length;
  return {
    ...molecule,
    length: movesUntil + after,
    firstClass: before > 0 ? 'adapter' : molecule.firstClass,
    blockedFrom: movesUntil,
    current(start, end) {
      const current = Float32Array.from({ length: end - start }, (_, at) => noise[(start + at) % noise.length]);
      const [from, to] = [Math.max(start, before), Math.min(end, movesUntil)];
      if (from < to) current.set(molecule.current(from - before, to - before), from - start);
      return current;
    },
  };
}

/** The library as these quirks present it. Half of the molecules stall, and half leave their pore blocked. */
export function withQuirks(source: MoleculeSource, quirks: readonly Quirk[]): MoleculeSource {
  const run = labelled(source.run, quirks);
  const [stalls, blocks] = [quirks.includes('long-stalls'), quirks.includes('blocked-pores')];
  if (!stalls && !blocks) return { run, draw: (random) => source.draw(random) };
  const noiseRandom = new Random(1);
  const noise = Float32Array.from(
    { length: 10_007 },
    () => STILL_PICOAMPS.level + STILL_PICOAMPS.noise * noiseRandom.normal(),
  );
  return {
    run,
    draw(random) {
      const stall = STALL_SECONDS.min + (STALL_SECONDS.max - STALL_SECONDS.min) * random.uniform();
      const before = stalls && random.uniform() < 0.5 ? Math.round(stall * run.sampleRate) : 0;
      const after = blocks && random.uniform() < 0.5 ? BLOCKED_SECONDS * run.sampleRate : 0;
      return withStillness(source.draw(random), before, after, noise);
    },
  };
}
