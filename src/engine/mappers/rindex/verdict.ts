// From a read's documents to its class.
import { NEGATIVE_CLASS, POSITIVE_CLASS } from '../../evidence.js';

export const UNCLASSIFIED = 'unclassified';

export interface VerdictOptions {
  /** A read is positive where its best positive document scores this many times its best null one. */
  threshold?: number;
  /** Bits. With less for every document, a read's class is not yet known. */
  minEvidence?: number;
}

export const DEFAULT_THRESHOLD = 1;
export const DEFAULT_MIN_EVIDENCE = 14;

/** With evidence for both sides, the ratio must clear the threshold by this factor. */
export const CLEAR_MARGIN = 2;

export interface ScoredDocument {
  isPositive: boolean;
  evidence: number;
  /** Its evidence, or the complexity of what matched. */
  score: number;
}

export interface ClassCall {
  /** Whether any document has enough evidence. */
  isMatched: boolean;
  /** Both sides have, and neither clearly more, as where they share the read's sequence. */
  isContested: boolean;
  /** The best score on each side. */
  positive: number;
  negative: number;
  /** A side without a match counts as 1. */
  ratio: number;
  /** The read is positive at any threshold up to this; 0 where it is at none. */
  highestThreshold: number;
  binaryClass: string;
}

export function verdictOn(
  documents: ScoredDocument[],
  { threshold = DEFAULT_THRESHOLD, minEvidence = DEFAULT_MIN_EVIDENCE }: VerdictOptions,
): ClassCall {
  const sides = [true, false].map((side) => documents.filter(({ isPositive }) => isPositive === side));
  const [positive, negative] = sides.map((side) => Math.max(0, ...side.map(({ score }) => score)));
  const matched = sides.map((side) => side.some(({ evidence }) => evidence >= minEvidence));
  const ratio = Math.max(1, positive) / Math.max(1, negative);
  const isMatched = matched.some(Boolean);
  const isContested = matched.every(Boolean) && Math.max(ratio / threshold, threshold / ratio) < CLEAR_MARGIN;
  const side = ratio >= threshold && matched[0] ? POSITIVE_CLASS : NEGATIVE_CLASS;
  return {
    isMatched,
    isContested,
    positive,
    negative,
    ratio,
    highestThreshold: matched[0] ? ratio / (matched[1] ? CLEAR_MARGIN : 1) : 0,
    binaryClass: isMatched && !isContested ? side : UNCLASSIFIED,
  };
}

export interface TunedThreshold {
  threshold: number;
  f1: number;
}

/** The threshold with the best F1 for the positive class, midway between two reads' highest. Of equals, that nearest 1. */
export function tuneThreshold(reads: { highestThreshold: number; isPositive: boolean }[]): TunedThreshold {
  const positives = reads.filter(({ isPositive }) => isPositive).length;
  const ranked = reads
    .filter((read) => read.highestThreshold > 0)
    .sort((a, b) => b.highestThreshold - a.highestThreshold);
  let [best, found] = [{ threshold: DEFAULT_THRESHOLD, f1: 0 }, 0];
  ranked.forEach(({ highestThreshold: highest, isPositive }, rank) => {
    found += Number(isPositive);
    const next = ranked.at(rank + 1)?.highestThreshold ?? Math.min(highest, DEFAULT_THRESHOLD) / 2;
    if (next === highest) return;
    const threshold =
      next < DEFAULT_THRESHOLD && DEFAULT_THRESHOLD <= highest ? DEFAULT_THRESHOLD : Math.sqrt(highest * next);
    const f1 = (2 * found) / (positives + rank + 1);
    const isNearer = Math.abs(Math.log(threshold)) < Math.abs(Math.log(best.threshold));
    if (f1 > best.f1 || (f1 === best.f1 && isNearer)) best = { threshold, f1 };
  });
  return best;
}
