/**
 * A saved index. Numbers are little-endian.
 *
 *     magic: 8 | version: u32 | header bytes: u32 | header CRC-32: u32 | header, as JSON | segments | shards
 *
 * The header lists the size and CRC-32 of every segment and shard.
 */
import { setImmediate } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { UserError } from '../../errors.js';
import { type OutputFile, withOutputFile } from '../../formats/output-file.js';
import { type BinaryFile, MAX_BLOCK_BYTES } from '../../formats/signal/binary.js';
import type { AlignmentIndex, Contig, IndexOptions } from './alignment-index.js';
import { availableMemory, requireMemory } from './memory-budget.js';

/** The high bit and the line ends show up a copy that was made as text. */
export const INDEX_MAGIC = Buffer.from('\x89PKALN\r\n', 'latin1');
const VERSION = 1;
const PREAMBLE_BYTES = 20;
const BLOCK_BYTES = 1 << 22;
const REBUILD = 'Build it again with "porekeeper index".';

interface Part {
  bytes: number;
  crc32: number;
}

interface Header extends Omit<AlignmentIndex, 'segments' | 'shards'> {
  segments: Part[];
  shards: Part[];
}

function* blocksOf(buffer: SharedArrayBuffer): Generator<Uint8Array> {
  for (let at = 0; at < buffer.byteLength; at += BLOCK_BYTES) {
    yield new Uint8Array(buffer, at, Math.min(BLOCK_BYTES, buffer.byteLength - at));
  }
}

async function writeIndex(index: AlignmentIndex, output: OutputFile): Promise<void> {
  const { segments, shards } = index;
  const describe = (buffer: SharedArrayBuffer): Part => ({
    bytes: buffer.byteLength,
    crc32: crc32(new Uint8Array(buffer)),
  });
  const header: Header = { ...index, segments: segments.map(describe), shards: shards.map(describe) };
  const text = Buffer.from(JSON.stringify(header));
  const preamble = Buffer.concat([INDEX_MAGIC], PREAMBLE_BYTES);
  [VERSION, text.length, crc32(text)].forEach((value, field) => preamble.writeUInt32LE(value, 8 + 4 * field));
  await output.write(Buffer.concat([preamble, text]));
  for (const buffer of [...segments, ...shards]) {
    for (const block of blocksOf(buffer)) await output.write(block);
  }
}

/**
 * Opens the file before it calls `build`, so that a wrong path is found before a long build and not after it.
 * @param source The file that `build` reads, which must not be overwritten.
 */
export async function saveIndex(
  path: string,
  build: () => AlignmentIndex | Promise<AlignmentIndex>,
  source?: string,
): Promise<AlignmentIndex> {
  if (/\.gz$/i.test(path)) throw new UserError(`An index cannot be loaded once gzipped. Leave .gz off ${path}.`);
  async function write(output: OutputFile): Promise<AlignmentIndex> {
    const index = await build();
    await writeIndex(index, output);
    return index;
  }
  return withOutputFile(path, write, { inputs: [source] });
}

function damaged(path: string): UserError {
  return new UserError(`${path} is a damaged index: its contents do not match their checksums. ${REBUILD}`);
}

function requireSize(file: BinaryFile, bytes: number): void {
  if (file.size < bytes)
    throw new UserError(`${file.path} is an index that is cut short. Copy it, or build it, again.`);
}

/** The header, and where the buffers begin. */
function readHeader(file: BinaryFile): [Header, number] {
  requireSize(file, PREAMBLE_BYTES);
  const preamble = file.read(0, PREAMBLE_BYTES);
  const [version, length, checksum] = [8, 12, 16].map((at) => preamble.readUInt32LE(at));
  if (version !== VERSION) {
    const [age, fix] = version > VERSION ? ['a newer', 'Update porekeeper, or build it again.'] : ['an older', REBUILD];
    throw new UserError(`${file.path} is an index from ${age} porekeeper (format ${version}, not ${VERSION}). ${fix}`);
  }
  const start = PREAMBLE_BYTES + length;
  if (length === 0 || length > MAX_BLOCK_BYTES) throw damaged(file.path);
  requireSize(file, start);
  const text = file.read(PREAMBLE_BYTES, length);
  if (crc32(text) !== checksum) throw damaged(file.path);
  const header = JSON.parse(text.toString()) as Header;
  const end = [...header.segments, ...header.shards].reduce((sum, { bytes }) => sum + bytes, start);
  requireSize(file, end);
  if (file.size > end) throw damaged(file.path);
  return [header, start];
}

export function readIndexContigs(file: BinaryFile): Contig[] {
  return readHeader(file)[0].contigs;
}

export async function readIndex(file: BinaryFile, { onProgress, memoryLimit }: IndexOptions): Promise<AlignmentIndex> {
  const [header, start] = readHeader(file);
  const fix = 'Close other programs, or make a sparser index with a larger -w in "porekeeper index".';
  requireMemory(`Loading ${file.path}`, file.size, memoryLimit ?? availableMemory(), fix);
  let done = start;
  async function readParts(parts: Part[]): Promise<SharedArrayBuffer[]> {
    const buffers = parts.map(({ bytes }) => new SharedArrayBuffer(bytes));
    for (const [number, buffer] of buffers.entries()) {
      let checksum = 0;
      for (const block of blocksOf(buffer)) {
        block.set(file.read(done, block.length));
        done += block.length;
        checksum = crc32(block, checksum);
        onProgress?.({ stage: 'loading', done, total: file.size, memoryBytes: file.size });
        await setImmediate();
      }
      if (checksum !== parts[number].crc32) throw damaged(file.path);
    }
    return buffers;
  }
  return { ...header, segments: await readParts(header.segments), shards: await readParts(header.shards) };
}
