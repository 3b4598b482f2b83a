import { UserError } from '../../../errors.js';
import { quoted } from '../../../formats/problems.js';
import type { Hit, Origins, Place } from '../../evidence.js';
import { activeCore } from '../../core/active-core.js';
import type { CoreAligner } from '../../core/core.js';
import { type AlignmentIndex, bytesOf } from './alignment-index.js';

/** In mappy, `start` is `r_st`, `queryStart` is `q_st`, `matches` is `mlen` and `blockLength` is `blen`. */
export interface Alignment extends Hit {
  contigLength: number;
  queryStart: number;
  queryEnd: number;
  /** False for a secondary hit: another place for bases that have a better one. */
  primary: boolean;
  /** A primary hit other than the first, for another part of a split read. */
  supplementary: boolean;
  matches: number;
  /** Columns of the alignment, without those that have an N. */
  blockLength: number;
  /** NM: mismatches, gap bases and columns with an N. */
  editDistance: number;
  /** Columns with an N. */
  ambiguous: number;
  /** Differences per column, counting each gap once whatever its length. */
  divergence: number;
  score: number;
  chainScore: number;
  seeds: number;
  /** With M, I and D, along the reference. Only when asked for. */
  cigar?: string;
}

export interface AlignOptions {
  /** Match score, and the penalties for a mismatch, for opening a gap and for each of its bases. */
  scoring?: readonly [number, number, number, number];
  /** The most secondary hits per read. Default 5. */
  maxSecondary?: number;
  /** The longest insertion or deletion within one hit. Default 2,000. */
  maxGap?: number;
  /** Chains with fewer seeds are not aligned. Default 1. */
  minSeeds?: number;
  minChainScore?: number;
}

/** As in native/src/align/seed.rs. */
const MAX_QUERY_BASES = 2 ** 26;
const FIELDS = 17;
const PLACE_FIELDS = 5;
const [SUPPLEMENTARY, SECONDARY] = [1, 2];
/** A fill spans up to 5,000 bases, and its scores are 16 bits wide. */
const MAX_MATCH_SCORE = 6;
const MAX_PENALTY = 100;

function encodeOptions({ scoring, ...limits }: AlignOptions): Int32Array {
  const isUsable = (value: number, field: number): boolean =>
    Number.isInteger(value) && value >= (field === 2 ? 0 : 1) && value <= (field === 0 ? MAX_MATCH_SCORE : MAX_PENALTY);
  if (scoring && (scoring.length !== 4 || !scoring.every(isUsable))) {
    const ranges = `a match score from 1 to ${MAX_MATCH_SCORE}, then three penalties of up to ${MAX_PENALTY}`;
    throw new UserError(`Cannot use the scoring ${scoring.join(', ')}. Give whole numbers: ${ranges}.`);
  }
  const values = (['maxSecondary', 'maxGap', 'minSeeds', 'minChainScore'] as const).map((name) => {
    const value = limits[name];
    if (value === undefined) return -1;
    if (Number.isInteger(value) && value >= 0) return Math.min(value, MAX_QUERY_BASES);
    throw new UserError(`Cannot use ${value} for ${name}. Give a whole number of 0 or more.`);
  });
  return Int32Array.from([...(scoring ?? [-1, -1, -1, -1]), ...values]);
}

export function checkQueryLength(
  { length }: Uint8Array | string,
  { path, id }: { path?: string; id?: string } = {},
): void {
  if (length <= MAX_QUERY_BASES) return;
  const what = path && id ? `${quoted(id)} of ${path}` : 'a sequence';
  throw new UserError(`Cannot map ${what}: it has ${length} bases, and the limit is ${MAX_QUERY_BASES}. Split it.`);
}

/** Maps reads on one thread. Any number of them, on any threads, can share an index. */
export class SequenceAligner {
  private readonly core: CoreAligner;

  constructor(
    readonly index: AlignmentIndex,
    options: AlignOptions = {},
  ) {
    const { k, w, accuracy, contigs, segments, shards } = index;
    const core = activeCore().aligner({
      ...{ k, w, accuracy },
      contigLengths: Uint32Array.from(contigs, ({ length }) => length),
      options: encodeOptions(options),
      buffers: [...segments, ...shards].map(bytesOf),
    });
    if (core === undefined) {
      throw new UserError(`With the scoring ${options.scoring?.join(', ')} anything would align. Raise the penalties.`);
    }
    this.core = core;
  }

  /** The read's hits, best first. Letters other than A, C, G, T and U, in either case, count as N. */
  map(sequence: Uint8Array | string, { cigar = false } = {}): Alignment[] {
    checkQueryLength(sequence);
    const words = this.core.map(typeof sequence === 'string' ? Buffer.from(sequence, 'latin1') : sequence, cigar);
    let at = 0;
    const alignments: Alignment[] = [];
    for (let remaining = words[at++]; remaining > 0; remaining--) {
      const alignment = this.decode(words, at);
      at += FIELDS;
      const textBytes = words[at - 1];
      if (cigar) alignment.cigar = Buffer.from(words.buffer, words.byteOffset + 4 * at, textBytes).toString('latin1');
      at += Math.ceil(textBytes / 4);
      alignments.push(alignment);
    }
    return alignments;
  }

  /** Of the read that was mapped last. */
  origins(): Origins {
    const numbers = this.core.places();
    const places: Place[] = [];
    for (let at = 1; at < numbers.length; at += PLACE_FIELDS) {
      places.push({
        contig: this.index.contigs[numbers[at]].name,
        strand: numbers[at + 1] ? '-' : '+',
        start: numbers[at + 2],
        end: numbers[at + 3],
        probability: numbers[at + 4],
      });
    }
    return { places, missed: numbers[0] };
  }

  /** Upper-case bases of the contig with this number, with N for any ambiguous one. The interval is cut to fit. */
  subsequence(contig: number, start: number, end: number): string {
    const from = Math.max(0, Math.trunc(start));
    const to = Math.min(Math.trunc(end), this.index.contigs[contig].length);
    if (!(from < to)) return '';
    return Buffer.from(this.core.subsequence(contig, from, to)).toString('latin1');
  }

  /** In the order of `fields` in native/src/boundary/align.rs. */
  private decode(words: Int32Array, at: number): Alignment {
    const contig = this.index.contigs[words[at]];
    const matches = words[at + 9];
    const blockLength = words[at + 10];
    const ambiguous = words[at + 11];
    return {
      contig: contig.name,
      contigLength: contig.length,
      strand: words[at + 1] ? '-' : '+',
      start: words[at + 2],
      end: words[at + 3],
      queryStart: words[at + 4],
      queryEnd: words[at + 5],
      primary: words[at + 6] !== SECONDARY,
      supplementary: words[at + 6] === SUPPLEMENTARY,
      mapq: words[at + 7],
      score: words[at + 8],
      matches,
      blockLength,
      ambiguous,
      editDistance: blockLength - matches + ambiguous,
      divergence: 1 - matches / (blockLength + ambiguous + words[at + 12] - words[at + 13]),
      chainScore: words[at + 14],
      seeds: words[at + 15],
    };
  }
}
