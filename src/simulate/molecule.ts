import { UserError } from '../errors.js';
import { reverseComplement } from '../formats/bases.js';
import { formatPaf } from '../formats/paf.js';
import type { Random } from './random.js';

export interface Contig {
  name: string;
  /** Upper-case ASCII. */
  sequence: Uint8Array;
  /** Bases that belong to no reference, such as a tag. Its name is then its sequence, as in MDF. */
  isLiteral?: boolean;
}

/** A substitution, at a position of the contig and on its forward strand. */
export interface Edit {
  at: number;
  base: string;
}

/** A stretch of a contig, 0-based and half-open. */
export interface Segment {
  contig: Contig;
  start: number;
  end: number;
  strand: '+' | '-';
  /** Later ones override earlier ones, and those outside the segment have no effect. */
  edits?: readonly Edit[];
}

/** One strand, as the stretches that it reads through from its 5' end. Bases are copied out only when asked for. */
export interface Molecule {
  /** The name of the source that it came from. */
  origin: string;
  segments: Segment[];
  /** Such as `tid` (its transcript or amplicon), `CB` (cell barcode), `HP` (haplotype) and `BC` (kit barcode). */
  tags?: Readonly<Record<string, string>>;
  /** Whether its complement follows it through the pore. */
  isDuplex?: boolean;
}

/** Gives molecules one at a time, and never runs out. */
export interface Source {
  /** All chance comes from `random`, so that a seed gives the same molecules. */
  draw(random: Random): Molecule;
}

/** A source with the steps that follow it. It may be endless. Each call begins it anew. */
export type Stream = (random: Random) => Iterable<Molecule>;

export function streamOf(source: Source): Stream {
  return function* (random) {
    for (;;) yield source.draw(random);
  };
}

export const NOTHING_LEFT = 'No molecule is left after the steps of the sample. Loosen its filters.';

/** Turns a stream into a source. All callers share one pass through the stream, which restarts when it ends. */
export function sourceOf(stream: Stream): Source {
  let molecules: Iterator<Molecule, unknown> | undefined;
  return {
    draw(random) {
      let next = molecules?.next();
      if (!next || next.done) next = (molecules = stream(random.fork())[Symbol.iterator]()).next();
      if (next.done) throw new UserError(NOTHING_LEFT);
      return next.value;
    },
  };
}

export function whole(contig: Contig): Segment {
  return { contig, start: 0, end: contig.sequence.length, strand: '+' };
}

export function literal(bases: string): Segment {
  return whole({ name: bases, sequence: Buffer.from(bases, 'latin1'), isLiteral: true });
}

/** With bases added at its 5' and 3' ends. */
export function flanked(molecule: Molecule, before: string, after: string): Molecule {
  const [first, last] = [before, after].map((bases) => (bases === '' ? [] : [literal(bases)]));
  return { ...molecule, segments: [...first, ...molecule.segments, ...last] };
}

export function tagged(molecule: Molecule, tags: Record<string, string>): Molecule {
  return { ...molecule, tags: { ...molecule.tags, ...tags } };
}

/** Its reverse complement. */
export function flipped(molecule: Molecule): Molecule {
  const segments = molecule.segments.map((segment): Segment => ({
    ...segment,
    strand: segment.strand === '+' ? '-' : '+',
  }));
  return { ...molecule, segments: segments.reverse() };
}

/** The strands that go through the pore: the molecule and, in a duplex pair, its complement. */
export function strandsOf(molecule: Molecule): Molecule[] {
  return molecule.isDuplex ? [molecule, { ...flipped(molecule), isDuplex: false }] : [molecule];
}

/** The part from base `from` up to `to`, as far as the molecule has it. */
export function sliced(molecule: Molecule, from: number, to: number): Molecule {
  const segments: Segment[] = [];
  for (const segment of molecule.segments) {
    const { start, end, strand } = segment;
    const [first, last] = [Math.max(0, from), Math.min(end - start, to)];
    if (first < last) {
      const shift = strand === '+' ? start + first : end - last;
      segments.push({ ...segment, start: shift, end: shift + last - first });
    }
    from -= end - start;
    to -= end - start;
  }
  return { ...molecule, segments };
}

export function lengthOf({ segments }: Molecule): number {
  return segments.reduce((sum, { start, end }) => sum + end - start, 0);
}

export function basesOf({ segments }: Molecule): string {
  let bases = '';
  for (const { contig, start, end, strand, edits } of segments) {
    let bytes = Buffer.from(contig.sequence.buffer, contig.sequence.byteOffset + start, end - start);
    if (edits) {
      bytes = Buffer.from(bytes);
      for (const { at, base } of edits) if (at >= start && at < end) bytes[at - start] = base.charCodeAt(0);
    }
    bases += strand === '+' ? bytes.toString('latin1') : reverseComplement(bytes.toString('latin1'));
  }
  return bases;
}

/** Such as `ecoli:chr:100-8100:+`: the origin, then each segment that is from a reference. */
export function nameOf({ origin, segments }: Molecule): string {
  const places = segments.flatMap(({ contig, start, end, strand }) =>
    contig.isLiteral ? [] : `${contig.name}:${start}-${end}:${strand}`,
  );
  return `${origin}:${places.join(',')}`;
}

/** Its origin and tags, under the names of two letters that PAF and BAM allow. */
export function truthTags({ origin, tags }: Molecule): [name: string, value: string][] {
  return Object.entries({ or: origin, ...tags })
    .filter(([name]) => name === 'tid' || name.length === 2)
    .map(([name, value]) => [name.slice(0, 2), value]);
}

/**
 * Where a read of this molecule belongs, as a line of PAF for each segment that is from a reference.
 * @param boundaries Where each segment begins in the read, and where the last ends. Errors move them.
 */
export function formatTruth(readId: string, molecule: Molecule, boundaries = boundariesOf(molecule)): string {
  const length = boundaries[boundaries.length - 1];
  const tags = truthTags(molecule).map(([name, value]) => `${name}:Z:${value}`);
  const lines = molecule.segments.flatMap(({ contig, start, end, strand }, index) => {
    if (contig.isLiteral) return [];
    const [queryStart, queryEnd] = boundaries.slice(index, index + 2);
    const place = { contig: contig.name, contigLength: contig.sequence.length, start, end, strand };
    const sizes = [end - start, queryEnd - queryStart];
    const hit = {
      queryStart,
      queryEnd,
      ...place,
      matches: Math.min(...sizes),
      blockLength: Math.max(...sizes),
      mapq: 60,
    };
    return formatPaf(readId, length, hit, tags);
  });
  return lines.join('') || formatPaf(readId, length, undefined, tags);
}

export function boundariesOf({ segments }: Molecule): number[] {
  let length = 0;
  return [0, ...segments.map(({ start, end }) => (length += end - start))];
}
