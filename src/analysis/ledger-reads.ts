import type { SequencedRead } from './run-account.js';
import { originOfSourceId } from './source-id.js';
import { readTable, tableWith } from './table-file.js';
import type { Place } from './target-set.js';

const LEDGER = tableWith('a ledger', [
  'source_id',
  'channel',
  'start_seconds',
  'seconds',
  'full_seconds',
  'end_reason',
]);
/** For a molecule of no reference, such as junk, whose length the ledger does not give. */
const BASES_PER_SECOND = 400;

/** What the virtual sequencer's ledger says of one molecule's time in a pore. */
export interface LedgerRead {
  sourceId: string;
  channel: number;
  startSeconds: number;
  seconds: number;
  fullSeconds: number;
  endReason: string;
}

/** The part of the molecule that went through the pore, whether it ended, was ejected or met the end of the run. */
export function sequencedPart(passage: LedgerRead): SequencedRead {
  const { sourceId, channel, startSeconds: start, seconds, fullSeconds, endReason } = passage;
  const all = originOfSourceId(sourceId)?.places ?? [];
  const bases = all.reduce((sum, place) => sum + place.end - place.start, 0) || BASES_PER_SECOND * fullSeconds;
  const length = Math.round((bases * seconds) / fullSeconds) || 0;
  let left = length;
  const places = all.flatMap((place): Place[] => {
    const size = Math.min(left, place.end - place.start);
    left -= size;
    const passed = place.strand === '+' ? { end: place.start + size } : { start: place.end - size };
    return size > 0 ? [{ ...place, ...passed }] : [];
  });
  return { channel, length, places, start, seconds, ejected: endReason === 'unblocked' };
}

export async function* readPassages(path: string): AsyncGenerator<LedgerRead, void> {
  for await (const row of readTable(path, LEDGER)) {
    yield {
      sourceId: row.text('source_id'),
      channel: row.number('channel'),
      startSeconds: row.number('start_seconds'),
      seconds: row.number('seconds'),
      fullSeconds: row.number('full_seconds'),
      endReason: row.oneOf('end_reason', ['finished', 'unblocked', 'run_end']),
    };
  }
}
