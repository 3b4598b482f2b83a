// The demo's sample and experiment.
import type { Genome } from '../simulate/genomes.js';
import { randomContig } from '../simulate/genomes.js';
import { Random } from '../simulate/random.js';

export const TARGET = 'rare_microbe';
export const LENGTHS = { mean: 12_000, deviation: 7000 };

/** Abundances are percentages of the molecules. */
export const MEMBERS = [
  { name: 'host', length: 1_200_000, gc: 0.41, abundance: 70 },
  { name: 'common_microbe_1', length: 400_000, gc: 0.51, abundance: 15 },
  { name: 'common_microbe_2', length: 300_000, gc: 0.6, abundance: 10 },
  { name: TARGET, length: 200_000, gc: 0.46, abundance: 5 },
];

/**
 * One strip of the flow cell selects and the others are the control. Selecting costs CPU time and the control costs
 * none, but it meets the target so seldom that it takes this many channels to measure.
 */
export const STRIPS = 16;

export function makeCommunity(seed: number): Genome[] {
  return MEMBERS.map(({ name, length, gc, abundance }, stream) => {
    const contig = randomContig(name, length, new Random(seed, stream), gc);
    return { name, contigs: [contig], abundance, lengths: LENGTHS };
  });
}

export function experimentText(reference: string): string {
  const controls = Array.from({ length: STRIPS - 1 }, (_, at) => `name = "control_${at + 1}"\nmode = "control"\n`);
  const regions = [`name = "selecting"\nmode = "enrich"\ntargets = ["${TARGET}"]\n`, ...controls];
  return [
    "# The experiment of porekeeper's demo: one strip of the flow cell selects, and the rest is the control.\n",
    `reference = "${reference}"\n`,
    ...regions.map((region) => `[[regions]]\n${region}`),
  ].join('\n');
}
