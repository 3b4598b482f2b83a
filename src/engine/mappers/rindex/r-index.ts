import type { Chemistry } from '../../../formats/chemistry.js';
import type { Contig } from '../align/alignment-index.js';
import { NEGATIVE_CLASS, POSITIVE_CLASS } from '../../evidence.js';
import { CHEMISTRY_TABLE } from '../../../formats/chemistry.js';

/** One reference file. */
export interface ReferenceClass {
  name: string;
  isPositive: boolean;
}

/** Plain data: a worker that is sent one shares its buffers instead of copying them. */
export interface RIndex {
  /** The chemistry whose signal it is for, or bases. */
  alphabet: Chemistry | 'bases';
  /** Bases in a document; 0 for whole contigs. */
  shred: number;
  classes: ReferenceClass[];
  contigs: (Contig & { class: number })[];
  /** How often each symbol follows each other. */
  pairCounts: number[];
  /** Each table's `Shape`, as in native/src/rindex/table.rs. */
  shapes: number[][];
  /**
   * Move tables. Positive and null references never share one, so that a match in one cannot hide a match in the
   * other, and a small reference is found as easily beside a large one as alone.
   */
  tables: SharedArrayBuffer[];
  /** For each table, where the stretches of its text come from: see landmarks.ts. */
  landmarks: SharedArrayBuffer[];
}

export type RIndexSummary = Omit<RIndex, 'tables' | 'landmarks'>;

export const DEFAULT_SHRED = 100_000;

export function alphabetCode(alphabet: RIndex['alphabet']): number {
  return alphabet === 'bases' ? 0 : CHEMISTRY_TABLE[alphabet].signalCode;
}

function binaryClassOf({ isPositive }: ReferenceClass): string {
  return isPositive ? POSITIVE_CLASS : NEGATIVE_CLASS;
}

/** The names by which a target can take in a whole contig of this class. */
export function namesOfClass(referenceClass: ReferenceClass): string[] {
  return [referenceClass.name, binaryClassOf(referenceClass)];
}

export function rIndexBytes({ tables, landmarks }: RIndex): number {
  return [...tables, ...landmarks].reduce((sum, buffer) => sum + buffer.byteLength, 0);
}
