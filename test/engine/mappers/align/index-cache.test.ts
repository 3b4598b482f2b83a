import { copyFileSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { fillCache, loadCachedReference, MIN_CACHED_BYTES } from '../../../../src/engine/mappers/align/index-cache.js';
import { SequenceAligner } from '../../../../src/engine/mappers/align/index.js';
import { cacheFolder } from '../../../../src/formats/cache-folder.js';
import { randomContig } from '../../../../src/simulate/genomes.js';
import { Random } from '../../../../src/simulate/random.js';
import { runPorekeeper, scratchFolder } from '../../../support/cli.js';

const basesOf = (seed: number) => randomContig('chr1', 5000, new Random(seed)).sequence.toString();
/** Large as a file, by its title, and yet quick to index. */
const fasta = (seed: number) => `>chr1 ${'x'.repeat(MIN_CACHED_BYTES)}\n${basesOf(seed)}\n`;

function setUp() {
  const folder = scratchFolder();
  const [reference, cache] = [join(folder, 'genome.fa'), join(folder, 'cache')];
  writeFileSync(reference, fasta(1));
  vi.stubEnv('POREKEEPER_CACHE', cache);
  const entries = () => readdirSync(cache).filter((name) => !name.endsWith('.json'));
  async function load(path = reference, options = {}) {
    const reports = [];
    const index = await loadCachedReference(path, { ...options, onProgress: (report) => reports.push(report) });
    const notices = reports.map(({ notice }) => notice).join(' ');
    const built = reports.some(({ stage }) => stage === 'reading');
    return { index, built, notices, bases: new SequenceAligner(index).subsequence(0, 0, 5000) };
  }
  return { folder, reference, cache, entries, load };
}

afterEach(() => vi.unstubAllEnvs());

it('indexes once for a run, its statistics and a copy of the file, but anew for other seeds', async () => {
  const { folder, reference, load } = setUp();
  expect(await load(reference, { accuracy: 0.9 })).toMatchObject({ built: true });
  copyFileSync(reference, join(folder, 'copy.fa'));
  const again = await load(join(folder, 'copy.fa'), { accuracy: 0.82 });
  expect(again).toMatchObject({ built: false, bases: basesOf(1), index: { accuracy: 0.82 } });
  expect(await load(reference, { k: 14 })).toMatchObject({ built: true, index: { k: 14 } });

  vi.stubEnv('POREKEEPER_CACHE', 'off');
  const fresh = await load(reference, { accuracy: 0.82 });
  expect([fresh.built, fresh.index.k, fresh.index.w]).toEqual([true, again.index.k, again.index.w]);
});

it('sees a change that keeps the size and the time of the file, and removes the old index', async () => {
  const { reference, entries, load } = setUp();
  utimesSync(reference, 1e9, 1e9);
  // As if the file had long been there, so that its stamp is trusted.
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
  await load();
  clock.mockRestore();
  writeFileSync(reference, fasta(2));
  utimesSync(reference, 1e9, 1e9);
  expect(await load()).toMatchObject({ built: true, bases: basesOf(2) });
  expect(entries()).toHaveLength(1);
});

it('replaces a damaged index, and takes over the lock of a process that has died', async () => {
  const { cache, entries, load } = setUp();
  await load();
  const entry = join(cache, entries()[0]);
  writeFileSync(entry, readFileSync(entry).fill(7, statSync(entry).size - 100));
  writeFileSync(`${entry}.lock`, JSON.stringify({ host: hostname(), pid: 2 ** 22 + 1 }));
  expect(await load()).toMatchObject({ built: true, notices: expect.stringContaining('cannot be read') });
  expect(await load()).toMatchObject({ built: false, bases: basesOf(1) });
  expect(entries()).toHaveLength(1);
});

it('says so and goes on where the cache cannot be written', async () => {
  const { cache, reference, load } = setUp();
  writeFileSync(cache, 'a file');
  const reports = [];
  await fillCache(reference, { onProgress: ({ notice }) => reports.push(notice) });
  expect(reports).toEqual([expect.stringContaining('cannot be kept')]);
  expect(await load()).toMatchObject({
    bases: basesOf(1),
    notices: expect.stringMatching(/cannot be kept.*POREKEEPER_CACHE/),
  });
});

it('is filled by validate, by one of two processes', async () => {
  const { folder, entries, load } = setUp();
  writeFileSync(join(folder, 'e.toml'), 'reference = "genome.fa"\n[[regions]]\nmode = "enrich"\n');
  const both = await Promise.all([1, 2].map(() => runPorekeeper(['validate', 'e.toml'], { cwd: folder })));
  expect(both.map(({ status }) => status)).toEqual([0, 0]);
  expect(both.filter(({ stderr }) => stderr.includes('This is done once'))).toHaveLength(1);
  expect(entries()).toHaveLength(1);
  expect(await load()).toMatchObject({ built: false });
});

it("lies in the user's own cache folder by default", () => {
  expect(cacheFolder({ XDG_CACHE_HOME: '/c' })).toBe('/c/porekeeper/indexes');
  expect(cacheFolder({ XDG_CACHE_HOME: 'relative' })).toMatch(/^\/.*[Cc]aches?\/porekeeper\/indexes$/);
});
