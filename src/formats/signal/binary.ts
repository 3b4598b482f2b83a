import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

/** About 15 hours of one strand at 5 kHz. */
const MAX_READ_SAMPLES = 2 ** 28;
/** The most that is read or unpacked in one piece. */
export const MAX_BLOCK_BYTES = 2 * MAX_READ_SAMPLES + 2 ** 20;
export const MAX_HEADER_BYTES = 2 ** 26;

/** Bytes that break their format. The message completes "FILE is damaged: …". */
export class Damage extends Error {}

/** Valid bytes that we cannot decode. The message completes "FILE uses …". */
export class Unsupported extends Error {}

export function checkSampleCount(count: number): number {
  if (count >= 0 && count <= MAX_READ_SAMPLES) return count;
  throw new Damage(`a read claims ${count} samples, and the limit is ${MAX_READ_SAMPLES}`);
}

/** Little-endian fields, one after another, that never run past their buffer. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  skip(length: number): this {
    if (!(length >= 0 && this.at >= 0 && length <= this.left)) throw new Damage('a field runs past its record');
    this.at += length;
    return this;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.advance(length), this.at);
  }

  /** Of 1 to 8 bytes. Values over 2^53 are rounded, but no real size or position is that large. */
  uint(size: number): number {
    const at = this.advance(size);
    if (size <= 6) return this.bytes.readUIntLE(at, size);
    return this.bytes.readUInt32LE(at) + this.bytes.readUIntLE(at + 4, size - 4) * 2 ** 32;
  }

  int(size: number): number {
    const at = this.advance(size);
    return size === 8 ? Number(this.bytes.readBigInt64LE(at)) : this.bytes.readIntLE(at, size);
  }

  float(size: number): number {
    const at = this.advance(size);
    return size === 4 ? this.bytes.readFloatLE(at) : this.bytes.readDoubleLE(at);
  }

  text(length: number): string {
    return this.take(length).toString();
  }

  private advance(length: number): number {
    return this.skip(length).at - length;
  }
}

const PAGE_BYTES = 1 << 14;

/** Reads at any position, with each claimed size checked against the file before anything is allocated. */
export class BinaryFile {
  readonly size: number;
  private readonly descriptor: number;
  /** Neighbouring small fields cost one system call between them. */
  private page: Buffer = Buffer.alloc(0);
  private pageStart = 0;

  constructor(readonly path: string) {
    this.descriptor = openSync(path, 'r');
    this.size = fstatSync(this.descriptor).size;
  }

  /** The bytes must not be changed. */
  read(position: number, length: number, limit = MAX_BLOCK_BYTES): Buffer {
    if (!(position >= 0 && length >= 0 && position + length <= this.size)) {
      throw new Damage(`it claims ${length} bytes at position ${position}, beyond its end`);
    }
    if (length > limit) throw new Damage(`it claims a block of ${length} bytes, and the limit is ${limit}`);
    if (length > PAGE_BYTES) return this.fetch(position, length);
    if (position < this.pageStart || position + length > this.pageStart + this.page.length) {
      this.page = this.fetch(position, Math.min(PAGE_BYTES, this.size - position));
      this.pageStart = position;
    }
    return this.page.subarray(position - this.pageStart, position - this.pageStart + length);
  }

  /** Over `length` bytes, or up to the end of the file. */
  cursor(position: number, length: number, limit?: number): Cursor {
    return new Cursor(this.read(position, Math.max(0, Math.min(length, this.size - position)), limit));
  }

  endsWith(marker: Buffer): boolean {
    return this.size >= marker.length && this.read(this.size - marker.length, marker.length).equals(marker);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private fetch(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let done = 0; done < length;) {
      const count = readSync(this.descriptor, bytes, done, length - done, position + done);
      if (count === 0) throw new Damage('it shrank while it was being read');
      done += count;
    }
    return bytes;
  }
}
