import { reverseComplement } from '../formats/bases.js';
import { formatPaf } from '../formats/paf.js';
import type { Random } from './random.js';

export interface Contig {
  name: string;
  /** Upper-case ASCII. */
  sequence: Uint8Array;
}

/** A stretch of a contig, 0-based and half-open. */
export interface Segment {
  contig: Contig;
  start: number;
  end: number;
  strand: '+' | '-';
}

/** One strand, as the stretches that it reads through from its 5' end. Bases are copied out only when asked for. */
export interface Molecule {
  /** The name of the genome that it came from. */
  origin: string;
  segments: Segment[];
}

/** Where molecules come from. It never runs out. A library step is a source that draws from another. */
export interface Source {
  /** All chance comes from `random`, so that a seed gives the same molecules. */
  draw(random: Random): Molecule;
}

export function lengthOf({ segments }: Molecule): number {
  return segments.reduce((sum, { start, end }) => sum + end - start, 0);
}

/** The bases from `from` up to `to`, as far as the molecule has them. */
export function basesOf({ segments }: Molecule, from = 0, to = Infinity): string {
  let bases = '';
  for (const { contig, start, end, strand } of segments) {
    const [first, last] = [Math.max(0, from), Math.min(end - start, to)];
    if (first < last) {
      const offset = contig.sequence.byteOffset + (strand === '+' ? start + first : end - last);
      const letters = Buffer.from(contig.sequence.buffer, offset, last - first).toString('latin1');
      bases += strand === '+' ? letters : reverseComplement(letters);
    }
    from -= end - start;
    to -= end - start;
  }
  return bases;
}

/** Such as `ecoli:chr:100-8100:+`: the origin, then each segment. */
export function nameOf({ origin, segments }: Molecule): string {
  const places = segments.map(({ contig, start, end, strand }) => `${contig.name}:${start}-${end}:${strand}`);
  return `${origin}:${places.join(',')}`;
}

/** Where a read of this molecule belongs, as a line of PAF for each segment. */
export function formatTruth(readId: string, molecule: Molecule): string {
  const length = lengthOf(molecule);
  let queryEnd = 0;
  const lines = molecule.segments.map(({ contig, start, end, strand }) => {
    const matches = end - start;
    queryEnd += matches;
    const place = { contig: contig.name, contigLength: contig.sequence.length, start, end, strand };
    const hit = { queryStart: queryEnd - matches, queryEnd, ...place, matches, blockLength: matches, mapq: 60 };
    return formatPaf(readId, length, hit, [`or:Z:${molecule.origin}`]);
  });
  return lines.join('');
}
