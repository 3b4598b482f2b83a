import { type Command, Option } from 'commander';
import { DEFAULT_ACCURACY, indexBytes } from '../engine/mappers/align/alignment-index.js';
import { saveIndex } from '../engine/mappers/align/index-file.js';
import { memoryInWords } from '../engine/mappers/align/memory-budget.js';
import { loadReference } from '../engine/mappers/align/reference.js';
import { UsageError } from '../errors.js';
import { refuseOptions } from './options.js';
import { addIndexOptions, ALIGN_GROUP, type IndexFlags, openReference } from './reference-input.js';
import { addRIndexOptions, buildAndSaveRIndex, RINDEX_GROUP, type RIndexFlags } from './rindex-building.js';
import { say } from './say.js';

interface Options extends IndexFlags, RIndexFlags {
  method: 'align' | 'rindex';
  out: string;
}

async function buildIndex(reference: string | undefined, options: Options, command: Command): Promise<void> {
  const { out, method } = options;
  refuseOptions(
    command,
    method,
    (option) => option.helpGroupHeading === (method === 'align' ? RINDEX_GROUP : ALIGN_GROUP),
  );
  if (method === 'rindex') return buildAndSaveRIndex(reference, out, options);
  if (reference === undefined) throw new UsageError('There is nothing to index. Name a reference.');
  const index = await saveIndex(out, () => openReference(reference, options, loadReference), reference);
  const { contigs, k, w } = index;
  const bases = contigs.reduce((sum, { length }) => sum + length, 0).toLocaleString('en');
  const sequences = contigs.length === 1 ? '1 sequence' : `${contigs.length} sequences`;
  say(`Wrote ${out}: ${bases} bases in ${sequences}, k ${k}, w ${w}, ${memoryInWords(indexBytes(index))}.`);
}

export function define(command: Command): void {
  command
    .argument('[reference]', 'FASTA or FASTQ, plain or gzipped, or a minimap2 .mmi')
    .requiredOption('-o, --out <file>', 'the index file to write')
    .addOption(new Option('--method <method>', 'the kind of index').choices(['align', 'rindex']).default('align'));
  addIndexOptions(command, String(DEFAULT_ACCURACY)).action(buildIndex);
  addRIndexOptions(command);
}
