import { type Alignment, checkQueryLength } from '../engine/mappers/align/index.js';
import type { ThreadPool } from '../engine/pools/thread-pool.js';
import { formatPaf } from '../formats/paf.js';
import { formatFasta, formatFastq } from '../formats/sequence-file.js';
import { type Basecall, commentOf } from '../formats/basecalls.js';

export const SEQUENCE_BATCHING = {
  weigh: ({ sequence }: { sequence: Uint8Array | string }): number => sequence.length,
  batchWeight: 300_000,
};

/** Maps reads on all workers, keeping their order, in bounded memory. Only the bases go to the workers. */
export async function* mapReads<Read extends { sequence: Uint8Array | string; path?: string; id?: string }>(
  engine: ThreadPool,
  reads: AsyncIterable<Read>,
): AsyncGenerator<[Read, Alignment[]], void> {
  const underWay: Read[] = [];
  async function* sequences(): AsyncGenerator<{ sequence: Uint8Array | string }> {
    for await (const read of reads) {
      checkQueryLength(read.sequence, read);
      underWay.push(read);
      yield { sequence: read.sequence };
    }
  }
  for await (const [, alignments] of engine.stream('map', sequences(), SEQUENCE_BATCHING))
    yield [underWay.shift()!, alignments];
}

/** A line of PAF for the read's best hit, or for its having none. */
export function bestHitLine({ id, sequence }: Basecall, [best]: Alignment[]): string {
  return formatPaf(id, sequence.length, best, best && ['tp:A:P', `NM:i:${best.editDistance}`]);
}

/** A read that came without qualities gets the lowest. */
export function asFastq(read: Basecall): string {
  const { id, sequence, quality } = read;
  return formatFastq({ name: id, comment: commentOf(read), sequence, quality: quality ?? '!'.repeat(sequence.length) });
}

export function asFasta(read: Basecall): string {
  return formatFasta({ name: read.id, comment: commentOf(read), sequence: read.sequence });
}
