// The levels that a small reference is expected to give, which is what DTW searches.
import { UserError } from '../../../errors.js';
import type { Amplicon } from '../../../formats/amplicons.js';
import { BASE_CODES, reverseComplement } from '../../../formats/bases.js';
import type { Chemistry } from '../../../formats/chemistry.js';
import { loadPoreModel, type PoreModel } from '../../../formats/pore-model.js';
import { groupByContig } from '../../../formats/targets.js';
import type { Hit } from '../../evidence.js';

/** Part of one strand. */
export interface Stretch extends Omit<Hit, 'mapq'> {
  contigLength: number;
  /** The whole amplicon that it is the start of. */
  amplicon?: Amplicon;
  /** Where its first base's level lies among all the levels. */
  firstLevel: number;
}

/** Plain data, for a worker. */
export interface ExpectedSignal {
  chemistry: Chemistry;
  /** One a base, in the pore model's standard deviations. NaN where the k-mer is unknown, and between stretches. */
  levels: Float32Array;
  stretches: Stretch[];
}

/** DTW's time grows with the reference. At this size one core keeps up with about 25 channels. */
const MAX_DTW_BASES = 200_000;
/** Enough to know an amplicon by, and short of where a tiling scheme's next one begins. */
const AMPLICON_START_BASES = 256;
/** Wide enough that it does not pay a path to cross. */
const GAP_LEVELS = 32;

export type Span = Omit<Stretch, 'firstLevel'>;

export function basesIn(spans: Pick<Span, 'start' | 'end'>[]): number {
  return spans.reduce((sum, { start, end }) => sum + end - start, 0);
}

function bothStrands(span: Omit<Span, 'strand'>): Span[] {
  return (['+', '-'] as const).map((strand) => ({ ...span, strand }));
}

/** Both strands of every contig, or only the start of each strand of each amplicon, which must lie within its contig. */
export function searchSpace(sequences: Map<string, string>, amplicons?: Amplicon[]): Span[] {
  const lengthOf = (contig: string): number => sequences.get(contig)?.length ?? 0;
  if (!amplicons) {
    return [...sequences].flatMap(([contig, { length }]) =>
      bothStrands({ contig, contigLength: length, start: 0, end: length }),
    );
  }
  return amplicons.flatMap((amplicon): Span[] => {
    const { contig, start, end } = amplicon;
    const contigLength = lengthOf(contig);
    const length = Math.min(AMPLICON_START_BASES, end - start);
    return [
      { contig, contigLength, amplicon, strand: '+', start, end: start + length },
      { contig, contigLength, amplicon, strand: '-', start: end - length, end },
    ];
  });
}

/**
 * Both strands of all that the amplicons cover, for a read whose start was missed. Overlapping tiles are joined, or
 * each would rival the next. There are none where they come to more than DTW can search in time.
 */
export function wholeAmplicons(sequences: Map<string, string>, amplicons: Amplicon[]): Span[] | undefined {
  const joined: Omit<Span, 'strand'>[] = [];
  for (const { contig, start, end } of [...groupByContig(amplicons).values()].flat()) {
    const last = joined.at(-1);
    if (last?.contig === contig && start <= last.end) last.end = Math.max(last.end, end);
    else joined.push({ contig, contigLength: sequences.get(contig)?.length ?? 0, start, end });
  }
  return basesIn(joined) <= MAX_DTW_BASES ? joined.flatMap(bothStrands) : undefined;
}

/** @param bases Of the search space, with the two strands counted as one. */
export function requireSmall(source: string, bases: number, isCutDown: boolean): void {
  if (bases <= MAX_DTW_BASES) return;
  const most = MAX_DTW_BASES.toLocaleString('en');
  const size = isCutDown
    ? `The amplicons' starts in ${source} come to over ${most} bases`
    : `${source} has over ${most} bases`;
  const fix = `Use the method align or rindex${isCutDown ? '' : ', or name amplicons so that only their starts are searched'}.`;
  throw new UserError(`${size}, which is too large for DTW to answer in time. ${fix}`);
}

function writeLevels(letters: string, { k, centre, levels }: PoreModel, out: Float32Array): void {
  for (let at = 0, kmer = 0, known = 0; at < letters.length; at++) {
    const code = BASE_CODES[letters.charCodeAt(at)];
    known = code < 4 ? known + 1 : 0;
    kmer = ((kmer << 2) | (code & 3)) & (levels.length - 1);
    if (known >= k) out[at - (k - 1 - centre)] = levels[kmer];
  }
}

/** @param sequences In capitals, by contig. */
export async function expectedSignal(
  sequences: Map<string, string>,
  spans: Span[],
  chemistry: Chemistry,
): Promise<ExpectedSignal> {
  const model = await loadPoreModel(chemistry);
  const levels = new Float32Array(basesIn(spans) + GAP_LEVELS * spans.length).fill(NaN);
  let next = 0;
  const stretches = spans.map((span): Stretch => {
    const forward = sequences.get(span.contig)?.slice(span.start, span.end) ?? '';
    const firstLevel = next;
    writeLevels(span.strand === '+' ? forward : reverseComplement(forward), model, levels.subarray(firstLevel));
    next += forward.length + GAP_LEVELS;
    return { ...span, firstLevel };
  });
  return { chemistry, levels, stretches };
}
