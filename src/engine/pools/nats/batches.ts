// A batch of reads and its answers, as they cross the network.
//
//     batch:   header's length (uint32) | header (JSON) | each read's samples (int16), all little-endian
//     answers: JSON
import { z } from 'zod';
import type { CallProgress, GrowingSignal } from '../../callers/basecaller.js';
import type { Answer } from '../../engine.js';
import { parseJson } from './roll-call.js';

const LENGTH_BYTES = 4;
/** Room for the header's own fields. */
const ENVELOPE_BYTES = 256;
/** Far more than any read has while it is being decided. It bounds what a damaged header can make a worker allocate. */
const MAX_SAMPLES = 1 << 25;

const count = z.int().min(0);
// The objects are loose: what is not named here crosses unchecked, and nothing is dropped.
const progress = z.looseObject({
  samples: count,
  trim: count,
  settledSteps: count,
  settled: z.string(),
  search: z.object({ consumed: count, state: z.string().transform(fromBase64) }).optional(),
});

const header = z.object({
  daemon: z.string(),
  deadline: z.number(),
  reads: z.array(
    z.looseObject({
      /** How many samples are left out, and how many follow. */
      samples: z.tuple([count.max(MAX_SAMPLES), count]),
      calibration: z.object({ digitisation: z.number(), offset: z.number(), range: z.number() }),
      run: z.object({ sampleRate: z.number().positive() }),
      progress: progress.optional(),
      joinedLate: z.boolean().optional(),
    }),
  ),
});

const locus = z.looseObject({ contig: z.string(), strand: z.enum(['+', '-']), start: z.number(), end: z.number() });

const origins = z.looseObject({ places: z.array(locus.extend({ probability: z.number() })), missed: z.number() });

const hit = locus.extend({
  contigLength: count,
  queryStart: z.number(),
  queryEnd: z.number(),
  matches: z.number(),
  blockLength: z.number(),
  mapq: z.number(),
  score: z.number(),
  classes: z.array(z.string()).optional(),
});

const reply = z.union([
  z.array(
    z.looseObject({
      evidence: z.looseObject({
        bases: count,
        hits: z.array(hit),
        origins: origins.optional(),
        barcode: z.string().optional(),
        awaitsBarcode: z.boolean().optional(),
      }),
      sequence: z.string(),
      progress,
      seconds: z.looseObject({ basecall: z.number(), align: z.number() }),
    }),
  ),
  z.object({ error: z.string() }),
]);

/** Into memory of its own, since mappers view the whole of it. */
function fromBase64(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text, 'base64'));
}

function asJson({ search, ...rest }: CallProgress): object {
  return { ...rest, search: search && { ...search, state: Buffer.from(search.state).toString('base64') } };
}

export interface Batch {
  daemon: string;
  /** On the daemon's monotonic clock, in milliseconds. */
  deadline: number;
  reads: GrowingSignal[];
}

export interface EncodedBatch {
  reads: GrowingSignal[];
  /** How many it carries, which measures its cost. */
  samples: number;
  bytes: Uint8Array;
}

/**
 * As few messages as will hold the reads, in order.
 * @param firstSampleNeeded Earlier samples stay at home.
 */
export function encodeBatch(
  { daemon, deadline, reads }: Batch,
  firstSampleNeeded: (read: GrowingSignal) => number,
  maxBytes: number,
): EncodedBatch[] {
  const groups: { read: GrowingSignal; json: string; signal: Uint8Array }[][] = [];
  let room = 0;
  for (const read of reads) {
    const needed = read.samples.subarray(firstSampleNeeded(read));
    const signal = new Uint8Array(needed.buffer, needed.byteOffset, needed.byteLength);
    const json = JSON.stringify({
      ...read,
      samples: [read.samples.length - needed.length, needed.length],
      run: { sampleRate: read.run.sampleRate },
      progress: read.progress && asJson(read.progress),
    });
    const size = Buffer.byteLength(json) + 1 + signal.length;
    if (size > maxBytes - ENVELOPE_BYTES) {
      throw new Error(`a read of ${size} bytes does not fit the NATS server's max_payload of ${maxBytes}; raise that`);
    }
    if (size > room) {
      groups.push([]);
      room = maxBytes - ENVELOPE_BYTES;
    }
    groups[groups.length - 1].push({ read, json, signal });
    room -= size;
  }
  return groups.map((group) => {
    const readsJson = group.map(({ json }) => json).join();
    const head = Buffer.from(`{"daemon":${JSON.stringify(daemon)},"deadline":${deadline},"reads":[${readsJson}]}`);
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(head.length);
    const bytes = Buffer.concat([length, head, ...group.map(({ signal }) => signal)]);
    return { reads: group.map(({ read }) => read), samples: (bytes.length - LENGTH_BYTES - head.length) / 2, bytes };
  });
}

/** Samples that were left out come back as zeros, so that every position in a read keeps its meaning. */
export function decodeBatch(bytes: Uint8Array): Batch | undefined {
  if (bytes.length < LENGTH_BYTES) return undefined;
  let at = LENGTH_BYTES + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const head = parseJson(header, bytes.subarray(LENGTH_BYTES, at));
  if (!head || head.reads.reduce((end, { samples }) => end + 2 * samples[1], at) !== bytes.length) return undefined;
  const reads = head.reads.map(({ samples: [skipped, sent], ...rest }) => {
    const samples = new Int16Array(skipped + sent);
    new Uint8Array(samples.buffer).set(bytes.subarray(at, (at += 2 * sent)), 2 * skipped);
    return { ...rest, samples };
  });
  return { ...head, reads };
}

export function encodeAnswers(answers: Answer[]): string {
  return JSON.stringify(answers.map((answer) => ({ ...answer, progress: asJson(answer.progress) })));
}

export function encodeFailure(error: string): string {
  return JSON.stringify({ error });
}

/** @throws Error unless the message holds an answer for each of these reads. */
export function decodeAnswers(bytes: Uint8Array, reads: GrowingSignal[]): Answer[] {
  const answers = parseJson(reply, bytes);
  if (answers && 'error' in answers) throw new Error(answers.error);
  if (
    answers?.length !== reads.length ||
    reads.some((read, at) => read.samples.length !== answers[at].progress.samples)
  )
    throw new Error('its answer was malformed');
  return answers;
}
