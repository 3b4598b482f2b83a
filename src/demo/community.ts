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

export function makeCommunity(seed: number): Genome[] {
  return MEMBERS.map(({ name, length, gc, abundance }, stream) => {
    const contig = randomContig(name, length, new Random(seed, stream), gc);
    return { name, contigs: [contig], abundance, lengths: LENGTHS };
  });
}

export function experimentText(reference: string, controlChannels: string): string {
  return `# The experiment of porekeeper's demo.
reference = "${reference}"
control_channels = "${controlChannels}"

[[regions]]
name = "selecting"
mode = "enrich"
targets = ["${TARGET}"]
`;
}
