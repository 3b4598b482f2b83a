import { speedOf } from '../formats/chemistry.js';
import type { LedgerRead } from '../formats/ledger.js';
import type { SequencedRead } from './run-account.js';
import { originOfSourceId } from './source-id.js';
import type { Locus } from './target-set.js';

/** For a molecule of no reference, such as junk, whose length the ledger does not give. */
const BASES_PER_SECOND = speedOf();

/** The part of the molecule that went through the pore, whether it ended, was ejected or met the end of the run. */
export function sequencedPart(read: LedgerRead): SequencedRead {
  const { sourceId, channel, startSeconds: start, seconds, fullSeconds, endReason } = read;
  const all = originOfSourceId(sourceId)?.places ?? [];
  const bases = all.reduce((sum, place) => sum + place.end - place.start, 0) || BASES_PER_SECOND * fullSeconds;
  const length = Math.round((bases * seconds) / fullSeconds) || 0;
  let left = length;
  const places = all.flatMap((place): Locus[] => {
    const size = Math.min(left, place.end - place.start);
    left -= size;
    const passed = place.strand === '+' ? { end: place.start + size } : { start: place.end - size };
    return size > 0 ? [{ ...place, ...passed }] : [];
  });
  return { channel, length, places, start, seconds, ejected: endReason === 'unblocked' };
}
