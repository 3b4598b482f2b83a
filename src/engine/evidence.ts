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

export const POSITIVE_CLASS = 'pos_class';
export const NEGATIVE_CLASS = 'neg_class';

/** What the engine has learned of a read so far. The rules see nothing else of the method. */
export interface Evidence {
  /** Bases called so far. */
  bases: number;
  /** Best first; secondary hits included. */
  hits: Hit[];
  /** Such as `barcode01` or `unclassified`; absent where barcodes are not looked for. */
  barcode?: string;
  /** No barcode has been found, but the call is so short that one may still come. `barcode` is then absent. */
  awaitsBarcode?: boolean;
}

export const NO_EVIDENCE: Evidence = { bases: 0, hits: [] };
