/**
 * The depth in every window, saved for a restart. Numbers are little-endian.
 *
 *     a line of JSON | a line of JSON per stretch | the arrays, 4 bytes per number | CRC-32 of all before it: u32
 */
import { setImmediate } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { z } from 'zod';
import type { DepthMap } from '../../decide/goals/positions/depth-map.js';
import { type DepthRecord, emptyCounts } from '../../decide/goals/positions/depth-record.js';
import { withOutputFile } from '../../formats/output-file.js';
import { readSaved } from './state-file.js';

const FORMAT = 'porekeeper-depth';
const VERSION = 1;
const ARRAYS = ['bases', 'controlBases', 'promised', 'starts', 'lengths'] as const;
const BLOCK_BYTES = 1 << 18;
const CHECKSUM_BYTES = 4;

const count = z.int().min(0);
const HEADER = z.object({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  runId: z.string(),
  windowBases: count,
  windowCount: count,
  stretchCount: count,
  barcodes: z.array(z.string()),
  offeredDepth: z.number().min(0),
  selecting: z.array(count),
  control: z.array(count),
});
const STRETCH = z.tuple([z.string(), count, count, count]);

/** The counts go on changing between blocks. A read that finishes meanwhile may be saved in part, which does no harm. */
function* blocksOf(record: DepthRecord, runId: string): Generator<Uint8Array> {
  const { windowBases, windowCount, stretches, barcodes, offeredDepth, channels } = record;
  const line = (value: unknown): Buffer => Buffer.from(`${JSON.stringify(value)}\n`);
  const [selecting, control] = [[...channels.selecting], [...channels.control]];
  const shape = { windowBases, windowCount, stretchCount: stretches.length, barcodes };
  yield line({ format: FORMAT, version: VERSION, runId, ...shape, offeredDepth, selecting, control });
  for (const { contig, start, end, first } of stretches) yield line([contig, start, end, first]);
  for (const name of ARRAYS) {
    const bytes = new Uint8Array(record[name].buffer);
    for (let at = 0; at < bytes.length; at += BLOCK_BYTES) yield bytes.slice(at, at + BLOCK_BYTES);
  }
}

/**
 * Writes a block at a time, so that decisions go on in between. The file is replaced whole or not at all.
 * @param beforeReplacing Runs once all is written, while the old file is still in place.
 */
export function writeDepthRecord(
  path: string,
  runId: string,
  record: DepthRecord,
  beforeReplacing?: () => Promise<void>,
): Promise<void> {
  return withOutputFile(path, async (file) => {
    let checksum = 0;
    for (const block of blocksOf(record, runId)) {
      checksum = crc32(block, checksum);
      await file.write(block);
    }
    await file.write(new Uint8Array(Uint32Array.of(checksum).buffer));
    await beforeReplacing?.();
  });
}

function parseRecord(bytes: Buffer, runId: string): DepthRecord | undefined {
  const end = bytes.length - CHECKSUM_BYTES;
  if (crc32(bytes.subarray(0, end)) !== bytes.readUInt32LE(end)) return undefined;
  let at = 0;
  const nextLine = (): unknown => JSON.parse(bytes.toString('utf8', at, (at = bytes.indexOf('\n', at) + 1)));
  const header = HEADER.parse(nextLine());
  const { windowBases, windowCount, barcodes, offeredDepth } = header;
  const stretches = Array.from({ length: header.stretchCount }, () => {
    const [contig, start, end, first] = STRETCH.parse(nextLine());
    return { contig, start, end, first };
  });
  const counts = emptyCounts(windowCount * Math.max(1, barcodes.length));
  for (const name of ARRAYS) {
    const { buffer, byteLength } = counts[name];
    new Uint8Array(buffer).set(bytes.subarray(at, (at += byteLength)));
  }
  if (header.runId !== runId || at !== end) return undefined;
  const channels = { selecting: new Set(header.selecting), control: new Set(header.control) };
  return { ...counts, windowBases, windowCount, stretches, barcodes, offeredDepth, channels };
}

export function readDepthRecord(path: string, runId: string): Promise<DepthRecord | undefined> {
  return readSaved(path, (bytes) => parseRecord(bytes, runId));
}

/** A BED file of the places that are out of reach, named by the cause, after the barcode if there is one. */
export function writeUnreached(path: string, map: DepthMap): Promise<void> {
  return withOutputFile(path, async (file) => {
    for (const spans of map.unreached()) {
      for (const { contig, start, end, barcode, cause } of spans) {
        await file.write(`${contig}\t${start}\t${end}\t${barcode ? `${barcode}/` : ''}${cause}\n`);
      }
      await setImmediate();
    }
  });
}
