import { UserError } from '../../errors.js';
import { readAmplicons } from '../../formats/amplicons.js';
import { Problems, quoted } from '../../formats/problems.js';
import type { Contig } from '../align/alignment-index.js';
import { ContigList } from '../align/contig-list.js';
import { readReferenceSequences } from '../align/reference.js';
import { requireSmall, searchSpace } from './expected-signal.js';

export interface DtwReference {
  contigs: Contig[];
  sequences: Map<string, string>;
  spans: ReturnType<typeof searchSpace>;
}

/** Reads FASTA, and refuses it as soon as it is seen to be too large. Of a larger one, amplicons' contigs are kept. */
export async function readDtwReference(path: string, ampliconFile?: string): Promise<DtwReference> {
  const problems = new Problems();
  const amplicons = ampliconFile === undefined ? undefined : await readAmplicons(ampliconFile, problems);
  problems.throwIfAny();
  if (amplicons?.length === 0)
    throw new UserError(`${ampliconFile} holds no amplicons. Give a primer scheme or a BED file.`);
  const wanted = amplicons && new Set(amplicons.map(({ contig }) => contig));
  const contigs = new ContigList(path);
  const sequences = new Map<string, string>();
  let bases = 0;
  for await (const { name, sequence } of readReferenceSequences(path)) {
    contigs.add({ name, length: sequence.length });
    if (!wanted) requireSmall(path, (bases += sequence.length), false);
    if (wanted?.has(name) ?? true) sequences.set(name, sequence.toString('latin1').toUpperCase());
  }
  for (const { name, contig, start, line } of amplicons ?? []) {
    if (start < (sequences.get(contig)?.length ?? 0)) continue;
    const fault = sequences.has(contig)
      ? `starts past the end of ${quoted(contig)}`
      : `is on ${quoted(contig)}, which is not`;
    problems.add(ampliconFile ?? path, line, `${quoted(name)} ${fault} in ${path}. Use the scheme's own reference.`);
  }
  problems.throwIfAny();
  if (![...sequences.values()].some((letters) => /[ACGTU]/.test(letters))) {
    throw new UserError(`${path} has no A, C, G or T, so nothing can match it. Give a DNA reference.`);
  }
  const spans = searchSpace(sequences, amplicons);
  requireSmall(path, spans.reduce((sum, { start, end }) => sum + end - start, 0) / 2, true);
  return { contigs: contigs.finish(), sequences, spans };
}
