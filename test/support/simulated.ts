// A small sample that the built-in models place with ease, so that live tests need no outside data.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadPlayback } from '../../src/sequencer/index.js';
import { scratchFolder } from './cli.js';
import { enrich } from './live.js';
import { HOST, PHAGE, readsOf, saveFasta } from './methods.js';

export const [WANTED, UNWANTED] = [PHAGE.name, HOST.name];

/** Simulated reads that last 5 s, half of the wanted contig and half of the unwanted one. */
export async function simulatedReads(count = 16, chemistry = 'r10.4.1') {
  const groups = await Promise.all([PHAGE, HOST].map((contig) => readsOf([contig], chemistry, count / 2, 5)));
  const reads = groups.flat().map((read) => ({ ...read, run: groups[0][0].run }));
  return { reads, source: await loadPlayback(reads), contigOf: (row) => row.sourceId.split('_')[0] };
}

/** Writes an experiment, and beside it a reference of these contigs. It uses the built-in model unless it names one. */
export function simulatedExperiment(rules = enrich(WANTED), contigs = [PHAGE, HOST]) {
  const folder = scratchFolder();
  const path = join(folder, 'experiment.toml');
  writeFileSync(path, `reference = '${saveFasta(folder, 'reference.fa', ...contigs)}'\n${rules}`);
  return path;
}
