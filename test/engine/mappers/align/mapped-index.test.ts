import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { randomBases } from '../../../../bench/noisy-reads.js';
import { activeAddon } from '../../../../src/engine/core/active-core.js';
import { saveIndex } from '../../../../src/engine/mappers/align/index-file.js';
import { indexSequences, loadReference, SequenceAligner } from '../../../../src/engine/mappers/align/index.js';
import { withEngine } from '../../../../src/engine/pools/thread-pool.js';
import { Random } from '../../../../src/simulate/random.js';
import { runPorekeeper, scratchFolder } from '../../../support/cli.js';

const random = new Random(1);
const sequence = randomBases(random, 200_000);
const READ = sequence.slice(150_000, 150_400);
const HITS = [{ contig: 'chr1', start: 150_000, matches: 400 }];

async function saved(name = 'chr1', bases = sequence) {
  const path = join(scratchFolder(), 'genome.pki');
  await saveIndex(path, () => indexSequences([{ name, sequence: bases }]));
  return path;
}

const isMapped = (path: string) => readFileSync('/proc/self/maps', 'utf8').includes(path);

describe.runIf(process.platform === 'linux' && activeAddon())('a mapped index', () => {
  // The names put the buffers at each offset from a whole word.
  it.each(['a', 'ab', 'abc', 'abcd'])('is read in place by every worker', async (name) => {
    const path = await saved(name);
    const index = await loadReference(path);
    expect(isMapped(path)).toBe(true);
    const [hits] = await withEngine({ mapper: { method: 'align', index } }, 1, (pool) =>
      pool.run('map', [{ sequence: READ }]),
    );
    expect(hits).toMatchObject([{ ...HITS[0], contig: name }]);
  });

  it.each<[string, (path: string, other: string) => void]>([
    ['overwritten', (path, other) => writeFileSync(path, readFileSync(other))],
    ['emptied', (path) => writeFileSync(path, '')],
    ['changed in place', (path) => writeFileSync(path, Buffer.alloc(500_000), { flag: 'r+' })],
    ['replaced', (path, other) => renameSync(other, path)],
    ['deleted', (path) => rmSync(path)],
  ])('goes on working when its file is %s', async (_, change) => {
    const [path, other] = [await saved(), await saved('other', randomBases(random, 1000))];
    const index = await loadReference(path);
    const aligner = new SequenceAligner(index);
    expect(isMapped(path)).toBe(true);
    change(path, other);
    for (const each of [aligner, new SequenceAligner(index)]) expect(each.map(READ)).toMatchObject(HITS);
  });

  it('is copied instead while something has the file open for writing', async () => {
    const path = await saved();
    const writer = await open(path, 'r+');
    const index = await loadReference(path);
    await writer.truncate().finally(() => writer.close());
    expect(new SequenceAligner(index).map(READ)).toMatchObject(HITS);
  });

  it('is let go of if it is damaged', async () => {
    const path = await saved();
    const bytes = readFileSync(path);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(path, bytes);
    await expect(loadReference(path)).rejects.toThrow(/damaged index/);
    await expect.poll(() => isMapped(path), { timeout: 60_000 }).toBe(false);
  });

  it('is saved again byte for byte', async () => {
    const path = await saved();
    await saveIndex(`${path}.copy`, () => loadReference(path));
    expect(readFileSync(`${path}.copy`).equals(readFileSync(path))).toBe(true);
  });
});

it.runIf(activeAddon())('builds the same index on all cores as WebAssembly does on one', async () => {
  const cwd = scratchFolder();
  writeFileSync(
    join(cwd, 'genome.fa'),
    `>a\n${randomBases(random, 1_100_000)}\n>b\n${'GATTACAN'.repeat(3)}${'AC'.repeat(9000)}\n`,
  );
  const built = ['native', 'wasm'].map(async (core) => {
    await runPorekeeper(['index', 'genome.fa', '-o', core], { cwd, env: { POREKEEPER_CORE: core } });
    return readFileSync(join(cwd, core));
  });
  const [native, wasm] = await Promise.all(built);
  expect(native.equals(wasm)).toBe(true);
});
