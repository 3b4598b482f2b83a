// `index --method rindex`.
import { type Command, Option } from 'commander';
import { memoryInWords } from '../engine/mappers/align/memory-budget.js';
import { buildRIndex } from '../engine/mappers/rindex/builder.js';
import { saveRIndex } from '../engine/mappers/rindex/index-file.js';
import { DEFAULT_SHRED, type RIndex, rIndexBytes } from '../engine/mappers/rindex/r-index.js';
import { classesOfFiles } from '../engine/mappers/rindex/reference-files.js';
import { UsageError } from '../errors.js';
import { CHEMISTRIES, type Chemistry, DEFAULT_CHEMISTRY } from '../formats/chemistry.js';
import { integer } from './options.js';
import { withIndexProgress } from './reference-input.js';
import { say } from './say.js';

export interface RIndexFlags {
  positive?: string[];
  null?: string[];
  alphabet?: 'signal' | 'bases';
  chemistry?: Chemistry;
  poreModel?: string;
  shred?: number;
}

export const RINDEX_GROUP = 'r-index:';

const RINDEX_OPTIONS = [
  new Option('-p, --positive <fasta...>', 'references of the positive class, or lists of them'),
  new Option('-n, --null <fasta...>', 'references of the null class, or lists of them'),
  new Option('--alphabet <kind>', 'what reads are matched as (default: signal)').choices(['signal', 'bases']),
  new Option('--chemistry <name>', `whose signal to expect (default: ${DEFAULT_CHEMISTRY})`).choices(CHEMISTRIES),
  new Option('--pore-model <file>', "k-mer levels to use in place of the chemistry's built-in ones"),
  new Option(
    '--shred <bases>',
    `size of the documents that matches vote for; 0 for whole contigs (default: ${DEFAULT_SHRED})`,
  ).argParser(integer(0)),
];

export function addRIndexOptions(command: Command): void {
  for (const option of RINDEX_OPTIONS) command.addOption(option.helpGroup(RINDEX_GROUP));
}

export async function buildAndSaveRIndex(
  reference: string | undefined,
  out: string,
  flags: RIndexFlags,
): Promise<void> {
  const positive = [reference ?? [], flags.positive ?? []].flat();
  if (positive.length === 0) throw new UsageError('An r-index needs a positive reference. Give one with -p.');
  const { shred, poreModel, chemistry = DEFAULT_CHEMISTRY } = flags;
  const alphabet = flags.alphabet === 'bases' ? 'bases' : chemistry;
  const references = await classesOfFiles(positive, flags.null);
  const inputs = [...positive, ...(flags.null ?? []), ...references.map(({ source }) => source), poreModel];
  const build = (): Promise<RIndex> =>
    withIndexProgress('the references', (onProgress) =>
      buildRIndex(references, { alphabet, shred, poreModel, onProgress }),
    );
  const index = await saveRIndex(out, build, inputs);
  const [bases, runs] = [index.contigs.map(({ length }) => length), index.shapes.map(([count]) => count)].map(
    (counts) => counts.reduce((sum, count) => sum + count, 0).toLocaleString('en'),
  );
  const kind = alphabet === 'bases' ? 'bases' : `${alphabet.toUpperCase()} signal`;
  const files = references.length === 1 ? '1 file' : `${references.length} files`;
  say(`Wrote ${out}, for ${kind}: ${bases} bases in ${files}, ${runs} runs, ${memoryInWords(rIndexBytes(index))}.`);
}
