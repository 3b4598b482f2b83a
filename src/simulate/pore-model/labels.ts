// Three ways to find the bases that belong to each read's signal.
import type { Basecaller } from '../../engine/callers/basecaller.js';
import type { SequenceAligner } from '../../engine/mappers/align/index.js';
import { UserError } from '../../errors.js';
import { reverseComplement } from '../../formats/bases.js';
import { readReads } from '../../formats/read-records.js';
import { readSignal } from '../../formats/signal-files.js';
import type { SignalRead } from '../../formats/signal-read.js';
import { type LabelledRead, MAX_BASES } from './strand.js';

export type LabelledReads = AsyncGenerator<LabelledRead, void>;

/** Signal is aligned from a read's start, so an alignment that begins later than this is of no use. */
const MAX_ALIGNMENT_START = 500;
/** Calls are held in memory until their signal comes, so at most this many times `maxBases` are loaded. */
const MAX_CALLS_FACTOR = 20;

export async function* withGivenCalls(paths: string[], callsPath: string, maxBases: number): LabelledReads {
  const calls = new Map<string, Omit<LabelledRead, 'read'>>();
  let bases = 0;
  for await (const { name, sequence, quality } of readReads(callsPath)) {
    calls.set(name, { sequence, quality });
    bases += sequence.length;
    if (bases > MAX_CALLS_FACTOR * maxBases) break;
  }
  let matched = 0;
  for await (const read of readSignal(paths)) {
    const call = calls.get(read.id);
    if (!call) continue;
    yield { read, ...call };
    if (++matched === calls.size) return;
  }
  if (matched === 0)
    throw new UserError(`No read of ${callsPath} is in the signal files. Give calls of the same reads.`);
}

export async function* withOwnCalls(reads: AsyncIterable<SignalRead>, basecaller: Basecaller): LabelledReads {
  for await (const read of reads) {
    const [{ sequence }] = basecaller.call([read], { qualities: false });
    yield { read, sequence: Buffer.from(sequence) };
  }
}

export async function* withReferenceBases(
  reads: LabelledReads,
  mapper: SequenceAligner,
  contigs: Map<string, number>,
): LabelledReads {
  for await (const { read, sequence } of reads) {
    const hit = mapper.map(sequence.subarray(0, MAX_BASES)).find(({ queryStart }) => queryStart <= MAX_ALIGNMENT_START);
    if (!hit?.primary) continue;
    const bases = mapper.subsequence(contigs.get(hit.contig)!, hit.start, hit.end);
    yield { read, sequence: Buffer.from(hit.strand === '+' ? bases : reverseComplement(bases)) };
  }
}
