// A small genome with ten genes, and the files that a user would start from.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { randomContig } from '../../src/simulate/genomes.js';
import { Random } from '../../src/simulate/random.js';
import { annotations } from './annotations.js';
import { scratchFolder } from './cli.js';

export const PANEL = ['BRCA1', 'BRCA2', 'TP53', 'PALB2', 'ATM', 'CHEK2', 'PTEN', 'MLH1', 'MSH2', 'APC'];
const CONTIG_BASES = 200_000;

/** The annotation calls the contigs 1 and 2, and the reference chr1 and chr2. `chr3` repeats the gene TWIN. */
export function writePanelFiles(folder = scratchFolder()) {
  const random = new Random(7);
  const [first, second] = [1, 2].map((number) =>
    randomContig(`chr${number}`, CONTIG_BASES, random).sequence.toString(),
  );
  const genes = [...PANEL, 'TWIN'].map((name, at) => {
    const start = 15_000 + 34_000 * Math.floor(at / 2);
    return { name, chromosome: 1 + (at % 2), start, end: start + 3000 + 300 * at, strand: '+' as const };
  });
  const twin = first.slice(genes[10].start - 1000, genes[10].end + 1000);
  const files = {
    'GRCh38.fa.gz': gzipSync(`>chr1\n${first}\n>chr2\n${second}\n>chr3\n${twin}\n`),
    'genes.gtf.gz': gzipSync(annotations(genes, CONTIG_BASES)['ensembl.gtf']),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return { folder, genes };
}
