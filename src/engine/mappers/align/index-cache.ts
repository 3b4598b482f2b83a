// A large reference is indexed once, and its index is kept in the cache folder.
import { existsSync } from 'node:fs';
import { mkdir, stat, statfs } from 'node:fs/promises';
import { fileError, messageOf, UserError } from '../../../errors.js';
import { CachedSource, cacheFolder, takeTurn } from '../../../formats/cache-folder.js';
import {
  type AlignmentIndex,
  type Contig,
  DEFAULT_ACCURACY,
  indexBytes,
  type IndexOptions,
} from './alignment-index.js';
import { saveIndex } from './index-file.js';
import { memoryInWords, MemoryShortage } from './memory-budget.js';
import { isSavedIndex, loadReference, readContigs } from './reference.js';

/** A smaller file is indexed in a few seconds. */
export const MIN_CACHED_BYTES = 8 << 20;
/** As in native/src/align/tuning.rs. All accuracies on one side of it get the same seeds, and so can share an index. */
const ACCURATE_IDENTITY = 0.93;
const ELSEWHERE = 'Set POREKEEPER_CACHE to another folder, or save an index with "porekeeper index".';

/** Whether a reference's index belongs in the cache. A pipe cannot be read twice, and a saved index needs none. */
export async function isCacheable(path: string): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  if (cacheFolder() === undefined || !stats?.isFile() || stats.size < MIN_CACHED_BYTES) return false;
  return !(await isSavedIndex(path));
}

async function openSource(path: string): Promise<CachedSource | undefined> {
  const folder = cacheFolder();
  if (folder === undefined || !(await isCacheable(path))) return undefined;
  return CachedSource.open(folder, path).catch((error) => Promise.reject(fileError(error, 'read', path)));
}

function entryName({ accuracy = DEFAULT_ACCURACY, k, w }: IndexOptions): string {
  const seeds = [accuracy < ACCURATE_IDENTITY ? 'noisy' : 'accurate', k && `k${k}`, w && `w${w}`];
  return `${seeds.filter(Boolean).join('-')}.pki`;
}

async function store(source: CachedSource, entry: string, index: AlignmentIndex): Promise<void> {
  if (!(await source.isUnchanged())) throw new UserError('The reference changed while it was read.');
  // A run's reads may go to the same disk.
  const { bavail, bsize } = await statfs(source.folder);
  if (bavail * bsize < 2 * indexBytes(index)) throw new UserError(`${source.folder} has too little free space.`);
  await saveIndex(entry, () => index);
}

/** @param withoutCache What to do instead where the cache cannot be written. */
async function loadOrBuild<Other>(
  path: string,
  source: CachedSource,
  options: IndexOptions,
  withoutCache: () => Other | Promise<Other>,
): Promise<AlignmentIndex | Other> {
  const entry = source.fileFor(entryName(options));
  const say = (notice: string): void => options.onProgress?.({ stage: 'indexing', done: 0, notice });
  const sayNotKept = (error: unknown): void => {
    const cause = messageOf(fileError(error, 'write', source.folder));
    say(`The index of ${path} cannot be kept, so each command will have to build it. ${cause} ${ELSEWHERE}`);
  };
  let fault: string | undefined;
  async function fromCache(): Promise<AlignmentIndex | undefined> {
    if (!existsSync(entry)) return undefined;
    try {
      return await loadReference(entry, { ...options, accuracy: options.accuracy ?? DEFAULT_ACCURACY });
    } catch (error) {
      if (!(error instanceof UserError) || error instanceof MemoryShortage) throw error;
      return void (fault = 'Its cached index cannot be read. ');
    }
  }

  const found = await fromCache();
  if (found) return found;
  const onWait = (): void => say(`Waiting for another process, which is indexing ${path}.`);
  const endTurn = await mkdir(source.folder, { recursive: true })
    .then(() => takeTurn(entry, onWait))
    .catch(sayNotKept);
  if (!endTurn) return withoutCache();
  try {
    const madeMeanwhile = await fromCache();
    if (madeMeanwhile) return madeMeanwhile;
    say(`Indexing ${path}. ${fault ?? ''}This is done once, and takes minutes for a human genome.`);
    const index = await loadReference(path, options);
    const sayKept = (): void => say(`The index takes ${memoryInWords(indexBytes(index))} in ${source.folder}.`);
    await store(source, entry, index).then(sayKept, sayNotKept);
    return index;
  } finally {
    endTurn();
  }
}

/** As `loadReference`, but a large reference comes from the cache, or goes there. Trouble with the cache is only a notice. */
export async function loadCachedReference(path: string, options: IndexOptions = {}): Promise<AlignmentIndex> {
  const source = await openSource(path);
  const load = (): Promise<AlignmentIndex> => loadReference(path, options);
  return source ? loadOrBuild(path, source, options, load) : load();
}

/** Reads only the index's header. */
async function contigsInCache(source: CachedSource, options: IndexOptions): Promise<Contig[] | undefined> {
  return readContigs(source.fileFor(entryName(options))).catch(() => undefined);
}

/** Puts a large reference's index in the cache, unless it is there or cannot go there. */
export async function fillCache(path: string, options: IndexOptions): Promise<void> {
  const source = await openSource(path);
  if (source && !(await contigsInCache(source, options))) await loadOrBuild(path, source, options, () => {});
}

/** As `readContigs`, but without reading a large reference whose index is in the cache. */
export async function readCachedContigs(path: string, options: IndexOptions = {}): Promise<Contig[]> {
  const source = await openSource(path);
  return (source && (await contigsInCache(source, options))) ?? readContigs(path);
}
