// Sharing contigs out among tables, and what those will cost.
import type { RIndex } from './r-index.js';

/** A table has fewer than 2^28 symbols, which also keeps its building within one WebAssembly memory. */
export const TABLE_SYMBOLS = 2 ** 28 - 1;
/** The most that separates two sequences of a text. */
const PADDING = 64;

/** Measured on genomes, and rounded up. */
const SYMBOLS_PER_BASE = { bases: 1, 'r9.4.1': 0.84, 'r10.4.1': 0.8 };
const RUNS_PER_SYMBOL = 0.77;
const BYTES_PER_RUN = 12.5;
const WORKING_BYTES_PER_SYMBOL = 8.5;
/** One 32-mer in 2^this is looked at, to tell how much sequence is new. */
const SAMPLING_BITS = 8;
const GEARS = Int32Array.from({ length: 256 }, (_, letter) => Math.imul((letter & 31) ** 5 + 1, 0x9e3779b1));

export interface Piece {
  contig: number;
  start: number;
  letters: Uint8Array;
}

/** The contigs, or parts of them, that will make one table. */
export class TablePlan {
  readonly pieces: Piece[] = [];
  bases = 0;
  private readonly sampled = new Set<number>();

  constructor(
    readonly isPositive: boolean,
    private readonly maxSymbols: number,
  ) {}

  /** Each base makes at most one symbol on each strand. */
  get capacity(): number {
    return 2 * (this.bases + PADDING * this.pieces.length);
  }

  /** Bases that one more piece may have. */
  get room(): number {
    return Math.floor((this.maxSymbols - this.capacity) / 2) - PADDING;
  }

  add(piece: Piece): void {
    const { letters } = piece;
    this.pieces.push(piece);
    this.bases += letters.length;
    for (let at = 0, hash = 0; at < letters.length; at++) {
      hash = ((hash << 1) + GEARS[letters[at]]) | 0;
      if (Math.imul(hash, 0x85ebca6b) >>> (32 - SAMPLING_BITS) === 0) this.sampled.add(hash);
    }
  }

  /** Repeats add hardly any runs, so a pangenome is not refused for its length. */
  tableBytes(alphabet: RIndex['alphabet']): number {
    const newBases = Math.min(this.bases, this.sampled.size * 2 ** SAMPLING_BITS);
    return 2 * newBases * SYMBOLS_PER_BASE[alphabet] * RUNS_PER_SYMBOL * BYTES_PER_RUN;
  }

  workingBytes(alphabet: RIndex['alphabet']): number {
    return 2 * this.bases * SYMBOLS_PER_BASE[alphabet] * WORKING_BYTES_PER_SYMBOL;
  }
}

/** The sequences and the finished tables are held while each further table is built. */
export function buildBytes(plans: TablePlan[], alphabet: RIndex['alphabet']): number {
  const held = plans.reduce((sum, plan) => sum + plan.bases + plan.tableBytes(alphabet), 0);
  return held + Math.max(...plans.map((plan) => plan.workingBytes(alphabet)));
}
