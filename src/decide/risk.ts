// Whether the evidence settles a read under `enrich` or `deplete`, or another chunk is worth waiting for.
//
// Each limit is on the probability of being wrong, divided by what it was before the read was seen. So a place on a
// small panel is worth waiting for even when it is unlikely, and the share of reads that are lost is much the same
// for any size of panel.
import type { Origins, Place } from '../engine/evidence.js';

/** An ejected read is lost for good, while one kept in error only takes up its pore. */
const MAX_RISK_TO_EJECT = 0.04;
const MAX_RISK_TO_KEEP = 0.4;
/** When it can wait no longer, a read is kept if it is at least this likely to be wanted. */
const MIN_PROBABILITY_AT_LIMIT = 0.02;

export type Verdict = 'wanted' | 'unwanted' | 'unsettled';

export interface Stakes {
  isWanted: (place: Place) => boolean;
  /** The share of the reference that is wanted. */
  wantedShare: number;
  canWait: boolean;
}

export function weighRisk({ places, missed }: Origins, { isWanted, wantedShare, canWait }: Stakes): Verdict {
  let [wanted, unwanted] = [0, 0];
  for (const place of places) {
    if (isWanted(place)) wanted += place.probability;
    else unwanted += place.probability;
  }
  if (!canWait) return wanted >= MIN_PROBABILITY_AT_LIMIT ? 'wanted' : 'unwanted';
  // A split read is wanted if any of its parts is.
  unwanted = Math.min(unwanted, 1 - wanted);
  // A place that was missed may lie anywhere.
  if (wanted <= (MAX_RISK_TO_EJECT - missed) * wantedShare) return 'unwanted';
  return unwanted <= (MAX_RISK_TO_KEEP - missed) * (1 - wantedShare) ? 'wanted' : 'unsettled';
}
