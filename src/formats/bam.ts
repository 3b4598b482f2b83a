import { UserError } from '../errors.js';
import {
  isNumberType,
  isOtherHeaderLine,
  MAX_RECORD_BYTES,
  type NumberType,
  SAM_FLAGS,
  type SamContig,
  type SamFileRecord,
  type SamHeader,
  type SamTag,
  TAG_ARRAYS,
} from './sam-record.js';
import { type Chunks, readUnpackedChunks, sizeInWords } from './text-file.js';

export const BAM_MAGIC = 'BAM\x01';
export const FIXED_BYTES = 32;
export const NO_QUALITY = 0xff;
export const BAM_LETTERS = Buffer.from('=ACMGRSVTWYHKDBN');
export const CIGAR_OPERATIONS = 'MIDNSHP=X';
const NUMBER_READERS = {
  c: 'readInt8',
  C: 'readUInt8',
  s: 'readInt16LE',
  S: 'readUInt16LE',
  i: 'readInt32LE',
  I: 'readUInt32LE',
  f: 'readFloatLE',
} as const;

const SKIP_BYTES = 1 << 20;

class OverLimit extends RangeError {}

/** Every record of a BAM file, aligned or not, in the file's order. It needs no index, and a pipe will do. */
export async function* readBam(
  path: string,
  chunks: Chunks = readUnpackedChunks(path),
): AsyncGenerator<SamFileRecord, void> {
  const source = new ByteSource(chunks);
  let count = 0;
  try {
    if ((await source.isAtEnd()) || (await source.take(BAM_MAGIC.length)).toString('latin1') !== BAM_MAGIC) {
      throw new UserError(`${path} is not a BAM file. Check that it is the right file.`);
    }
    const header = await readHeader(source);
    while (!(await source.isAtEnd())) {
      count++;
      yield decodeRecord(await source.takeSized(), header);
    }
  } catch (error) {
    // Buffer throws a RangeError for any read beyond its end, and the checks here do the same.
    if (!(error instanceof RangeError)) throw error;
    const place = count === 0 ? 'its header' : `record ${count}`;
    if (error instanceof OverLimit) {
      const limit = sizeInWords(MAX_RECORD_BYTES);
      throw new UserError(
        `${path}: ${place} is over the limit of ${limit}. Filter it out with samtools view, or leave the file out.`,
      );
    }
    throw new UserError(`${path} is damaged or cut short in ${place}. Copy it again, or leave it out.`);
  } finally {
    await chunks.return();
  }
}

/** Encoded records without a header, as `BamEncoder` makes them, each with its read's name. */
export async function* readEncodedRecords(path: string): AsyncGenerator<[name: string, bytes: Buffer], void> {
  const source = new ByteSource(readUnpackedChunks(path));
  while (!(await source.isAtEnd())) {
    const size = await source.take(4);
    const bytes = await source.take(size.readUInt32LE());
    yield [textAt(bytes, FIXED_BYTES).text, Buffer.concat([size, bytes])];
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
    if (size <= MAX_RECORD_BYTES) return this.take(size);
    // A damaged size most likely points beyond the end of the file, and a true one does not.
    for (let left = size; left > 0; left -= SKIP_BYTES) await this.take(Math.min(left, SKIP_BYTES));
    throw new OverLimit();
  }
}

async function readHeader(source: ByteSource): Promise<SamHeader> {
  const lines = (await source.takeSized())
    .toString()
    .split(/[\n\0]/)
    .filter(isOtherHeaderLine);
  const contigs: SamContig[] = [];
  for (let left = await source.takeCount(); left > 0; left--) {
    const name = await source.takeSized();
    contigs.push({ name: textAt(name, 0).text, length: await source.takeCount() });
  }
  return { contigs, lines };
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

function decodeRecord(bytes: Buffer, header: SamHeader): SamFileRecord {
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
  const record: SamFileRecord = { name, flags, sequence, tags, header };
  if (scores[0] !== NO_QUALITY) record.quality = quality;

  const [contig, mateContig] = [0, 20].map((at) => {
    const number = bytes.readInt32LE(at);
    if (number >= header.contigs.length) throw new RangeError('A contig is not in the header.');
    return number < 0 ? undefined : header.contigs[number].name;
  });
  if (mateContig !== undefined) {
    record.mate = { contig: mateContig, start: bytes.readInt32LE(24), templateLength: bytes.readInt32LE(28) };
  }
  if (flags & SAM_FLAGS.unmapped || contig === undefined) return record;
  // A CIGAR of over 65,535 operations, as very long reads have, is moved to the CG tag.
  const moved = tags.find((tag) => tag.name === 'CG');
  const words = moved?.type === 'B' ? moved.value : new Uint32Array(copyOf(slice(bytes, cigarAt, 4 * operations)));
  if (moved?.type === 'B') tags.splice(tags.indexOf(moved), 1);
  record.alignment = { contig, start: bytes.readInt32LE(4), mapq: bytes[9], cigar: cigarText(words) };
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

function numberType(code: number): NumberType {
  const letter = String.fromCharCode(code);
  if (!isNumberType(letter)) throw new RangeError('A tag has an unknown type.');
  return letter;
}

function decodeTags(bytes: Buffer, start: number): SamTag[] {
  const tags: SamTag[] = [];
  for (let at = start; at < bytes.length;) {
    const name = bytes.toString('latin1', at, at + 2);
    const code = bytes.readUInt8(at + 2);
    const type = String.fromCharCode(code);
    at += 3;
    if (type === 'Z' || type === 'H') {
      const { text, next } = textAt(bytes, at);
      tags.push({ name, type, value: text });
      at = next;
    } else if (type === 'A') {
      tags.push({ name, type, value: String.fromCharCode(bytes.readUInt8(at++)) });
    } else if (type === 'B') {
      const array = TAG_ARRAYS[numberType(bytes.readUInt8(at))];
      const values = slice(bytes, at + 5, bytes.readUInt32LE(at + 1) * array.BYTES_PER_ELEMENT);
      tags.push({ name, type, value: new array(copyOf(values)) });
      at += 5 + values.length;
    } else {
      const stored = numberType(code);
      tags.push({ name, type: stored === 'f' ? 'f' : 'i', value: bytes[NUMBER_READERS[stored]](at) });
      at += TAG_ARRAYS[stored].BYTES_PER_ELEMENT;
    }
  }
  return tags;
}
