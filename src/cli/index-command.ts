import { type Command, Option } from 'commander';
import { DEFAULT_ACCURACY, indexBytes } from '../engine/align/alignment-index.js';
import { writeIndex } from '../engine/align/index-file.js';
import { memoryInWords } from '../engine/align/memory-budget.js';
import { withOutputFile } from '../formats/output-file.js';
import { UsageError } from '../errors.js';
import { addIndexOptions, type IndexFlags, openReference } from './reference-input.js';

interface Options extends IndexFlags {
  out: string;
}

async function buildIndex(reference: string, options: Options): Promise<void> {
  const { out } = options;
  if (/\.gz$/i.test(out)) throw new UsageError(`An index cannot be loaded once gzipped. Leave .gz off ${out}.`);
  // The output is opened first, so that a wrong path is found before a long build and not after it.
  const index = await withOutputFile(
    out,
    async (output) => {
      const built = await openReference(reference, options);
      await writeIndex(built, output);
      return built;
    },
    { inputs: [reference] },
  );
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
