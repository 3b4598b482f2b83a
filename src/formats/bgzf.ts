import { promisify } from 'node:util';
import { crc32, deflateRaw, deflateRawSync } from 'node:zlib';

/** The empty block that ends a BGZF file. */
export const BGZF_END = Buffer.from('1f8b08040000000000ff0600424302001b0003000000000000000000', 'hex');
/** A gzip header with the field "BC", up to the block's size. */
const HEADER = BGZF_END.subarray(0, 16);
/** As in htslib: data of this size fits a block of 64 KiB even where it cannot be compressed. */
const MAX_DATA_BYTES = 0xff00;

/** bgzip writes whole blocks, so an interrupted one leaves valid gzip: only the missing last block shows it. */
export class BgzfEndCheck {
  /** False from the first member that is plain gzip, as in files joined with cat. */
  private isBgzf = true;
  private tail: Buffer = Buffer.alloc(0);
  private header: Buffer = Buffer.alloc(0);
  private skip = 0;

  add(chunk: Buffer): void {
    const bytes = this.header.length > 0 ? Buffer.concat([this.header, chunk]) : chunk;
    let at = this.skip;
    while (this.isBgzf && at + HEADER.length + 2 <= bytes.length) {
      this.isBgzf = (bytes[at + 3] & 4) !== 0 && bytes.toString('latin1', at + 12, at + 14) === 'BC';
      at += bytes.readUInt16LE(at + HEADER.length) + 1;
    }
    this.header = this.isBgzf ? bytes.subarray(at) : Buffer.alloc(0);
    this.skip = Math.max(0, at - bytes.length);
    this.tail = Buffer.concat([this.tail, chunk.subarray(-BGZF_END.length)]).subarray(-BGZF_END.length);
  }

  get isCutShort(): boolean {
    return this.isBgzf && !this.tail.equals(BGZF_END);
  }
}

export const isBgzfName = (path: string): boolean => /\.b?gz$/i.test(path);

function piecesOf(data: Buffer): Buffer[] {
  return Array.from({ length: Math.ceil(data.length / MAX_DATA_BYTES) }, (_, at) =>
    data.subarray(at * MAX_DATA_BYTES, (at + 1) * MAX_DATA_BYTES),
  );
}

/** Whole BGZF blocks: gzip that samtools and tabix can index. */
export async function packBgzf(data: Buffer): Promise<Buffer> {
  const pack = async (piece: Buffer): Promise<Buffer> =>
    blockOf(piece, await promisify(deflateRaw)(piece, { chunkSize: 1 << 16 }));
  return Buffer.concat(await Promise.all(piecesOf(data).map(pack)));
}

/** For a file that is read while it grows: with these blocks at its end, it is whole. */
export function packBgzfWithEnd(data: Buffer): Buffer {
  return Buffer.concat([
    ...piecesOf(data).map((piece) => blockOf(piece, deflateRawSync(piece, { level: 1 }))),
    BGZF_END,
  ]);
}

function blockOf(data: Buffer, packed: Buffer): Buffer {
  const block = Buffer.concat([HEADER, Buffer.alloc(2), packed, Buffer.alloc(8)]);
  block.writeUInt16LE(block.length - 1, HEADER.length);
  block.writeUInt32LE(crc32(data), block.length - 8);
  block.writeUInt32LE(data.length, block.length - 4);
  return block;
}
