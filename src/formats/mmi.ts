/**
 * The sequences inside a minimap2 index. A file is one or more parts, each of them, in little-endian:
 *
 *     "MMI\2" | u32 w, k, bucket bits, sequences, flags
 *     for each sequence: u8 name length | name | u32 length
 *     for each bucket:   u32 n | n positions of 8 bytes | u32 m | m hash entries of 16 bytes
 *     all the bases, 4 bits each, lowest first, padded to whole u32s
 */
import { UserError } from '../errors.js';
import { type BinaryFile, Cursor, Damage } from './signal/binary.js';

export const MMI_MAGIC = Buffer.from('MMI\x02', 'latin1');
const [WITHOUT_SEQUENCES, WITHOUT_NAMES] = [2, 4];
const MAX_BUCKET_BITS = 28;
const BLOCK_BASES = 1 << 24;
const LETTERS = Buffer.from('ACGTNNNNNNNNNNNN');

export interface MmiContig {
  name: string;
  length: number;
  /** Of its first base in the file, in half bytes. */
  offset: number;
}

function readPart(file: BinaryFile, start: number, contigs: MmiContig[]): number {
  let at = start;
  const take = (length: number): Buffer => file.read((at += length) - length, length);
  if (!take(MMI_MAGIC.length).equals(MMI_MAGIC)) throw new Damage('something else follows the index');
  const header = new Cursor(take(20)).skip(8);
  const [bucketBits, count, flags] = [header.uint(4), header.uint(4), header.uint(4)];
  if (bucketBits > MAX_BUCKET_BITS) throw new Damage('its header is not valid');
  if (flags & (WITHOUT_SEQUENCES | WITHOUT_NAMES)) {
    const lack = flags & WITHOUT_SEQUENCES ? 'sequences (it was made with --idx-no-seq)' : 'sequence names';
    throw new UserError(`${file.path} is a minimap2 index without ${lack}. Give the FASTA file that it was made from.`);
  }
  const first = contigs.length;
  for (let contig = 0; contig < count; contig++) {
    contigs.push({ name: take(take(1)[0]).toString(), length: take(4).readUInt32LE(), offset: 0 });
  }
  for (let bucket = 0; bucket < 2 ** bucketBits; bucket++) {
    for (const itemBytes of [8, 16]) {
      const items = take(4).readUInt32LE();
      at += items * itemBytes;
    }
  }
  let bases = 0;
  for (const contig of contigs.slice(first)) {
    contig.offset = 2 * at + bases;
    bases += contig.length;
  }
  const end = at + 4 * Math.ceil(bases / 8);
  if (end > file.size) throw new Damage('it ends within its sequences');
  return end;
}

/** Checks the structure of the whole file, and reads none of its bases. */
export function readMmiContigs(file: BinaryFile): MmiContig[] {
  const contigs: MmiContig[] = [];
  try {
    for (let at = 0; at < file.size;) at = readPart(file, at, contigs);
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    const fix = 'Copy it again, or give the FASTA file that it was made from.';
    throw new UserError(`${file.path} is a minimap2 index that is cut short or damaged: ${error.message}. ${fix}`);
  }
  return contigs;
}

/** Upper case, with N for every ambiguous base. */
export function* readMmiSequences(file: BinaryFile): Generator<{ name: string; sequence: Buffer }> {
  for (const { name, length, offset } of readMmiContigs(file)) {
    const sequence = Buffer.allocUnsafe(length);
    const odd = offset % 2;
    for (let start = 0; start < length; start += BLOCK_BASES) {
      const count = Math.min(BLOCK_BASES, length - start);
      const packed = file.read((offset - odd + start) / 2, Math.ceil((odd + count) / 2));
      for (let half = odd; half < odd + count; half++) {
        sequence[start + half - odd] = LETTERS[(packed[half >> 1] >> (4 * (half & 1))) & 15];
      }
    }
    yield { name, sequence };
  }
}
