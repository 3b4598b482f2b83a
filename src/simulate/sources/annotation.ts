import { UserError } from '../../errors.js';
import { located, quoted } from '../../formats/problems.js';
import { readLines } from '../../formats/text-file.js';
import { didYouMean } from '../../suggest.js';
import type { Contig, Segment } from '../molecule.js';

export interface Transcript {
  id: string;
  gene: string;
  /** From the 5' end. */
  exons: Segment[];
}

/** The transcripts of a GTF file by their ids, from its exon lines. Those on contigs that the genome lacks are left out. */
export async function readGtf(path: string, contigs: Contig[]): Promise<Map<string, Transcript>> {
  const byName = new Map(contigs.map((contig) => [contig.name, contig]));
  const transcripts = new Map<string, Transcript>();
  let stranger: string | undefined;
  let line = 0;
  const refuse = (problem: string): never => {
    throw new UserError(located(path, line, problem));
  };
  for await (const text of readLines(path)) {
    line++;
    if (/^\s*($|#|track |browser )/.test(text)) continue;
    const [name, , feature, first, last, , strand, , ...rest] = text
      .trim()
      .split(text.includes('\t') ? /\s*\t\s*/ : / +/);
    if (rest.length === 0) refuse('GTF has nine columns. Mend the line, or check that the file is GTF.');
    if (feature !== 'exon') continue;
    const contig = byName.get(name);
    if (!contig) {
      stranger ??= name;
      continue;
    }
    const attributes = rest.join(' ');
    const id =
      /\btranscript_id +"*([^";\s]+)/.exec(attributes)?.[1] ??
      refuse('this exon has no transcript_id. Give GTF, not GFF3.');
    const [start, end] = [Number(first) - 1, Number(last)];
    if (!(
      Number.isInteger(start) &&
      Number.isInteger(end) &&
      start >= 0 &&
      start < end &&
      end <= contig.sequence.length
    )) {
      refuse(`this exon is not within ${quoted(name)}. Give the genome that the annotation is of.`);
    }
    if (strand !== '+' && strand !== '-' && strand !== '.') refuse(`the strand is ${quoted(strand)}. Give + or -.`);
    const transcript = transcripts.get(id) ?? {
      id,
      gene: /\bgene_id +"*([^";\s]+)/.exec(attributes)?.[1] ?? id,
      exons: [],
    };
    // UCSC gives a transcript's copies on X and Y, or on an alternative haplotype, one id.
    if ((transcript.exons.at(0)?.contig ?? contig) !== contig) continue;
    transcript.exons.push({ contig, start, end, strand: strand === '-' ? '-' : '+' });
    transcripts.set(id, transcript);
  }
  if (transcripts.size === 0) {
    const hint =
      stranger && `The genome has no ${quoted(stranger)}. ${didYouMean(stranger, byName.keys(), 'Check it.')}`;
    throw new UserError(`${path} has no exons on the genome. ${hint ?? 'Check that it is GTF.'}`);
  }
  for (const { exons } of transcripts.values())
    exons.sort((a, b) => (a.strand === '+' ? a.start - b.start : b.start - a.start));
  return transcripts;
}
