export const SAM_FLAGS = {
  paired: 0x1,
  properPair: 0x2,
  unmapped: 0x4,
  mateUnmapped: 0x8,
  reverse: 0x10,
  mateReverse: 0x20,
  firstOfPair: 0x40,
  secondOfPair: 0x80,
  secondary: 0x100,
  supplementary: 0x800,
} as const;

/** The types of number that an array tag may hold, by their letters. */
export const TAG_ARRAYS = {
  c: Int8Array,
  C: Uint8Array,
  s: Int16Array,
  S: Uint16Array,
  i: Int32Array,
  I: Uint32Array,
  f: Float32Array,
} as const;

export type NumberType = keyof typeof TAG_ARRAYS;
export type TagArray = InstanceType<(typeof TAG_ARRAYS)[NumberType]>;

export type SamTag = { name: string } & (
  { type: 'A' | 'Z' | 'H'; value: string } | { type: 'i' | 'f'; value: number } | { type: 'B'; value: TagArray }
);

export interface SamContig {
  name: string;
  length: number;
}

export interface SamHeader {
  contigs: readonly SamContig[];
  /** The lines other than `@HD` and `@SQ`, such as read groups and programs. */
  lines: readonly string[];
}

/** A record of SAM or BAM. */
export interface SamRecord {
  name: string;
  flags: number;
  /** Absent for an unmapped read. `start` is 0-based; `cigar` is as in SAM, or empty. */
  alignment?: { contig: string; start: number; mapq: number; cigar: string };
  /** Where the other read of a pair is aligned. `templateLength` is negative for the rightmost read. */
  mate?: { contig: string; start: number; templateLength: number };
  /** ASCII, as stored: on the reference's strand if the read is aligned. */
  sequence: Buffer;
  /** Phred + 33. */
  quality?: Buffer;
  tags: SamTag[];
}

/** A record as it was read, with the header of its file. */
export interface SamFileRecord extends SamRecord {
  header: SamHeader;
}

/** Ten times what the longest nanopore read takes with its move table. */
export const MAX_RECORD_BYTES = 256 << 20;

/** Whether a header line is one of those that `SamHeader.lines` keeps. */
export function isOtherHeaderLine(line: string): boolean {
  return /^@(?!HD|SQ)[A-Za-z]{2}\t/.test(line);
}

/** The fields of a header line, such as `ID` and `SM`. */
export function headerFields(line: string): Map<string, string> {
  const fields = line.split('\t').slice(1);
  return new Map(fields.map((field) => [field.slice(0, 2), field.slice(3)]));
}

export function isNumberType(letter: string): letter is NumberType {
  return Object.hasOwn(TAG_ARRAYS, letter);
}

export function typeOfArray(values: TagArray): NumberType {
  return Object.keys(TAG_ARRAYS)
    .filter(isNumberType)
    .find((type) => values instanceof TAG_ARRAYS[type])!;
}
