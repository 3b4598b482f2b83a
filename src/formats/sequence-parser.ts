import { UserError } from '../errors.js';
import { MIB, sizeInWords } from './text-file.js';

export interface SequenceRecord {
  /** The title up to its first space or tab. */
  name: string;
  /** The rest of the title; empty if there is none. */
  comment: string;
  /** Upper-case ASCII. */
  sequence: Buffer;
  /** Phred + 33, as in the file. FASTQ only. */
  quality?: Buffer;
}

/** Titles may carry a move table or methylation tags, which grow with the read. */
const MAX_TITLE_BYTES = 64 * MIB;
const MAX_RECORD_BASES = 2 ** 31 - 1;

const [TAB, LF, SPACE, HASH, PLUS, SEMICOLON, GREATER, AT, TILDE] = Buffer.from('\t\n #+;>@~');

/** The upper-case form of each byte that a sequence may hold, and 0 for the others. */
const BASES = new Uint8Array(256);
for (const letter of 'ABCDEFGHIJKLMNOPQRSTUVWXYZ*-.') {
  BASES[letter.charCodeAt(0)] = BASES[letter.toLowerCase().charCodeAt(0)] = letter.charCodeAt(0);
}

type State = 'between' | 'title' | 'bases' | 'quality';

/** Parses FASTA or FASTQ from chunks that may end anywhere. It compacts each chunk in place. */
export class SequenceParser {
  private state: State = 'between';
  /** The byte that opens a record, once the first has shown which format this is. */
  private marker?: number;
  private skippingLine = false;
  private atLineStart = true;
  private line = 1;
  private words: DataView = new DataView(new ArrayBuffer(0));
  private pieces: Buffer[] = [];
  private length = 0;
  private record: SequenceRecord = { name: '', comment: '', sequence: Buffer.alloc(0) };
  private finished: SequenceRecord[] = [];

  constructor(private readonly path: string) {}

  /** Returns the records that this chunk completes. */
  push(chunk: Buffer): SequenceRecord[] {
    this.words = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let at = 0; at < chunk.length;) {
      if (this.skippingLine) at = this.skipLine(chunk, at);
      else if (this.state === 'bases') at = this.readBases(chunk, at);
      else if (this.state === 'quality') at = this.readQuality(chunk, at);
      else if (this.state === 'title') at = this.readTitle(chunk, at);
      else at = this.readMarker(chunk, at);
    }
    return this.finished.splice(0);
  }

  /** Returns the last records. */
  close(allowEmpty: boolean): SequenceRecord[] {
    const last = this.push(Buffer.from('\n'));
    this.line--;
    if (this.marker === undefined && !allowEmpty) {
      throw new UserError(`${this.path} is empty. Give a FASTA or FASTQ file with at least one sequence.`);
    }
    if (this.state === 'between') return last;
    if (this.marker === AT) this.fail(`the file ends within "${this.record.name}". Copy or download it again.`);
    this.record.sequence = this.take();
    return [...last, this.record];
  }

  private skipLine(chunk: Buffer, start: number): number {
    const end = chunk.indexOf(LF, start);
    if (end < 0) return chunk.length;
    this.skippingLine = false;
    return end;
  }

  private readMarker(chunk: Buffer, at: number): number {
    const byte = chunk[at];
    if (byte === LF) this.line++;
    else if (byte === HASH || byte === SEMICOLON) this.skippingLine = true;
    else if (byte === this.marker || (this.marker === undefined && (byte === GREATER || byte === AT))) {
      this.marker = byte;
      this.state = 'title';
    } else if (byte !== SPACE && byte !== TAB) {
      this.fail(
        this.marker === undefined
          ? 'not FASTA or FASTQ, which begin with ">" or "@". Check that it is the right file.'
          : `expected "@" to begin the record after "${this.record.name}". Mend or remove that record.`,
      );
    }
    return at + 1;
  }

  private readTitle(chunk: Buffer, start: number): number {
    const end = chunk.indexOf(LF, start);
    const whole = end >= 0 && this.length === 0;
    if (!whole) this.keep(chunk, start, end < 0 ? chunk.length : end);
    if (this.length > MAX_TITLE_BYTES) this.fail(`a title of over ${sizeInWords(MAX_TITLE_BYTES)}. Shorten it.`);
    if (end < 0) return chunk.length;
    const title = (whole ? chunk.toString('utf8', start, end) : this.take().toString()).trim();
    if (title === '') this.fail('a record without a name. Give it one.');
    const gap = title.search(/[ \t]/);
    const name = gap < 0 ? title : title.slice(0, gap);
    this.record = { name, comment: title.slice(name.length).trimStart(), sequence: this.record.sequence };
    this.state = 'bases';
    return end;
  }

  private readBases(chunk: Buffer, start: number): number {
    let at = start;
    let end = start;
    let lineStart = this.atLineStart ? start : -1;
    const { words } = this;
    const { length } = chunk;
    for (; at < length; at++) {
      // Four bytes at a time, for as long as all are from A to Z in either case.
      for (; at + 4 < length; at += 4, end += 4) {
        const upper = words.getInt32(at, true) & ~0x20202020;
        // Each sum sets a byte's top bit: the first from "A" on, the second past "Z".
        if ((upper | ~(upper + 0x3f3f3f3f) | (upper + 0x25252525)) & ~0x7f7f7f7f) break;
        words.setInt32(end, upper, true);
      }
      const byte = chunk[at];
      const base = BASES[byte];
      if (base !== 0) chunk[end++] = base;
      else if (byte === LF) {
        this.line++;
        lineStart = end;
      } else if (byte !== SPACE && byte !== TAB) break;
    }
    this.atLineStart = lineStart === end;
    this.keep(chunk, start, end);
    if (this.length > MAX_RECORD_BASES)
      this.fail(`"${this.record.name}" has over ${MAX_RECORD_BASES} bases. Split it.`);
    if (at < chunk.length) this.endBases(chunk[at]);
    return at;
  }

  private endBases(byte: number): void {
    const isFasta = this.marker === GREATER;
    if (this.atLineStart && isFasta && (byte === SEMICOLON || byte === HASH)) {
      this.skippingLine = true;
    } else if (this.atLineStart && byte === (isFasta ? GREATER : PLUS)) {
      this.record.sequence = this.take();
      if (isFasta) this.finished.push(this.record);
      this.state = isFasta ? 'between' : 'quality';
      this.skippingLine = !isFasta;
    } else {
      this.fail(`${describe(byte)} is not a base, in "${this.record.name}". Mend or remove that record.`);
    }
  }

  /** A line of qualities may begin with "@", so only their count tells where they end. */
  private readQuality(chunk: Buffer, start: number): number {
    let at = start;
    while (at < chunk.length && chunk[at] > SPACE && chunk[at] <= TILDE) at++;
    this.keep(chunk, start, at);
    const { name, sequence } = this.record;
    if (this.length > sequence.length) {
      this.fail(`the qualities of "${name}" do not match its ${sequence.length} bases. Mend or remove that record.`);
    }
    if (at === chunk.length) return at;
    const byte = chunk[at];
    if (byte === LF) {
      this.line++;
      if (this.length === sequence.length) {
        this.record.quality = this.take();
        this.finished.push(this.record);
        this.state = 'between';
      }
    } else if (byte !== SPACE && byte !== TAB) {
      this.fail(`${describe(byte)} is not a quality, in "${name}". Mend or remove that record.`);
    }
    return at + 1;
  }

  private keep(chunk: Buffer, start: number, end: number): void {
    if (end === start) return;
    this.pieces.push(chunk.subarray(start, end));
    this.length += end - start;
  }

  /** A copy, so that a record that is kept does not hold on to whole chunks. */
  private take(): Buffer {
    const joined = Buffer.concat(this.pieces, this.length);
    this.pieces = [];
    this.length = 0;
    return joined;
  }

  private fail(problem: string): never {
    throw new UserError(`${this.path}, line ${this.line}: ${problem}`);
  }
}

function describe(byte: number): string {
  return byte > SPACE && byte <= TILDE ? `"${String.fromCharCode(byte)}"` : `byte 0x${byte.toString(16)}`;
}
