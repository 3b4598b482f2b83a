// Whether the evidence settles a read under `enrich` or `deplete`, or another chunk is worth waiting for.
//
// The limits follow the share of the reference that is wanted. A place on a small panel is worth waiting for even when
// it is unlikely, so that the share of wanted reads that are lost is much the same for any size of panel.
import type { Origins, Place } from '../engine/evidence.js';

/** The probability of being wrong, over the odds of that before the read was seen. */
const MAX_RELATIVE_RISK = 0.04;
/** The probability itself. An ejected read is lost for good, while one kept in error only takes up its pore. */
const MAX_RISK = { eject: 0.1, keep: 0.4 };
/** How likely to be wanted a read must be, when it can wait no longer: where little is wanted, and where nearly all is. */
const MIN_WANTED_AT_LIMIT = { rare: 0.05, common: 0.45 };

export type Verdict = 'wanted' | 'unwanted' | 'unsettled';

export interface Stakes {
  isWanted: (place: Place) => boolean;
  /** The share of the reference that is wanted. */
  wantedShare: number;
  /** A wanted place aligns nearly as well as the best. Scores on a noisy call are too rough to rule that out. */
  hasWantedHit: boolean;
  canWait: boolean;
}

export function weighRisk({ places, missed }: Origins, stakes: Stakes): Verdict {
  const { isWanted, wantedShare, hasWantedHit, canWait } = stakes;
  let [wanted, unwanted] = [0, 0];
  for (const place of places) {
    if (isWanted(place)) wanted += place.probability;
    else unwanted += place.probability;
  }
  if (!canWait) {
    const { rare, common } = MIN_WANTED_AT_LIMIT;
    return wanted >= Math.max(rare, common * wantedShare) ? 'wanted' : 'unwanted';
  }
  // A split read is wanted if any of its parts is.
  unwanted = Math.min(unwanted, 1 - wanted);
  if (!hasWantedHit && isSafe(wanted, wantedShare, missed, MAX_RISK.eject)) return 'unwanted';
  return isSafe(unwanted, 1 - wantedShare, missed, MAX_RISK.keep) ? 'wanted' : 'unsettled';
}

/** Whether to rule out one side, which has this probability among the places found and this share of the reference. */
function isSafe(probability: number, share: number, missed: number, maxRisk: number): boolean {
  // A place that was missed may lie anywhere.
  return probability + missed * share <= Math.min(maxRisk, (MAX_RELATIVE_RISK * share) / (1 - share));
}
