import { messageOf } from '../../../errors.js';
import { Container, type IndexFormat, saveContainer } from '../../../formats/index-container.js';
import type { BinaryFile } from '../../../formats/signal/binary.js';
import { activeAddon } from '../../core/active-core.js';
import type { MappedRange } from '../../core/native/addon.js';
import { type AlignmentIndex, bytesOf, type Contig, type IndexOptions } from './alignment-index.js';
import { availableMemory, NOTABLE_BYTES, requireMemory } from './memory-budget.js';

type Group = 'segments' | 'shards';

export const INDEX_MAGIC = Buffer.from('\x89PKALN\r\n', 'latin1');
const FORMAT: IndexFormat<Group> = { magic: INDEX_MAGIC, version: 1, groups: ['segments', 'shards'] };

/** @param source The file that `build` reads, which must not be overwritten. */
export function saveIndex(
  path: string,
  build: () => AlignmentIndex | Promise<AlignmentIndex>,
  source?: string,
): Promise<AlignmentIndex> {
  return saveContainer(FORMAT, path, build, [source], bytesOf);
}

export function readIndexContigs(file: BinaryFile): Contig[] {
  return new Container<Group, AlignmentIndex>(FORMAT, file).header.contigs;
}

/** Maps the file where that is safe, so that other processes share it, and otherwise copies it into memory. */
export async function readIndex(file: BinaryFile, options: IndexOptions): Promise<AlignmentIndex> {
  const { onProgress, memoryLimit = availableMemory(), mapFile = true } = options;
  const container = new Container<Group, AlignmentIndex>(FORMAT, file);
  const fix = 'Close other programs, or make a sparser index with a larger -w in "porekeeper index".';
  requireMemory(`Loading ${file.path}`, file.size, memoryLimit, fix);
  const report = (done: number, notice?: string): void =>
    onProgress?.({ stage: 'loading', done, total: file.size, memoryBytes: file.size, notice });
  const addon = mapFile ? activeAddon() : undefined;
  if (!addon) return container.load(report);
  let mapped: number;
  try {
    mapped = addon.mapFile(file.path, file.size);
  } catch (error) {
    const cause = messageOf(error);
    if (file.size >= NOTABLE_BYTES)
      report(0, `${file.path} is copied into memory, and not shared with other processes, because ${cause}.`);
    return container.load(report);
  }
  try {
    const locate = (offset: number, byteLength: number): MappedRange => ({ file: mapped, offset, byteLength });
    return await container.inPlace(locate, (range) => addon.checksumMapped(range), report);
  } catch (error) {
    addon.releaseMapped(mapped);
    throw error;
  }
}
