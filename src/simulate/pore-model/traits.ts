import type { Traits } from '../../formats/pore-model.js';
import { mean } from '../statistics.js';
import { fitTerms, KmerTotals, runs } from './regression.js';
import type { Observation } from './strand.js';

/** Log ratios to the read's mean are clipped here, since a pause or a spike says little about its bases. */
const MAX_LOG_RATIO = 1.2;

const clipped = (value: number): number => Math.max(-MAX_LOG_RATIO, Math.min(MAX_LOG_RATIO, value));

/** Gathers how noise and dwell follow the sequence, each relative to its own read. */
export class TraitTotals {
  private readonly noise: KmerTotals;
  private readonly dwell: KmerTotals;

  constructor(
    private readonly k: number,
    private readonly motorLead: number,
  ) {
    this.noise = new KmerTotals(k);
    this.dwell = new KmerTotals(k);
  }

  add(observations: Observation[], kmers: Int32Array): void {
    const settled = observations.filter(({ noise }) => noise > 0);
    const usualNoise = mean(settled.map(({ noise }) => Math.log(noise)));
    for (const { kmer, noise } of settled) this.noise.add(kmer, clipped(Math.log(noise) - usualNoise));
    const usualDwell = mean(observations.map(({ frames }) => Math.log(frames)));
    for (const { base, frames } of observations) {
      const inMotor = kmers.at(base + this.motorLead);
      if (inMotor !== undefined) this.dwell.add(inMotor, clipped(Math.log(frames) - usualDwell));
    }
  }

  fit(centre: number): Traits {
    const { k, motorLead } = this;
    const core = Array.from({ length: 5 }, (_, at) => centre - 2 + at);
    return {
      noise: fitTerms(k, [...runs(k, 3), core], this.noise),
      dwell: fitTerms(k, [...runs(k, 3), ...runs(k, 4)], this.dwell),
      motorLead,
    };
  }
}
