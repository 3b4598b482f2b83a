import { UserError } from '../errors.js';
import { MIB, readUnpackedChunks } from './text-file.js';

export const BAM_FLAGS = { unmapped: 0x4, reverse: 0x10, secondary: 0x100, supplementary: 0x800 } as const;

export type BamTag = string | number | ArrayLike<number>;

export interface BamRecord {
  name: string;
  flags: number;
  /** Absent for an unmapped read. `start` is 0-based; `cigar` is as in SAM, or empty. */
  alignment?: { contig: string; contigLength: number; start: number; mapq: number; cigar: string };
  /** ASCII, as stored: on the reference's strand if the read is aligned. */
  sequence: Buffer;
  /** Phred + 33. */
  quality?: Buffer;
  tags: Map<string, BamTag>;
}

interface Contig {
  name: string;
  length: number;
}

export const BAM_MAGIC = 'BAM\x01';
export const FIXED_BYTES = 32;
/** Ten times what the longest nanopore read takes with its move table. */
const MAX_PART_BYTES = 256 * MIB;
export const NO_QUALITY = 0xff;
export const BAM_LETTERS = Buffer.from('=ACMGRSVTWYHKDBN');
export const CIGAR_OPERATIONS = 'MIDNSHP=X';
const NUMBERS = {
  c: { array: Int8Array, read: 'readInt8' },
  C: { array: Uint8Array, read: 'readUInt8' },
  s: { array: Int16Array, read: 'readInt16LE' },
  S: { array: Uint16Array, read: 'readUInt16LE' },
  i: { array: Int32Array, read: 'readInt32LE' },
  I: { array: Uint32Array, read: 'readUInt32LE' },
  f: { array: Float32Array, read: 'readFloatLE' },
} as const;

/** Whether a file holds BAM, by its content. It reads the start, so it is not for pipes. */
export async function isBam(path: string): Promise<boolean> {
  for await (const chunk of readUnpackedChunks(path))
    return chunk.toString('latin1', 0, BAM_MAGIC.length) === BAM_MAGIC;
  return false;
}

/** Every record of a BAM file, aligned or not, in the file's order. It needs no index, and a pipe will do. */
export async function* readBam(path: string, onRead?: (bytes: number) => void): AsyncGenerator<BamRecord, void> {
  const chunks = readUnpackedChunks(path, onRead);
  const source = new ByteSource(chunks);
  let count = 0;
  try {
    if ((await source.isAtEnd()) || (await source.take(BAM_MAGIC.length)).toString('latin1') !== BAM_MAGIC) {
      throw new UserError(`${path} is not a BAM file. Check that it is the right file.`);
    }
    const contigs = await readHeader(source);
    while (!(await source.isAtEnd())) {
      count++;
      yield decodeRecord(await source.takeSized(), contigs);
    }
  } catch (error) {
    // Buffer throws a RangeError for any read beyond its end, and the checks here do the same.
    if (!(error instanceof RangeError)) throw error;
    const place = count === 0 ? 'its header' : `record ${count}`;
    throw new UserError(`${path} is damaged or cut short in ${place}. Copy it again, or leave it out.`);
  } finally {
    await chunks.return();
  }
}

class ByteSource {
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer, void>) {}

  async isAtEnd(): Promise<boolean> {
    while (this.rest.length === 0) {
      const next = await this.chunks.next();
      if (next.done) return true;
      this.rest = next.value;
    }
    return false;
  }

  async take(size: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for (let missing = size; missing > 0;) {
      if (this.rest.length === 0 && (await this.isAtEnd())) throw new RangeError('The file ends early.');
      const piece = this.rest.subarray(0, missing);
      this.rest = this.rest.subarray(piece.length);
      pieces.push(piece);
      missing -= piece.length;
    }
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  async takeCount(): Promise<number> {
    return (await this.take(4)).readUInt32LE();
  }

  async takeSized(): Promise<Buffer> {
    const size = await this.takeCount();
    if (size > MAX_PART_BYTES) throw new RangeError('A part is implausibly large.');
    return this.take(size);
  }
}

async function readHeader(source: ByteSource): Promise<Contig[]> {
  await source.takeSized();
  const contigs: Contig[] = [];
  for (let left = await source.takeCount(); left > 0; left--) {
    const name = await source.takeSized();
    contigs.push({ name: textAt(name, 0).text, length: await source.takeCount() });
  }
  return contigs;
}

function slice(bytes: Buffer, start: number, size: number): Buffer {
  if (start + size > bytes.length) throw new RangeError('A field runs past its record.');
  return bytes.subarray(start, start + size);
}

function textAt(bytes: Buffer, start: number): { text: string; next: number } {
  const end = bytes.indexOf(0, start);
  if (end < 0) throw new RangeError('A text has no end.');
  return { text: bytes.toString('utf8', start, end), next: end + 1 };
}

function decodeRecord(bytes: Buffer, contigs: readonly Contig[]): BamRecord {
  const operations = bytes.readUInt16LE(12);
  const flags = bytes.readUInt16LE(14);
  const length = bytes.readUInt32LE(16);
  const cigarAt = FIXED_BYTES + bytes[8];
  const basesAt = cigarAt + 4 * operations;
  const qualityAt = basesAt + Math.ceil(length / 2);
  const scores = slice(bytes, qualityAt, length);

  const sequence = Buffer.allocUnsafe(length);
  const quality = Buffer.allocUnsafe(length);
  for (let at = 0; at < length; at++) {
    sequence[at] = BAM_LETTERS[(bytes[basesAt + (at >> 1)] >> (at & 1 ? 0 : 4)) & 15];
    quality[at] = Math.min(scores[at], 93) + 33;
  }
  const name = textAt(slice(bytes, FIXED_BYTES, bytes[8]), 0).text;
  if (!/^[!-~]+$/.test(name)) throw new RangeError('A read has no usable name.');
  const tags = decodeTags(bytes, qualityAt + length);
  const record: BamRecord = { name, flags, sequence, tags };
  if (scores[0] !== NO_QUALITY) record.quality = quality;

  const contigNumber = bytes.readInt32LE(0);
  if (flags & BAM_FLAGS.unmapped || contigNumber < 0) return record;
  if (contigNumber >= contigs.length) throw new RangeError('A contig is not in the header.');
  // A CIGAR of over 65,535 operations, as very long reads have, is moved to the CG tag.
  const moved = tags.get('CG');
  const words = typeof moved === 'object' ? moved : new Uint32Array(copyOf(slice(bytes, cigarAt, 4 * operations)));
  const { name: contig, length: contigLength } = contigs[contigNumber];
  record.alignment = { contig, contigLength, start: bytes.readInt32LE(4), mapq: bytes[9], cigar: cigarText(words) };
  return record;
}

function cigarText(words: ArrayLike<number>): string {
  return Array.from(words, (word) => {
    if ((word & 15) >= CIGAR_OPERATIONS.length) throw new RangeError('A CIGAR has an unknown operation.');
    return `${word >>> 4}${CIGAR_OPERATIONS[word & 15]}`;
  }).join('');
}

/** Typed arrays need an aligned start. */
function copyOf(bytes: Buffer): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

function numberType(code: number): (typeof NUMBERS)[keyof typeof NUMBERS] {
  const letter = String.fromCharCode(code);
  if (!(letter in NUMBERS)) throw new RangeError('A tag has an unknown type.');
  return NUMBERS[letter as keyof typeof NUMBERS];
}

function decodeTags(bytes: Buffer, start: number): Map<string, BamTag> {
  const tags = new Map<string, BamTag>();
  for (let at = start; at < bytes.length;) {
    const name = bytes.toString('latin1', at, at + 2);
    const code = bytes.readUInt8(at + 2);
    const type = String.fromCharCode(code);
    at += 3;
    if (type === 'Z' || type === 'H') {
      const { text, next } = textAt(bytes, at);
      tags.set(name, text);
      at = next;
    } else if (type === 'A') {
      tags.set(name, String.fromCharCode(bytes.readUInt8(at++)));
    } else if (type === 'B') {
      const { array } = numberType(bytes.readUInt8(at));
      const values = slice(bytes, at + 5, bytes.readUInt32LE(at + 1) * array.BYTES_PER_ELEMENT);
      tags.set(name, new array(copyOf(values)));
      at += 5 + values.length;
    } else {
      const { array, read } = numberType(code);
      tags.set(name, bytes[read](at));
      at += array.BYTES_PER_ELEMENT;
    }
  }
  return tags;
}
