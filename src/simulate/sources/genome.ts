import { type Genome, genomeSource } from '../genomes.js';
import { streamOf } from '../molecule.js';
import { FLAG } from '../settings.js';
import { type Part, readLengths, readReference, sizeOf, type SourceReader } from './part.js';

export function genomePart(genome: Genome): Part {
  const { name, contigs } = genome;
  return { name, contigs, size: sizeOf(contigs), stream: streamOf(genomeSource([genome])) };
}

export const readGenome: SourceReader = (table, loading) => {
  const { name, load } = readReference(table, loading);
  const circular = table.get('circular', FLAG);
  const lengths = readLengths(table);
  return async () => [genomePart({ name, contigs: await load(), circular, lengths: lengths ?? loading.lengths })];
};
