import { type Command, Option } from 'commander';
import { DEFAULT_ACCURACY, indexBytes } from '../engine/align/alignment-index.js';
import { saveIndex } from '../engine/align/index-file.js';
import { memoryInWords } from '../engine/align/memory-budget.js';
import { addIndexOptions, type IndexFlags, openReference } from './reference-input.js';

interface Options extends IndexFlags {
  out: string;
}

async function buildIndex(reference: string, options: Options): Promise<void> {
  const { out } = options;
  const index = await saveIndex(out, () => openReference(reference, options), reference);
  const { contigs, k, w } = index;
  const bases = contigs.reduce((sum, { length }) => sum + length, 0).toLocaleString('en');
  const sequences = contigs.length === 1 ? '1 sequence' : `${contigs.length} sequences`;
  process.stderr.write(
    `Wrote ${out}: ${bases} bases in ${sequences}, k ${k}, w ${w}, ${memoryInWords(indexBytes(index))}.\n`,
  );
}

export function define(command: Command): void {
  command
    .argument('<reference>', 'FASTA or FASTQ, plain or gzipped, or a minimap2 .mmi')
    .requiredOption('-o, --out <file>', 'the index file to write')
    .addOption(new Option('--method <method>', 'the kind of index').choices(['align']).default('align'));
  addIndexOptions(command, String(DEFAULT_ACCURACY)).action(buildIndex);
}
