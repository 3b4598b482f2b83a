import { UserError } from '../../errors.js';
import { gtfAttribute, readGtf } from '../../formats/gtf.js';
import { located, quoted } from '../../formats/problems.js';
import { didYouMean } from '../../suggest.js';
import type { Contig, Segment } from '../molecule.js';

export interface Transcript {
  id: string;
  gene: string;
  /** From the 5' end. */
  exons: Segment[];
}

/** The transcripts of a GTF file by their ids, from its exon lines. Those on contigs that the genome lacks are left out. */
export async function readAnnotation(path: string, contigs: Contig[]): Promise<Map<string, Transcript>> {
  const byName = new Map(contigs.map((contig) => [contig.name, contig]));
  const transcripts = new Map<string, Transcript>();
  let unknownContig: string | undefined;
  for await (const exon of readGtf(path, ['exon'])) {
    const { contig: name, start, end, strand, line } = exon;
    const refuse = (problem: string): never => {
      throw new UserError(located(path, line, problem));
    };
    const contig = byName.get(name);
    if (!contig) {
      unknownContig ??= name;
      continue;
    }
    const id = gtfAttribute(exon, 'transcript_id') ?? refuse('this exon has no transcript_id. Give GTF, not GFF3.');
    if (end > contig.sequence.length)
      refuse(`this exon is not within ${quoted(name)}. Give the genome that the annotation is of.`);
    const transcript = transcripts.get(id) ?? { id, gene: gtfAttribute(exon, 'gene_id') ?? id, exons: [] };
    // UCSC gives a transcript's copies on X and Y, or on an alternative haplotype, one id.
    if ((transcript.exons.at(0)?.contig ?? contig) !== contig) continue;
    transcript.exons.push({ contig, start, end, strand: strand === '-' ? '-' : '+' });
    transcripts.set(id, transcript);
  }
  if (transcripts.size === 0) {
    const hint =
      unknownContig &&
      `The genome has no ${quoted(unknownContig)}. ${didYouMean(unknownContig, byName.keys(), 'Check it.')}`;
    throw new UserError(`${path} has no exons on the genome. ${hint ?? 'Check that it is GTF.'}`);
  }
  for (const { exons } of transcripts.values())
    exons.sort((a, b) => (a.strand === '+' ? a.start - b.start : b.start - a.start));
  return transcripts;
}
