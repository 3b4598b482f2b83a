import { inflateSync } from 'node:zlib';
import { checkSampleCount, Cursor, Damage, MAX_BLOCK_BYTES, Unsupported } from './binary.js';

/** Unpacks to at most `limit` bytes. */
export type Unpack = (packed: Buffer, limit?: number) => Buffer;

export const inflate: Unpack = (packed, limit = MAX_BLOCK_BYTES) => {
  try {
    return inflateSync(packed, { maxOutputLength: Math.max(1, limit) });
  } catch (cause) {
    throw new Damage('a zlib block does not unpack', { cause });
  }
};

export async function loadZstd(): Promise<Unpack> {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  return (packed, limit = MAX_BLOCK_BYTES) => {
    // The size in a frame's header is optional and may lie, so the buffer grows in steps. A failure gives no bytes.
    for (let room = 4 * packed.length + 64; ; room *= 16) {
      const bytes = decoder.decode(packed, Math.max(1, Math.min(room, limit)));
      if (bytes.length > 0) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      if (room >= limit) throw new Damage('a zstd block does not unpack');
    }
  };
}

const mismatch = (): Damage => new Damage('a signal does not match its sample count');

/** A copy, since samples in a file need not be aligned. */
export function plainSamples(bytes: Buffer): Int16Array {
  if (bytes.length % 2 !== 0) throw mismatch();
  const samples = new Int16Array(checkSampleCount(bytes.length / 2));
  new Uint8Array(samples.buffer).set(bytes);
  return samples;
}

export function joinSamples(pieces: Int16Array[]): Int16Array {
  if (pieces.length === 1) return pieces[0];
  const samples = new Int16Array(checkSampleCount(pieces.reduce((sum, piece) => sum + piece.length, 0)));
  let at = 0;
  for (const piece of pieces) {
    samples.set(piece, at);
    at += piece.length;
  }
  return samples;
}

/** StreamVByte: two bits a value give its size, 1 to 4 bytes; the values follow all of those keys. */
function streamVByte(bytes: Buffer, count: number): Uint32Array {
  let at = Math.ceil(count / 4);
  if (at + count > bytes.length) throw mismatch();
  const values = new Uint32Array(checkSampleCount(count));
  for (let index = 0; index < count; index++) {
    const extra = (bytes[index >> 2] >> (2 * (index & 3))) & 3;
    let value = bytes[at++];
    for (let byte = 1; byte <= extra; byte++) value |= bytes[at++] << (8 * byte);
    values[index] = value;
  }
  if (at !== bytes.length) throw mismatch();
  return values;
}

/** Sums differences that are stored zig-zag: 0, -1, 1, -2 as 0, 1, 2, 3. */
function sumDifferences(values: Uint32Array, shift = 0): Int16Array {
  const samples = new Int16Array(values.length);
  let sample = 0;
  for (let index = 0; index < values.length; index++) {
    sample = (sample + ((values[index] >>> 1) ^ -(values[index] & 1))) | 0;
    samples[index] = sample << shift;
  }
  return samples;
}

/** The inner layer of FAST5's VBZ, and BLOW5's svb-zd after its count. */
export function decodeSvb32(bytes: Buffer, count: number): Int16Array {
  return sumDifferences(streamVByte(bytes, count));
}

export function encodeSvb32(samples: Int16Array): Buffer {
  let at = Math.ceil(samples.length / 4);
  const bytes = Buffer.alloc(at + 3 * samples.length);
  let previous = 0;
  for (let index = 0; index < samples.length; index++) {
    const difference = samples[index] - previous;
    previous = samples[index];
    const value = (difference << 1) ^ (difference >> 31);
    const extra = value < 0x100 ? 0 : value < 0x10000 ? 1 : 2;
    bytes[index >> 2] |= extra << (2 * (index & 3));
    for (let byte = 0; byte <= extra; byte++) bytes[at++] = value >> (8 * byte);
  }
  return bytes.subarray(0, at);
}

/** The inner layer of POD5's VBZ: one key bit a value, which takes one byte or two. */
export function decodeSvb16(bytes: Buffer, count: number): Int16Array {
  let at = Math.ceil(count / 8);
  if (at + count > bytes.length) throw mismatch();
  const samples = new Int16Array(checkSampleCount(count));
  let sample = 0;
  for (let index = 0; index < count; index++) {
    let value = bytes[at++];
    if ((bytes[index >> 3] >> (index & 7)) & 1) value |= bytes[at++] << 8;
    sample = (sample + ((value >>> 1) ^ -(value & 1))) | 0;
    samples[index] = sample;
  }
  if (at !== bytes.length) throw mismatch();
  return samples;
}

/** BLOW5's ex-zd: a byte for each zig-zag difference, with those that need more listed first, as exceptions. */
export function decodeExZd(bytes: Buffer): Int16Array {
  const cursor = new Cursor(bytes);
  const version = cursor.uint(1);
  if (version !== 0) throw new Unsupported(`version ${version} of ex-zd compression`);
  const count = cursor.uint(8);
  const droppedBits = cursor.uint(1);
  if (count === 0) return new Int16Array(0);
  const first = cursor.uint(2);
  const exceptions = cursor.uint(4);
  const list = (): ArrayLike<number> =>
    exceptions > 1 ? streamVByte(cursor.take(cursor.uint(4)), exceptions) : exceptions === 1 ? [cursor.uint(4)] : [];
  const gaps = list();
  const excesses = list();
  if (1 + exceptions + cursor.left !== count) throw mismatch();

  const values = new Uint32Array(checkSampleCount(count));
  values[0] = first;
  let at = 1;
  for (let index = 0; index < exceptions; index++) {
    values.set(cursor.take(gaps[index]), at);
    at += gaps[index];
    values[at++] = excesses[index] + 0x100;
  }
  values.set(cursor.take(cursor.left), at);
  return sumDifferences(values, droppedBits);
}
