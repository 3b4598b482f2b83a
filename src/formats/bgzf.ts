import { promisify } from 'node:util';
import { crc32, deflateRaw } from 'node:zlib';

/** The empty block that ends a BGZF file. */
export const BGZF_END = Buffer.from('1f8b08040000000000ff0600424302001b0003000000000000000000', 'hex');
/** A gzip header with the field "BC", up to the block's size. */
const HEADER = BGZF_END.subarray(0, 16);
/** As in htslib: data of this size fits a block of 64 KiB even where it cannot be compressed. */
const MAX_DATA_BYTES = 0xff00;

export function startsAsBgzf(head: Buffer): boolean {
  return (head[3] & 4) !== 0 && head.toString('latin1', 12, 14) === 'BC';
}

/** Whole BGZF blocks: gzip that samtools and tabix can index. */
export async function packBgzf(data: Buffer): Promise<Buffer> {
  const blocks: Promise<Buffer>[] = [];
  for (let at = 0; at < data.length; at += MAX_DATA_BYTES)
    blocks.push(packBlock(data.subarray(at, at + MAX_DATA_BYTES)));
  return Buffer.concat(await Promise.all(blocks));
}

async function packBlock(data: Buffer): Promise<Buffer> {
  const packed = await promisify(deflateRaw)(data, { chunkSize: 1 << 16 });
  const block = Buffer.concat([HEADER, Buffer.alloc(2), packed, Buffer.alloc(8)]);
  block.writeUInt16LE(block.length - 1, HEADER.length);
  block.writeUInt32LE(crc32(data), block.length - 8);
  block.writeUInt32LE(data.length, block.length - 4);
  return block;
}
