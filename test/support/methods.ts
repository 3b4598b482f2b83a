import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Chemistry } from '../../src/formats/chemistry.js';
import { formatFasta } from '../../src/formats/sequence-file.js';
import { genomeSource, randomContig } from '../../src/simulate/genomes.js';
import type { Contig } from '../../src/simulate/molecule.js';
import { Random } from '../../src/simulate/random.js';
import { recordReads, signalSource } from '../../src/simulate/signal/signal-source.js';

const random = new Random(6);
export const [PHAGE, HOST, STRANGER] = ['phage', 'host', 'stranger'].map((name) => randomContig(name, 30_000, random));

export function sourceOf(contigs: Contig[], chemistry: Chemistry) {
  const lengths = { mean: 3000, deviation: 300 };
  return signalSource(genomeSource(contigs.map((contig) => ({ name: contig.name, contigs: [contig], lengths }))), {
    chemistry,
  });
}

/** Simulated reads, cut to so many seconds. Each id is its contig's name and a number. */
export async function readsOf(contigs: Contig[], chemistry: Chemistry, count: number, seconds = 2.4) {
  return [...recordReads(await sourceOf(contigs, chemistry), count, 1)].map(({ read, molecule }, number) => ({
    ...read,
    id: `${molecule.origin}_${number}`,
    samples: read.samples.slice(0, seconds * read.run.sampleRate),
    truth: molecule.segments[0],
  }));
}

export const liesOn = (place, { contig, strand, start, end }) =>
  place?.contig === contig.name && place.strand === strand && place.start > start - 150 && place.end < end + 150;

export const shareOf = (items, test) => items.filter(test).length / items.length;

export function saveFasta(folder: string, name: string, ...contigs: Contig[]) {
  writeFileSync(join(folder, name), contigs.map((contig) => formatFasta(contig)).join(''));
  return join(folder, name);
}
