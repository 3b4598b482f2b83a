// VCF, as far as one sample with two alleles per site needs it.
import { UserError } from '../errors.js';
import { located, quoted } from './problems.js';
import { readLines } from './text-file.js';

export interface VcfRecord {
  contig: string;
  /** 0-based, although the file counts from 1. */
  at: number;
  reference: string;
  alternative: string;
  /** Whether each of the two haplotypes has the alternative. */
  genotype: [boolean, boolean];
}

/** The first sample's records. Without a sample, or with a haploid one, both haplotypes are alike. */
export async function* readVcf(path: string): AsyncGenerator<VcfRecord & { line: number }, void> {
  let line = 0;
  const refuse = (problem: string): never => {
    throw new UserError(located(path, line, problem));
  };
  for await (const text of readLines(path)) {
    line++;
    // A spreadsheet puts quotes around some cells.
    const bare = text.replaceAll('"', '').trim();
    if (/^[\s,;]*$|^#|^sep=.$/.test(bare)) continue;
    const cells = bare.split(['\t', ';', ','].find((mark) => bare.includes(mark)) ?? / +/).map((cell) => cell.trim());
    const [contig, position, , reference, alternative] = cells;
    const [, first, second = first] =
      /^([01])(?:[|/]([01]))?(?::|$)/.exec(cells[9] ?? '1') ??
      refuse('the genotype is not of 0 and 1. Mend or remove it.');
    if (!reference || !alternative) refuse('this line lacks its bases. Give them in columns 4 and 5.');
    if (!/^\d+$/.test(position)) refuse(`${quoted(position)} is not a position. Give a whole number.`);
    yield { contig, at: Number(position) - 1, reference, alternative, genotype: [first === '1', second === '1'], line };
  }
}

export function formatVcfHeader(contigs: { name: string; length: number }[], sample: string): string {
  return [
    '##fileformat=VCFv4.2',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
    ...contigs.map(({ name, length }) => `##contig=<ID=${name},length=${length}>`),
    `#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t${sample}\n`,
  ].join('\n');
}

/** The genotype is written as phased. */
export function formatVcf({ contig, at, reference, alternative, genotype }: VcfRecord): string {
  return `${contig}\t${at + 1}\t.\t${reference}\t${alternative}\t.\tPASS\t.\tGT\t${genotype.map(Number).join('|')}\n`;
}
