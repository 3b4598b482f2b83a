// From a read's documents to its class.
import { NEGATIVE_CLASS, POSITIVE_CLASS } from '../evidence.js';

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

export interface Verdict {
  /** Whether any document has enough evidence. */
  isMatched: boolean;
  /** Both sides have, and neither clearly more, as where they share the read's sequence. */
  isContested: boolean;
  /** The best score on each side. */
  positive: number;
  negative: number;
  /** A side without a match counts as 1. */
  ratio: number;
  binaryClass: string;
}

export function verdictOn(
  documents: ScoredDocument[],
  { threshold = DEFAULT_THRESHOLD, minEvidence = DEFAULT_MIN_EVIDENCE }: VerdictOptions,
): Verdict {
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
    binaryClass: isMatched && !isContested ? side : UNCLASSIFIED,
  };
}

export interface TunedThreshold {
  threshold: number;
  f1: number;
}

/** The threshold with the best F1 for the positive class, midway between two reads' ratios. Of equals, that nearest 1. */
export function tuneThreshold(reads: { ratio: number; isMatched: boolean; isPositive: boolean }[]): TunedThreshold {
  const positives = reads.filter(({ isPositive }) => isPositive).length;
  const ranked = reads.filter(({ isMatched }) => isMatched).sort((a, b) => b.ratio - a.ratio);
  let [best, found] = [{ threshold: DEFAULT_THRESHOLD, f1: 0 }, 0];
  ranked.forEach(({ ratio, isPositive }, rank) => {
    found += Number(isPositive);
    const next = ranked.at(rank + 1)?.ratio ?? Math.min(ratio, DEFAULT_THRESHOLD) / 2;
    if (next === ratio) return;
    const threshold =
      next < DEFAULT_THRESHOLD && DEFAULT_THRESHOLD <= ratio ? DEFAULT_THRESHOLD : Math.sqrt(ratio * next);
    const f1 = (2 * found) / (positives + rank + 1);
    const isNearer = Math.abs(Math.log(threshold)) < Math.abs(Math.log(best.threshold));
    if (f1 > best.f1 || (f1 === best.f1 && isNearer)) best = { threshold, f1 };
  });
  return best;
}
