import { UserError } from '../errors.js';
import { quoted } from '../formats/problems.js';
import { readSequences } from '../formats/sequence-file.js';
import type { Contig, Molecule, Segment, Source } from './molecule.js';
import { evenShares, Random, weightedChoice } from './random.js';
import { firstAbove, quantileOfSorted } from './statistics.js';

/** A log-normal distribution of fragment lengths, in bases. A deviation of 0 gives one length. */
export interface Lengths {
  mean: number;
  deviation: number;
}

/** Lengths as they were in a real run, from the shortest to the longest at even steps of rank. */
export interface LearnedLengths {
  quantiles: number[];
}

export const DEFAULT_LENGTHS: Lengths = { mean: 8000, deviation: 6000 };
export const FASTA_SUFFIX = /\.(fa|fasta|fna)(\.b?gz)?$/i;
export const MAX_MEAN_LENGTH = 5_000_000;

/** Whether a table's row names a FASTA file, as a header does not. */
export function namesFasta({ cells }: { cells: string[] }): boolean {
  return cells.some((cell) => FASTA_SUFFIX.test(cell));
}

export interface Genome {
  name: string;
  contigs: Contig[];
  /** Its share of the molecules, relative to the other genomes. Default 1. */
  abundance?: number;
  /** Whether fragments may run on from a contig's end to its start. */
  circular?: boolean;
  lengths?: Lengths | LearnedLengths;
}

/** Steps for `evenShares`. They differ, so that a fragment's length does not follow from its contig. */
const STEPS = { length: (Math.sqrt(5) - 1) / 2, contig: Math.SQRT2 - 1 };
const LENGTHS_SAMPLED = 20_000;
/** So many unknown bases in a row are a gap in the assembly, and no fragment crosses one. */
const GAP = Buffer.from('N'.repeat(10));

export async function readContigSequences(path: string): Promise<Contig[]> {
  const contigs: Contig[] = [];
  for await (const { name, sequence } of readSequences(path)) contigs.push({ name, sequence });
  return contigs;
}

/** @param gc The share of G and C. */
export function randomContig(name: string, length: number, random: Random, gc = 0.5): Contig {
  const [strong, weak] = [Buffer.from('GC'), Buffer.from('AT')];
  const sequence = Buffer.alloc(length);
  for (let at = 0; at < length; at++) {
    const draw = random.uint32();
    sequence[at] = (draw < gc * 2 ** 32 ? strong : weak)[draw & 1];
  }
  return { name, sequence };
}

/** Fragments of genomes, from either strand and from anywhere in them. */
export function genomeSource(genomes: Genome[]): Source {
  const choose = weightedChoice(genomes.map(fragmentSource), (_, index) => genomes[index].abundance ?? 1);
  return { draw: (random) => choose(random).draw(random) };
}

type Stretch = Omit<Segment, 'strand'>;

function* gaplessStretches(contig: Contig): Generator<Stretch> {
  const letters = Buffer.from(contig.sequence.buffer, contig.sequence.byteOffset, contig.sequence.length);
  for (let start = 0; start < letters.length;) {
    const gap = letters.indexOf(GAP, start);
    const end = gap < 0 ? letters.length : gap;
    if (end > start) yield { contig, start, end };
    for (start = end; letters[start] === GAP[0];) start++;
  }
}

export function lengthSampler(lengths: Lengths | LearnedLengths): (random: Random) => number {
  if ('mean' in lengths) {
    const spread = Math.sqrt(Math.log(1 + (lengths.deviation / lengths.mean) ** 2));
    return (random) => lengths.mean * random.logNormal(spread);
  }
  // Real lengths often have several peaks. With even shares, even few reads match the run.
  const drawShare = evenShares(STEPS.length);
  return (random) => quantileOfSorted(lengths.quantiles, drawShare(random));
}

const fragmentCounters = new WeakMap<Lengths | LearnedLengths, (stretch: Stretch) => number>();

/** How many fragments cover a stretch once. One that is shorter than the fragments cuts them short, and so needs more. */
function fragmentCounter(lengths: Lengths | LearnedLengths): (stretch: Stretch) => number {
  if (!fragmentCounters.has(lengths)) {
    const [draw, random] = [lengthSampler(lengths), new Random(1)];
    const sorted = Float64Array.from({ length: LENGTHS_SAMPLED }, () => Math.max(1, draw(random))).sort();
    let sum = 0;
    const sums = [0, ...sorted.map((length) => (sum += length))];
    fragmentCounters.set(lengths, ({ start, end }) => {
      const [room, shorter] = [end - start, firstAbove(sorted, end - start)];
      return (room * LENGTHS_SAMPLED) / (sums[shorter] + room * (LENGTHS_SAMPLED - shorter));
    });
  }
  return fragmentCounters.get(lengths)!;
}

const stretchesOf = (contigs: Contig[]): Stretch[] => contigs.flatMap((contig) => [...gaplessStretches(contig)]);

/** The bases outside the gaps of the assembly. */
export function knownBases(contigs: Contig[]): number {
  return stretchesOf(contigs).reduce((sum, { start, end }) => sum + end - start, 0);
}

export function moleculesPerDepth({ contigs, lengths = DEFAULT_LENGTHS }: Genome): number {
  const count = fragmentCounter(lengths);
  return stretchesOf(contigs).reduce((sum, stretch) => sum + count(stretch), 0);
}

function fragmentSource({ name, contigs, circular = false, lengths = DEFAULT_LENGTHS }: Genome): Source {
  const stretches = stretchesOf(contigs);
  if (stretches.length === 0) throw new UserError(`The genome ${quoted(name)} has no known bases. Give another.`);
  // Even shares give a plasmid, which needs few fragments, its depth in every run and not only on average.
  const drawShare = stretches.length > 1 ? evenShares(STEPS.contig) : undefined;
  const choose = weightedChoice(stretches, fragmentCounter(lengths), drawShare);
  const drawLength = lengthSampler(lengths);

  function draw(random: Random): Molecule {
    const { contig, start: first, end: last } = choose(random);
    const room = last - first;
    const length = Math.min(room, Math.max(1, Math.round(drawLength(random))));
    const isCircle = circular && room === contig.sequence.length;
    const start = first + random.integer(isCircle ? room : room - length + 1);
    const strand = random.integer(2) === 0 ? '+' : '-';
    const segments: Segment[] = [{ contig, start, end: Math.min(last, start + length), strand }];
    if (start + length > last) segments.push({ contig, start: 0, end: start + length - last, strand });
    return { origin: name, segments: strand === '+' ? segments : segments.reverse() };
  }
  return { draw };
}
