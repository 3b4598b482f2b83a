/**
 * The file that holds a saved index of any kind. Numbers are little-endian.
 *
 *     magic: 8 | version: u32 | header bytes: u32 | header CRC-32: u32 | header, as JSON | buffers
 *
 * The header is the index itself, with a size and a CRC-32 in place of each buffer.
 */
import { setImmediate } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { UserError } from '../errors.js';
import { type OutputFile, withOutputFile } from './output-file.js';
import { type BinaryFile, MAX_BLOCK_BYTES } from './signal/binary.js';

export interface IndexFormat<Group extends string> {
  /** Eight bytes. They include a high bit and line ends, which a copy made in text mode would change. */
  magic: Buffer;
  version: number;
  /** The index's fields that are lists of buffers, in the order of the file. */
  groups: readonly Group[];
}

export const RINDEX_MAGIC = Buffer.from('\x89PKRIX\r\n', 'latin1');

type Buffers<Group extends string, Held = unknown> = Record<Group, Held[]>;

interface Part {
  bytes: number;
  crc32: number;
}

const PREAMBLE_BYTES = 20;
const BLOCK_BYTES = 1 << 22;
const REBUILD = 'Build it again with "porekeeper index".';

function* blocksOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) yield bytes.subarray(at, at + BLOCK_BYTES);
}

function describe(bytes: Uint8Array): Part {
  return { bytes: bytes.length, crc32: [...blocksOf(bytes)].reduce((sum, block) => crc32(block, sum), 0) };
}

async function writeContainer<Group extends string, Held>(
  { magic, version, groups }: IndexFormat<Group>,
  index: Buffers<NoInfer<Group>, Held>,
  bytesOf: (buffer: Held) => Uint8Array,
  output: OutputFile,
): Promise<void> {
  const parts = Object.fromEntries(groups.map((group) => [group, index[group].map(bytesOf).map(describe)]));
  const text = Buffer.from(JSON.stringify({ ...index, ...parts }));
  const preamble = Buffer.concat([magic], PREAMBLE_BYTES);
  [version, text.length, crc32(text)].forEach((value, field) => preamble.writeUInt32LE(value, 8 + 4 * field));
  await output.write(Buffer.concat([preamble, text]));
  for (const buffer of groups.flatMap((group) => index[group])) {
    for (const block of blocksOf(bytesOf(buffer))) await output.write(block);
  }
}

/**
 * Opens the file before it calls `build`, so that a wrong path is found before a long build and not after it.
 * @param inputs The files that `build` reads, which must not be overwritten.
 */
export async function saveContainer<Group extends string, Index extends Buffers<Group>>(
  format: IndexFormat<Group>,
  path: string,
  build: () => Index | Promise<Index>,
  inputs: (string | undefined)[],
  bytesOf: (buffer: Index[Group][number]) => Uint8Array,
): Promise<Index> {
  if (/\.gz$/i.test(path)) throw new UserError(`An index cannot be loaded once gzipped. Leave .gz off ${path}.`);
  async function write(output: OutputFile): Promise<Index> {
    const index = await build();
    await writeContainer<Group, Index[Group][number]>(format, index, bytesOf, output);
    return index;
  }
  return withOutputFile(path, write, { inputs });
}

/** A saved index whose header has been read and checked. */
export class Container<Group extends string, Index extends Buffers<Group>> {
  readonly header: Omit<Index, Group> & Record<Group, Part[]>;
  private readonly start: number;

  constructor(
    private readonly format: IndexFormat<Group>,
    private readonly file: BinaryFile,
  ) {
    this.requireSize(PREAMBLE_BYTES);
    const preamble = file.read(0, PREAMBLE_BYTES);
    const [version, length, checksum] = [8, 12, 16].map((at) => preamble.readUInt32LE(at));
    if (version !== format.version) {
      const isNewer = version > format.version;
      const [age, fix] = isNewer ? ['a newer', 'Update porekeeper, or build it again.'] : ['an older', REBUILD];
      const formats = `format ${version}, not ${format.version}`;
      throw new UserError(`${file.path} is an index from ${age} porekeeper (${formats}). ${fix}`);
    }
    this.start = PREAMBLE_BYTES + length;
    if (length === 0 || length > MAX_BLOCK_BYTES) throw this.damaged();
    this.requireSize(this.start);
    const text = file.read(PREAMBLE_BYTES, length);
    if (crc32(text) !== checksum) throw this.damaged();
    this.header = JSON.parse(text.toString()) as typeof this.header;
    const end = format.groups
      .flatMap((group) => this.partsOf(group))
      .reduce((sum, { bytes }) => sum + bytes, this.start);
    this.requireSize(end);
    if (file.size > end) throw this.damaged();
  }

  /** @param onRead Told how many of the file's bytes have been read. */
  async load(onRead: (done: number) => void): Promise<Index> {
    let done = this.start;
    const loaded: Record<string, SharedArrayBuffer[]> = {};
    for (const group of this.format.groups) {
      loaded[group] = [];
      for (const part of this.partsOf(group)) {
        const buffer = new SharedArrayBuffer(part.bytes);
        let checksum = 0;
        for (const block of blocksOf(new Uint8Array(buffer))) {
          block.set(this.file.read(done, block.length));
          done += block.length;
          checksum = crc32(block, checksum);
          onRead(done);
          await setImmediate();
        }
        if (checksum !== part.crc32) throw this.damaged();
        loaded[group].push(buffer);
      }
    }
    return { ...this.header, ...loaded } as unknown as Index;
  }

  /**
   * Leaves the buffers in the file, and checks them side by side.
   * @param locate Gives what the index is to hold in place of a buffer.
   */
  async inPlace<Held>(
    locate: (offset: number, bytes: number) => Held,
    checksumOf: (buffer: Held) => Promise<number>,
    onRead: (done: number) => void,
  ): Promise<Index> {
    let [end, done] = [this.start, this.start];
    const check = async (part: Part): Promise<Held> => {
      const buffer = locate(end, part.bytes);
      end += part.bytes;
      if ((await checksumOf(buffer)) !== part.crc32) throw this.damaged();
      onRead((done += part.bytes));
      return buffer;
    };
    const groups = this.format.groups.map(async (group) => [group, await Promise.all(this.partsOf(group).map(check))]);
    return { ...this.header, ...Object.fromEntries(await Promise.all(groups)) } as Index;
  }

  private partsOf(group: Group): Part[] {
    return this.header[group];
  }

  private damaged(): UserError {
    return new UserError(`${this.file.path} is a damaged index: its contents do not match their checksums. ${REBUILD}`);
  }

  private requireSize(bytes: number): void {
    if (this.file.size >= bytes) return;
    throw new UserError(`${this.file.path} is an index that is cut short. Copy it, or build it, again.`);
  }
}
