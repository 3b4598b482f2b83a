import { statSync } from 'node:fs';
import { fileError, UserError } from '../../../errors.js';
import { Container, type IndexFormat, RINDEX_MAGIC, saveContainer } from '../../../formats/index-container.js';
import { BinaryFile } from '../../../formats/signal/binary.js';
import type { IndexOptions } from '../align/alignment-index.js';
import { availableMemory, requireMemory } from '../align/memory-budget.js';
import type { RIndex, RIndexSummary } from './r-index.js';

type Group = 'tables' | 'landmarks';

/** The edges of the bins are part of the format: to move one takes a new version. */
const FORMAT: IndexFormat<Group> = {
  magic: RINDEX_MAGIC,
  version: 1,
  groups: ['tables', 'landmarks'],
};

/** Whatever the result, a pipe is left unread. */
async function withSavedIndex<Result>(
  path: string,
  use: (file: BinaryFile) => Result | Promise<Result>,
): Promise<Result | undefined> {
  let file: BinaryFile | undefined;
  try {
    if (path === '-' || !statSync(path).isFile()) return undefined;
    file = new BinaryFile(path);
    return file.cursor(0, FORMAT.magic.length).bytes.equals(FORMAT.magic) ? await use(file) : undefined;
  } catch (error) {
    throw fileError(error, 'read', path);
  } finally {
    file?.close();
  }
}

/** @param inputs The files that `build` reads, which must not be overwritten. */
export function saveRIndex(
  path: string,
  build: () => Promise<RIndex>,
  inputs: (string | undefined)[],
): Promise<RIndex> {
  return saveContainer(FORMAT, path, build, inputs, (buffer) => new Uint8Array(buffer));
}

/** All but the tables; nothing where the file is no r-index. */
export function readRIndexSummary(path: string): Promise<RIndexSummary | undefined> {
  return withSavedIndex(path, (file) => new Container<Group, RIndex>(FORMAT, file).header);
}

export async function loadRIndex(path: string, { onProgress, memoryLimit }: IndexOptions = {}): Promise<RIndex> {
  const index = await withSavedIndex(path, (file) => {
    const container = new Container<Group, RIndex>(FORMAT, file);
    requireMemory(
      `Loading ${path}`,
      file.size,
      memoryLimit ?? availableMemory(),
      'Close other programs, or index less.',
    );
    return container.load((done) => onProgress?.({ stage: 'loading', done, total: file.size, memoryBytes: file.size }));
  });
  if (!index) throw notAnRIndex(path);
  return index;
}

export function notAnRIndex(path: string): UserError {
  return new UserError(`${path} is not an r-index. Build one with "porekeeper index --method rindex".`);
}
