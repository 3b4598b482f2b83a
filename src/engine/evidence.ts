/** One place where a read lies on the reference. Intervals are 0-based and half-open. */
export interface Hit {
  contig: string;
  strand: '+' | '-';
  start: number;
  end: number;
  mapq: number;
  /** Names that stand for its contig among others: in an r-index, its file's, and one of the two below. */
  classes?: string[];
}

/** Somewhere that a read may come from, whether or not it fits well enough to be a hit. */
export interface Place extends Omit<Hit, 'mapq'> {
  /** Those of one part of the read add up to 1. A split read has several parts. */
  probability: number;
}

/** Where a read may come from. It does not depend on the targets, so the engine need not know them. */
export interface Origins {
  places: Place[];
  /** The probability that the true place is none of these, but a copy of a repeat that was not aligned. */
  missed: number;
}

export const POSITIVE_CLASS = 'pos_class';
export const NEGATIVE_CLASS = 'neg_class';

/** What the engine has learned of a read so far. The rules see nothing else of the method. */
export interface Evidence {
  /** Bases called so far. */
  bases: number;
  /** Best first; secondary hits included. */
  hits: Hit[];
  /** Only the aligner gives these, and only with a hit. */
  origins?: Origins;
  /** Such as `barcode01` or `unclassified`; absent where barcodes are not looked for. */
  barcode?: string;
  /** No barcode has been found, but the call is so short that one may still come. `barcode` is then absent. */
  awaitsBarcode?: boolean;
}

export const NO_EVIDENCE: Evidence = { bases: 0, hits: [] };
