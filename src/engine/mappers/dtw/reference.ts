import { UserError } from '../../../errors.js';
import { fitScheme, intervalsOf, readScheme } from '../../../formats/amplicons.js';
import type { Contig } from '../align/alignment-index.js';
import { ContigList } from '../align/contig-list.js';
import { readReferenceSequences } from '../align/reference.js';
import { basesIn, requireSmall, searchSpace, type Span, wholeAmplicons } from './expected-signal.js';

export interface DtwReference {
  contigs: Contig[];
  sequences: Map<string, string>;
  spans: Span[];
  /** Where a read is searched for if its start was missed. Left out, in `spans` as any other. */
  joinedLateSpans?: Span[];
}

/** Reads FASTA, and refuses it as soon as it is seen to be too large. Of a larger one, amplicons' contigs are kept. */
export async function readDtwReference(path: string, ampliconFile?: string): Promise<DtwReference> {
  const scheme = ampliconFile === undefined ? undefined : await readScheme(ampliconFile);
  const wanted = scheme && new Set(scheme.amplicons.map(({ contig }) => contig));
  const list = new ContigList(path);
  const sequences = new Map<string, string>();
  let bases = 0;
  for await (const { name, sequence } of readReferenceSequences(path)) {
    list.add({ name, length: sequence.length });
    if (!wanted) requireSmall(path, (bases += sequence.length), false);
    if (wanted?.has(name) ?? true) sequences.set(name, sequence.toString('latin1').toUpperCase());
  }
  const contigs = list.finish();
  const amplicons = scheme && fitScheme(scheme, contigs).amplicons.flatMap(intervalsOf);
  if (![...sequences.values()].some((letters) => /[ACGTU]/.test(letters))) {
    throw new UserError(`${path} has no A, C, G or T, so nothing can match it. Give a DNA reference.`);
  }
  const spans = searchSpace(sequences, amplicons);
  requireSmall(path, basesIn(spans) / 2, true);
  return { contigs, sequences, spans, joinedLateSpans: amplicons && wholeAmplicons(sequences, amplicons) };
}
