// SAM records that align a simulated read where it truly came from.
import { reverseComplement } from '../../formats/bases.js';
import { SAM_FLAGS, type SamRecord, type SamTag } from '../../formats/sam-record.js';
import { basesOf, boundariesOf, type Molecule, type Segment, truthTags } from '../molecule.js';
import type { Gap, SimulatedRead } from './read-maker.js';

const MAPQ = 60;
const MAX_INTRON = 1_000_000;
/** Mates that lie further apart on a genome are of a chimera. */
const MAX_PROPER_INSERT = 10_000;
const UNKNOWN_BASE = 'N'.charCodeAt(0);

/** A strand that was sequenced. Signal has no read, and stands for the strand's own bases. */
export interface Sequenced {
  molecule: Molecule;
  read?: SimulatedRead;
}

type Operation = [kind: 'M' | 'I' | 'D' | 'N' | 'S', size: number];

/** One alignment: a segment, or the exons of a transcript. Its operations run along the read. */
interface Piece {
  first: Segment;
  last: Segment;
  queryStart: number;
  queryEnd: number;
  operations: Operation[];
}

/** A piece as SAM has it, along the reference. */
interface Placed {
  contig: string;
  start: number;
  end: number;
  isReverse: boolean;
  cigar: string;
  editDistance: number;
  alignedBases: number;
}

const sizeOf = (operations: Operation[], kinds: string): number =>
  operations.reduce((sum, [kind, size]) => (kinds.includes(kind) ? sum + size : sum), 0);

/** The operations for the molecule's bases from `from` up to `to`. */
function operationsOf(from: number, to: number, gaps: readonly Gap[]): Operation[] {
  const operations: Operation[] = [];
  let done = from;
  for (const { at, size, isInsertion } of gaps) {
    if (at < from || at >= to) continue;
    operations.push(['M', at - done], [isInsertion ? 'I' : 'D', size]);
    done = isInsertion ? at : at + size;
  }
  return [...operations, ['M', to - done]];
}

/** The reference bases between two segments that one alignment can span. */
function intronBetween(before: Segment, after: Segment, isSpliced: boolean): number | undefined {
  if (before.contig !== after.contig || before.strand !== after.strand) return undefined;
  const size = before.strand === '+' ? after.start - before.end : before.start - after.end;
  return size >= 0 && size <= (isSpliced ? MAX_INTRON : 0) ? size : undefined;
}

function piecesOf({ molecule, read }: Sequenced): Piece[] {
  const inMolecule = boundariesOf(molecule);
  const inRead = read?.boundaries ?? inMolecule;
  const pieces: Piece[] = [];
  for (const [index, segment] of molecule.segments.entries()) {
    if (segment.contig.isLiteral) continue;
    const operations = operationsOf(inMolecule[index], inMolecule[index + 1], read?.gaps ?? []);
    const [queryStart, queryEnd] = [inRead[index], inRead[index + 1]];
    const open = pieces.at(-1);
    const intron =
      open?.queryEnd === queryStart ? intronBetween(open.last, segment, molecule.tags?.tid !== undefined) : undefined;
    if (open && intron !== undefined)
      Object.assign(open, { last: segment, queryEnd, operations: [...open.operations, ['N', intron], ...operations] });
    else pieces.push({ first: segment, last: segment, queryStart, queryEnd, operations });
  }
  return pieces.filter(({ operations }) => sizeOf(operations, 'M') > 0);
}

function merged(operations: Operation[]): Operation[] {
  const result: Operation[] = [];
  for (const [kind, size] of operations) {
    const last = result.at(-1);
    if (last?.[0] === kind) last[1] += size;
    else if (size > 0) result.push([kind, size]);
  }
  return result;
}

/** As samtools counts it, against the reference: a SNP is an edit, and N matches nothing. */
function editDistanceOf(operations: Operation[], query: Uint8Array, reference: Uint8Array): number {
  let [queryAt, referenceAt, edits] = [0, 0, sizeOf(operations, 'ID')];
  for (const [kind, size] of operations) {
    for (let step = 0; kind === 'M' && step < size; step++) {
      const base = query[queryAt + step];
      if (base !== reference[referenceAt + step] || base === UNKNOWN_BASE) edits++;
    }
    if ('MIS'.includes(kind)) queryAt += size;
    if ('MDN'.includes(kind)) referenceAt += size;
  }
  return edits;
}

/** @param query The whole read, on the reference's strand. */
function place({ first, last, queryStart, queryEnd, operations: alongRead }: Piece, query: Buffer): Placed {
  const isReverse = first.strand === '-';
  const all = merged([['S', queryStart], ...alongRead, ['S', query.length - queryEnd]]);
  if (isReverse) all.reverse();
  // An alignment begins and ends with a match, so gaps at its ends are clipped.
  const head = all.splice(
    0,
    all.findIndex(([kind]) => kind === 'M'),
  );
  const tail = all.splice(all.findLastIndex(([kind]) => kind === 'M') + 1);
  const operations = merged([['S', sizeOf(head, 'SI')], ...all, ['S', sizeOf(tail, 'SI')]]);
  const start = Math.min(first.start, last.start) + sizeOf(head, 'DN');
  return {
    contig: first.contig.name,
    start,
    end: start + sizeOf(operations, 'MDN'),
    isReverse,
    cigar: operations.map(([kind, size]) => `${size}${kind}`).join(''),
    editDistance: editDistanceOf(operations, query, first.contig.sequence.subarray(start)),
    alignedBases: sizeOf(operations, 'M'),
  };
}

/** Tools that colour or split by haplotype take a number from 1. */
const asSamTag = ([name, value]: [string, string]): SamTag =>
  name === 'HP' && /^\d$/.test(value) ? { name, type: 'i', value: Number(value) + 1 } : { name, type: 'Z', value };

const asChimeraPart = ({ contig, start, isReverse, cigar, editDistance }: Placed): string =>
  `${contig},${start + 1},${isReverse ? '-' : '+'},${cigar},${MAPQ},${editDistance};`;

/** The read's longest piece is its primary record, and comes first. */
function align(name: string, sequenced: Sequenced): { records: SamRecord[]; primary?: Placed } {
  const { molecule, read } = sequenced;
  const forward = { sequence: read?.sequence ?? Buffer.from(basesOf(molecule), 'latin1'), quality: read?.quality };
  const letters = (isReverse: boolean): typeof forward =>
    isReverse
      ? {
          sequence: Buffer.from(reverseComplement(forward.sequence.toString('latin1')), 'latin1'),
          quality: forward.quality && Buffer.from(forward.quality).reverse(),
        }
      : forward;
  const origin = truthTags(molecule).map(asSamTag);
  const parts = piecesOf(sequenced)
    .map((piece) => {
      const stored = letters(piece.first.strand === '-');
      return { ...place(piece, stored.sequence), stored };
    })
    .sort((a, b) => b.alignedBases - a.alignedBases);
  if (parts.length === 0) return { records: [{ name, flags: SAM_FLAGS.unmapped, ...forward, tags: origin }] };

  const records = parts.map((part, index): SamRecord => {
    const { contig, start, cigar, isReverse, editDistance, stored } = part;
    const tags: SamTag[] = [{ name: 'NM', type: 'i', value: editDistance }, ...origin];
    const others = parts.filter((other) => other !== part);
    if (others.length > 0) tags.push({ name: 'SA', type: 'Z', value: others.map(asChimeraPart).join('') });
    const flags = (isReverse ? SAM_FLAGS.reverse : 0) | (index > 0 ? SAM_FLAGS.supplementary : 0);
    return { name, flags, alignment: { contig, start, mapq: MAPQ, cigar }, ...stored, tags };
  });
  return { records, primary: parts[0] };
}

/** From one mate's 5' end to the other's, as samtools measures it. */
function templateLengthOf(own?: Placed, mate?: Placed): number {
  const fivePrime = ({ isReverse, start, end }: Placed): number => (isReverse ? end : start);
  return own && own.contig === mate?.contig ? fivePrime(mate) - fivePrime(own) : 0;
}

/** The records of one read, or of the two mates of a pair. */
export function trueRecords(name: string, reads: Sequenced[]): SamRecord[] {
  const aligned = reads.map((read) => align(name, read));
  if (aligned.length === 1) return aligned[0].records;
  const maxInsert = reads[0].molecule.tags?.tid === undefined ? MAX_PROPER_INSERT : Infinity;
  return aligned.flatMap(({ records, primary: own }, index) => {
    const mate = aligned[1 - index].primary;
    const templateLength = templateLengthOf(own, mate);
    const insert = own?.isReverse ? -templateLength : templateLength;
    const isProper = own?.isReverse !== mate?.isReverse && insert > 0 && insert <= maxInsert;
    const flags =
      SAM_FLAGS.paired |
      (index === 0 ? SAM_FLAGS.firstOfPair : SAM_FLAGS.secondOfPair) |
      (isProper ? SAM_FLAGS.properPair : 0) |
      (mate ? 0 : SAM_FLAGS.mateUnmapped) |
      (mate?.isReverse ? SAM_FLAGS.mateReverse : 0);
    // An unmapped mate is stored at this read's place.
    const stored = mate ?? own;
    return records.map((record) => ({
      ...record,
      flags: record.flags | flags,
      mate: stored && { contig: stored.contig, start: stored.start, templateLength },
    }));
  });
}
