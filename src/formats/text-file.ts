import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { fileError, UserError } from '../errors.js';
import { BgzfEndCheck } from './bgzf.js';

export const MIB = 1 << 20;
const CHUNK_BYTES = MIB / 4;
const SNIFF_BYTES = 16;
const LF = 10;
const CR = 13;

export const CRAM_COMPLAINT = 'is a CRAM file. Convert it with: samtools view -b -T REFERENCE -o NAME.bam NAME.cram';

const OTHER_CONTAINERS: [hex: string, complaint: string][] = [
  ['425a68', 'is compressed with bzip2. Unpack it, or use gzip.'],
  ['fd377a585a', 'is compressed with xz. Unpack it, or use gzip.'],
  ['28b52ffd', 'is compressed with zstd. Unpack it, or use gzip.'],
  ['504b0304', 'is a zip archive or a workbook. Unpack it, or save it as plain text.'],
  ['42414d01', 'is a BAM file, not text. Convert it, for example with samtools.'],
  ['4352414d02', CRAM_COMPLAINT],
  ['4352414d03', CRAM_COMPLAINT],
  [
    '4d4d4902',
    'is a minimap2 index, which is read only as a reference, from an unpacked file. Use gunzip if it is gzipped.',
  ],
  ['fffe0000', 'is in UTF-32. Save it as UTF-8.'],
];

export type Chunks = AsyncGenerator<Buffer, void>;

/**
 * A text file as chunks of UTF-8 with LF line ends, whatever its compression, byte-order mark and line ends were.
 * The file is read once, so a pipe will do; `-` is standard input. The caller may change the chunks.
 */
export async function* readTextChunks(path: string, unpacked = readUnpackedChunks(path)): Chunks {
  const [head, chunks] = await peek(unpacked);
  yield* withLineFeeds(path, asUtf8(path, head, chunks));
}

/** A file's bytes, unpacked if it is gzip or bgzip. `onRead` is told the size of each piece that comes off the disk. */
export async function* readUnpackedChunks(path: string, onRead?: (bytes: number) => void): Chunks {
  try {
    const file = path === '-' ? process.stdin : createReadStream(path, { highWaterMark: CHUNK_BYTES });
    const [head, chunks] = await peek(onRead ? counted(file, onRead) : file);
    yield* head[0] === 0x1f && head[1] === 0x8b ? gunzip(path, chunks) : chunks;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'Z_BUF_ERROR') throw cutShort(path);
    if (code?.startsWith('Z_')) throw new UserError(`${path} is a damaged gzip file. Copy or download it again.`);
    throw fileError(error, 'read', path);
  }
}

/** A whole text file, with LF line ends. `maxBytes` counts the unpacked text. */
export async function readTextFile(path: string, { maxBytes = 64 * MIB } = {}): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of readTextChunks(path)) {
    size += chunk.length;
    if (size > maxBytes) {
      throw new UserError(`${path} is over the limit of ${sizeInWords(maxBytes)}. Check that it is the right file.`);
    }
    chunks.push(chunk);
  }
  return decode(path, Buffer.concat(chunks), 1);
}

/** Every line, blank ones too, without its line end: the nth item is line n. */
export async function* readLines(
  path: string,
  { maxLineBytes = 16 * MIB, maxBytes = Infinity } = {},
  unpacked?: Chunks,
): AsyncGenerator<string, void> {
  let unfinished: Buffer[] = [];
  let lineBytes = 0;
  let size = 0;
  let line = 1;
  for await (const chunk of readTextChunks(path, unpacked)) {
    size += chunk.length;
    if (size > maxBytes) {
      throw new UserError(`${path} is over the limit of ${sizeInWords(maxBytes)}. Check that it is the right file.`);
    }
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(LF, start);
      const piece = chunk.subarray(start, end < 0 ? chunk.length : end);
      lineBytes += piece.length;
      if (lineBytes > maxLineBytes) {
        const limit = sizeInWords(maxLineBytes);
        throw new UserError(`${path}, line ${line}: longer than ${limit}. Check that it is the right file.`);
      }
      unfinished.push(piece);
      if (end < 0) break;
      yield decode(path, unfinished.length === 1 ? piece : Buffer.concat(unfinished), line++);
      unfinished = [];
      lineBytes = 0;
      start = end + 1;
    }
  }
  if (lineBytes > 0) yield decode(path, Buffer.concat(unfinished), line);
}

export function sizeInWords(bytes: number): string {
  return bytes >= MIB ? `${Math.round(bytes / MIB)} MiB` : `${bytes} bytes`;
}

function cutShort(path: string): UserError {
  return new UserError(`${path} is cut short: its gzip data ends early. Copy or download it again.`);
}

/** Nothing in a file says which legacy code page it is in, so those are refused and not guessed. */
function decode(path: string, bytes: Buffer, firstLine: number): string {
  const text = bytes.toString();
  if (!text.includes('\ufffd') || isUtf8(bytes)) return text;
  const line = firstLine + text.slice(0, text.indexOf('\ufffd')).split('\n').length - 1;
  throw new UserError(`${path}, line ${line}: has a character that is not UTF-8. Save the file as UTF-8.`);
}

async function* counted(source: AsyncIterable<Buffer>, onRead: (bytes: number) => void): Chunks {
  for await (const chunk of source) {
    onRead(chunk.length);
    yield chunk;
  }
}

/** The first bytes of a source, and the source with those bytes still in it. */
export async function peek(source: AsyncIterable<Buffer>): Promise<[Buffer, Chunks]> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < SNIFF_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): Chunks {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [head, whole()];
}

function gunzip(path: string, chunks: Chunks): Readable {
  async function* checked(): Chunks {
    const end = new BgzfEndCheck();
    for await (const chunk of chunks) {
      end.add(chunk);
      yield chunk;
    }
    if (end.isCutShort) throw cutShort(path);
  }
  // Errors reach the reader of the last stream.
  return pipeline(Readable.from(checked(), { highWaterMark: 2 }), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
}

function utf16Order(head: Buffer): string | undefined {
  // Without a byte-order mark, ASCII in UTF-16 has a zero in every other byte.
  const zeros = Array.from(head.subarray(0, 8), (byte) => (byte === 0 ? '0' : 'x')).join('');
  if ((head[0] === 0xff && head[1] === 0xfe) || zeros === 'x0x0x0x0') return 'utf-16le';
  if ((head[0] === 0xfe && head[1] === 0xff) || zeros === '0x0x0x0x') return 'utf-16be';
  return undefined;
}

async function* asUtf8(path: string, head: Buffer, chunks: Chunks): Chunks {
  const start = head.toString('hex', 0, SNIFF_BYTES);
  const complaint = OTHER_CONTAINERS.find(([magic]) => start.startsWith(magic))?.[1];
  const order = utf16Order(head);
  const decoder = order === undefined ? undefined : new TextDecoder(order);
  let skip = start.startsWith('efbbbf') ? 3 : 0;
  for await (const chunk of chunks) {
    if (complaint) throw new UserError(`${path} ${complaint}`);
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk.subarray(skip);
    skip = 0;
  }
  if (decoder?.decode()) throw new UserError(`${path} is cut short within a UTF-16 character. Save it again.`);
}

async function* withLineFeeds(path: string, chunks: Chunks): Chunks {
  let afterCr = false;
  for await (const chunk of chunks) {
    if (chunk.includes(0)) throw new UserError(`${path} is not a text file. Check that it is the right file.`);
    let length = chunk.length;
    if (afterCr || chunk.includes(CR)) {
      length = 0;
      for (let at = 0; at < chunk.length; at++) {
        const byte = chunk[at];
        if (byte !== LF || !afterCr) chunk[length++] = byte === CR ? LF : byte;
        afterCr = byte === CR;
      }
    }
    if (length > 0) yield chunk.subarray(0, length);
  }
}
