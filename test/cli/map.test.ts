import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { randomBases } from '../../bench/noisy-reads.js';
import { reverseComplement } from '../../src/formats/bases.js';
import { Random } from '../../src/simulate/random.js';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, FAST_R9_MODEL, realData } from '../support/data.js';
import { liesOn, PHAGE, readsOf, saveFasta } from '../support/methods.js';
import { program } from '../support/oracles.js';
import { saveReads } from '../support/signal.js';

const genome = randomBases(new Random(1), 20_000);
const rows = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));

function files() {
  const folder = scratchFolder();
  const [reference, reads, index] = ['genome.fa', 'reads.fa', 'genome.pki'].map((name) => join(folder, name));
  writeFileSync(reference, `>chr1\n${genome}\n`);
  const gapped = reverseComplement(genome.slice(5000, 5300) + genome.slice(5303, 5600));
  writeFileSync(
    reads,
    `>exact\n${genome.slice(100, 600)}\n>gapped\n${gapped}\n>foreign\n${randomBases(new Random(2), 400)}\n`,
  );
  return { folder, reference, reads, index };
}

describe('porekeeper index and map', () => {
  it('maps alike from FASTA and from an index, on one worker or two', async () => {
    const { reference, reads, index } = files();
    expect((await runPorekeeper(['index', reference, '-o', index])).stderr).toMatch(/20,000 bases in 1 sequence/);
    const direct = await runPorekeeper(['map', reference, reads, '--paf-no-hit', '--workers', '1']);
    expect(rows(direct.stdout).map((row) => [row[0], row[4], row[7]])).toEqual([
      ['exact', '+', '100'],
      ['gapped', '-', '5000'],
      ['foreign', '*', '0'],
    ]);
    expect(await runPorekeeper(['map', index, reads, '--paf-no-hit', '--workers', '2'])).toEqual(direct);
  });

  it('refuses bad input in one line, and leaves no output', async () => {
    const { folder, reference, reads, index } = files();
    await expectRefusal(['index', reference, '-o', reference], /also an input/);
    await expectRefusal(['index', reference, '-o', `${index}.gz`], /Leave \.gz off/);
    await expectRefusal(['map', reference, join(folder, 'absent.fq')], /Cannot read .*absent\.fq/);
    writeFileSync(reads, '@cut\nACGT\n+\n');
    await expectRefusal(['map', reference, reads, '-o', index], /cut/);
    await expectRefusal(['index', reads, '-o', index], /cut/);
    expect(existsSync(index)).toBe(false);
    expect(readdirSync(folder)).toHaveLength(2);
    expect((await runPorekeeper(['map', reference, reads, '--model', 'r9.4.1'])).status).toBe(2);
  });
});

describeWith([program('minimap2')], 'porekeeper map beside minimap2', () => {
  it('writes the same columns and tags', async () => {
    const { reference, reads } = files();
    const shared = (text: string) =>
      rows(text).map((row) => row.filter((cell, at) => at < 12 || /^(NM|AS|nn|tp|cg):/.test(cell)));
    const theirs = execFileSync('minimap2', ['-cx', 'map-ont', reference, reads], { encoding: 'utf8', stdio: 'pipe' });
    expect(shared((await runPorekeeper(['map', '-c', '--accuracy', '0.95', reference, reads])).stdout)).toEqual(
      shared(theirs),
    );
  });
});

it('porekeeper map calls and places signal', async () => {
  const folder = scratchFolder();
  const reads = await readsOf([PHAGE], 'r10.4.1', 10);
  const inputs = [saveFasta(folder, 'phage.fa', PHAGE), await saveReads(join(folder, 'reads.blow5'), reads)];
  const found = rows((await runPorekeeper(['map', ...inputs, '-c', '--workers', '1'])).stdout);
  const placed = reads.filter(({ id, truth }) =>
    found.some(
      ([name, , , , strand, contig, , start, end]) => name === id && liesOn({ contig, strand, start, end }, truth),
    ),
  );
  expect(placed).toHaveLength(reads.length);
  expect(found[0].at(-1)).toMatch(/^cg:Z:/);
});

describeWith([realData], 'porekeeper map on real signal', () => {
  it.each(['r9.4.1', FAST_R9_MODEL])('calls and places amplicons with %s', async (model) => {
    const [reference, signal] = ['refs/sarscov2_MN908947.3.fa.gz', 'reads/r9_amplicons/reads.blow5'].map(dataPath);
    const { stdout } = await runPorekeeper(['map', reference, signal, '--model', model, '--first-seconds', '1', '-c']);
    const truth = new Map(
      rows(readFileSync(dataPath('reads/r9_amplicons/truth.tsv'), 'utf8')).map((row) => [row[0], row]),
    );
    const right = rows(stdout).filter(([id, , , , strand, , , start, end]) => {
      const [, , trueStrand, trueStart, trueEnd] = truth.get(id)!;
      return strand === trueStrand && +start < +trueEnd && +trueStart < +end;
    });
    expect(right.length).toBeGreaterThanOrEqual(85);
    expect(right[0].at(-1)).toMatch(/^cg:Z:/);
  });
});
