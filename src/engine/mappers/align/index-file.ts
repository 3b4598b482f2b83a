import { Container, type IndexFormat, saveContainer } from '../../../formats/index-container.js';
import type { BinaryFile } from '../../../formats/signal/binary.js';
import type { AlignmentIndex, Contig, IndexOptions } from './alignment-index.js';
import { availableMemory, requireMemory } from './memory-budget.js';

type Group = 'segments' | 'shards';

export const INDEX_MAGIC = Buffer.from('\x89PKALN\r\n', 'latin1');
const FORMAT: IndexFormat<Group> = { magic: INDEX_MAGIC, version: 1, groups: ['segments', 'shards'] };

/** @param source The file that `build` reads, which must not be overwritten. */
export function saveIndex(
  path: string,
  build: () => AlignmentIndex | Promise<AlignmentIndex>,
  source?: string,
): Promise<AlignmentIndex> {
  return saveContainer(FORMAT, path, build, [source]);
}

export function readIndexContigs(file: BinaryFile): Contig[] {
  return new Container<Group, AlignmentIndex>(FORMAT, file).header.contigs;
}

export function readIndex(file: BinaryFile, { onProgress, memoryLimit }: IndexOptions): Promise<AlignmentIndex> {
  const container = new Container<Group, AlignmentIndex>(FORMAT, file);
  const fix = 'Close other programs, or make a sparser index with a larger -w in "porekeeper index".';
  requireMemory(`Loading ${file.path}`, file.size, memoryLimit ?? availableMemory(), fix);
  return container.load((done) => onProgress?.({ stage: 'loading', done, total: file.size, memoryBytes: file.size }));
}
