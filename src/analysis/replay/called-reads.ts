// The live decisions on reads that are already called. Each is played as a signal of one sample per base.
import { Readable } from 'node:stream';
import type { DecisionRecord } from '../../decide/decision-record.js';
import type { EngineReply } from '../../decide/read-loop.js';
import { type RecordedRead, Replay, type ReplayParts } from '../../decide/replay.js';
import type { GrowingSignal } from '../../engine/callers/basecaller.js';
import type { ThreadPool } from '../../engine/pools/thread-pool.js';
import type { Basecall } from '../../formats/basecalls.js';
import { speedOf } from '../../formats/chemistry.js';
import { SEQUENCE_BATCHING } from '../map-reads.js';
import type { ReadLabels } from '../read-labels.js';

type CalledRead = RecordedRead & { label: ReturnType<ReadLabels['of']> };

const SCALE = { calibration: { digitisation: 1, offset: 0, range: 1 }, run: { sampleRate: speedOf() } };
/** Reads that name no channel are dealt over this many, so that they can be mapped side by side. */
const STAND_IN_CHANNELS = 126;

async function* asSignal(calls: AsyncIterable<Basecall>, labels: ReadLabels): AsyncGenerator<CalledRead> {
  let dealt = 0;
  for await (const call of calls) {
    const label = labels.of(call);
    const channel = label.channel || 1 + (dealt++ % STAND_IN_CHANNELS);
    yield { id: call.id, channel, label, samples: new Int16Array(call.sequence), ...SCALE };
  }
}

async function mapStarts(pool: ThreadPool, signals: GrowingSignal[], reads: CalledRead[]): Promise<EngineReply[]> {
  const starts = signals.map(({ samples }) => ({ sequence: Buffer.from(samples).toString('latin1') }));
  const replies: EngineReply[] = [];
  for await (const [{ sequence }, { bases, hits, origins }] of pool.stream<'locate', { sequence: string }>(
    'locate',
    Readable.from(starts),
    SEQUENCE_BATCHING,
  )) {
    replies.push({ sequence, evidence: { bases, hits, origins, barcode: reads[replies.length].label.barcode } });
  }
  return replies;
}

export async function* replayCalledReads(
  calls: AsyncIterable<Basecall>,
  labels: ReadLabels,
  pool: ThreadPool,
  rules: Omit<ReplayParts<CalledRead>, 'examine'>,
): AsyncGenerator<DecisionRecord[]> {
  const replay = new Replay<CalledRead>({
    ...rules,
    isCalled: true,
    examine: (signals, reads) => mapStarts(pool, signals, reads),
  });
  for await (const decided of replay.play(asSignal(calls, labels))) {
    yield decided.map(([record, { label }]) => ({ ...record, channel: label.channel }));
  }
}
