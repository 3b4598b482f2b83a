import { UserError } from '../errors.js';
import { packageVersion } from '../package.js';
import { BAM_LETTERS, BAM_MAGIC, CIGAR_OPERATIONS, FIXED_BYTES, NO_QUALITY } from './bam.js';
import { quoted } from './problems.js';
import { headerFields, type SamHeader, type SamRecord, type SamTag, typeOfArray } from './sam-record.js';

const MAX_NAME_BYTES = 254;
const MAX_CIGAR_OPERATIONS = 0xffff;
const ON_REFERENCE = new Set(Array.from('MDN=X', (letter) => CIGAR_OPERATIONS.indexOf(letter)));

const BASE_CODES = new Uint8Array(256).fill(BAM_LETTERS.indexOf('N'));
for (const [code, letter] of BAM_LETTERS.entries()) BASE_CODES[letter] = code;
BASE_CODES['U'.charCodeAt(0)] = BAM_LETTERS.indexOf('T');

/** Makes the bytes of an unsorted BAM file. Write them to an `OutputFile` that was opened with `isBam`. */
export class BamEncoder {
  private readonly contigNumbers: Map<string, number>;

  constructor(private samHeader: SamHeader) {
    this.contigNumbers = new Map(samHeader.contigs.map(({ name }, number) => [name, number]));
  }

  /** What comes before the records. It names porekeeper as the last program. */
  header(): Buffer {
    const { contigs, lines } = this.samHeader;
    let id = 'porekeeper';
    for (let copy = 1; lines.some((line) => line.split('\t').includes(`ID:${id}`)); copy++) id = `porekeeper.${copy}`;
    const text = [
      '@HD\tVN:1.6\tSO:unknown',
      ...contigs.map(({ name, length }) => `@SQ\tSN:${name}\tLN:${length}`),
      ...lines,
      `@PG\tID:${id}\tPN:porekeeper\tVN:${packageVersion()}\n`,
    ].join('\n');
    return Buffer.concat([
      Buffer.from(BAM_MAGIC),
      sized(Buffer.from(text)),
      uint32(contigs.length),
      ...contigs.flatMap(({ name, length }) => [sized(Buffer.from(`${name}\0`)), uint32(length)]),
    ]);
  }

  /** For records that are encoded before the header is written. Those so far stay valid. */
  extendHeader({ contigs, lines }: SamHeader): void {
    const added = contigs.filter(({ name }) => !this.contigNumbers.has(name));
    for (const { name } of added) this.contigNumbers.set(name, this.contigNumbers.size);
    // A header has one read group, and one program, of each id.
    const keyOf = (line: string): string => line.slice(0, 3) + (headerFields(line).get('ID') ?? line);
    const known = new Set(this.samHeader.lines.map(keyOf));
    const further = lines.filter((line) => !known.has(keyOf(line)));
    this.samHeader = { contigs: this.samHeader.contigs.concat(added), lines: this.samHeader.lines.concat(further) };
  }

  /** Nothing for a contig that is not in the header. */
  lengthOf(contig: string): number | undefined {
    return this.samHeader.contigs[this.contigNumbers.get(contig) ?? -1]?.length;
  }

  record({ name, flags, alignment, mate, sequence, quality, tags }: SamRecord): Buffer {
    const nameBytes = Buffer.from(`${name}\0`);
    if (nameBytes.length - 1 > MAX_NAME_BYTES) {
      throw new UserError(`The read name ${quoted(name)} is over BAM's limit of ${MAX_NAME_BYTES} bytes. Shorten it.`);
    }
    let cigar = cigarWords(alignment?.cigar ?? '');
    const span = cigar.reduce((sum, word) => sum + (ON_REFERENCE.has(word & 15) ? word >>> 4 : 0), 0);
    if (cigar.length > MAX_CIGAR_OPERATIONS) {
      tags = [...tags, { name: 'CG', type: 'B', value: cigar }];
      cigar = cigarWords(`${sequence.length}S${span}N`);
    }
    // An unmapped read takes its mate's place, so that the two sort together.
    const place = alignment ?? mate;
    const start = place?.start ?? -1;
    const fixed = Buffer.alloc(FIXED_BYTES);
    fixed.writeInt32LE(this.numberOf(place?.contig), 0);
    fixed.writeInt32LE(start, 4);
    fixed[8] = nameBytes.length;
    fixed[9] = alignment?.mapq ?? 0;
    fixed.writeUInt16LE(binOf(start, start + Math.max(span, 1)) & 0xffff, 10);
    fixed.writeUInt16LE(cigar.length, 12);
    fixed.writeUInt16LE(flags, 14);
    fixed.writeUInt32LE(sequence.length, 16);
    fixed.writeInt32LE(this.numberOf(mate?.contig), 20);
    fixed.writeInt32LE(mate?.start ?? -1, 24);
    fixed.writeInt32LE(mate?.templateLength ?? 0, 28);
    return sized(fixed, nameBytes, bytesOf(cigar), packBases(sequence, quality), ...tags.flatMap(encodeTag));
  }

  private numberOf(contig: string | undefined): number {
    const number = contig === undefined ? -1 : this.contigNumbers.get(contig);
    if (number === undefined) throw new Error(`The contig ${contig} is not in the BAM header.`);
    return number;
  }
}

function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes;
}

function sized(...parts: Uint8Array[]): Buffer {
  return Buffer.concat([uint32(parts.reduce((sum, part) => sum + part.length, 0)), ...parts]);
}

function bytesOf(values: ArrayBufferView): Buffer {
  return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
}

function cigarWords(cigar: string): Uint32Array<ArrayBuffer> {
  const words: number[] = [];
  for (const [, count, letter] of cigar.matchAll(/(\d+)(\D)/g)) {
    words.push(Number(count) * 16 + CIGAR_OPERATIONS.indexOf(letter));
  }
  return Uint32Array.from(words);
}

/** The smallest bin of a BAI index that holds the range. Each level's bins are eight times as wide as the last's. */
function binOf(start: number, end: number): number {
  for (let level = 5, shift = 14; level > 0; level--, shift += 3) {
    if (start >> shift === (end - 1) >> shift) return (8 ** level - 1) / 7 + (start >> shift);
  }
  return 0;
}

/** Two bases per byte, and then the scores. */
function packBases(sequence: Buffer, quality: Buffer | undefined): Buffer {
  const scoresAt = Math.ceil(sequence.length / 2);
  const bytes = Buffer.alloc(scoresAt + sequence.length);
  for (let at = 0; at < sequence.length; at++) {
    bytes[at >> 1] |= BASE_CODES[sequence[at]] << (at & 1 ? 0 : 4);
    bytes[scoresAt + at] = quality ? quality[at] - 33 : NO_QUALITY;
  }
  return bytes;
}

function encodeTag({ name, type, value }: SamTag): Buffer[] {
  switch (type) {
    case 'A':
      return [Buffer.from(`${name}A${value}`, 'latin1')];
    case 'i':
      return [Buffer.from(`${name}${value < 2 ** 31 ? 'i' : 'I'}`), uint32(value)];
    case 'f':
      return [Buffer.from(`${name}f`), bytesOf(Float32Array.of(value))];
    case 'B':
      return [Buffer.from(`${name}B${typeOfArray(value)}`), uint32(value.length), bytesOf(value)];
    default:
      return [Buffer.from(`${name}${type}${value}\0`)];
  }
}
