import { type Genome, genomeSource, knownBases } from '../genomes.js';
import { streamOf } from '../molecule.js';
import { FLAG } from '../../formats/toml-values.js';
import { type Part, readFragmentLengths, readReference, type SourceReader } from './part.js';

export function genomePart(genome: Genome): Part {
  const { name, contigs } = genome;
  return { name, contigs, size: knownBases(contigs), stream: streamOf(genomeSource([genome])) };
}

export const readGenome: SourceReader = (table, loading) => {
  const { name, load } = readReference(table, loading);
  const circular = table.get('circular', FLAG);
  const lengths = readFragmentLengths(table, loading);
  return async () => [genomePart({ name, contigs: await load(), circular, lengths: lengths() })];
};
