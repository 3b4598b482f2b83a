import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readPaf } from '../../src/formats/paf.js';
import { readSequences } from '../../src/formats/sequence-file.js';
import { packagePath } from '../../src/package.js';
import { randomContig } from '../../src/simulate/genomes.js';
import { Random } from '../../src/simulate/random.js';
import { deviation, mean } from '../../src/simulate/statistics.js';
import { runPorekeeper } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { program } from '../support/oracles.js';
import { folderWith, shareWhere, simulate } from '../support/samples.js';
import { collect } from '../support/signal.js';

const fasta = (name: string, length: number) => `>${name}\n${randomContig('', length, new Random(length)).sequence}\n`;
const GENOME = { 'g.fa': fasta('chr', 40_000) + fasta('plasmid', 3000).replace(/(\n.{500}).../, '$1NRY') };
const records = (path: string) => collect(readSequences(path));
const samRows = (text: string) =>
  text
    .split('\n')
    .filter((line) => line !== '' && !line.startsWith('@'))
    .map((line) => line.split('\t'));

describeWith([program('samtools'), program('minimap2')], 'by samtools and minimap2', () => {
  const samtools = (path, words: string) =>
    spawnSync('samtools', words.split(' '), { cwd: path(), encoding: 'utf8', maxBuffer: 1e8 });
  const ARTEFACTS = '--reference g.fa --circular --chimeras 0.2 --junk 0.1 --snps-per-kb 5 --reads 150';

  it.each([
    ['nanopore reads', `${ARTEFACTS} --mean-length 1000 --identity 80 --duplex 0.2`, /^SA:Z/],
    ['pairs', `${ARTEFACTS} --platform illumina --insert-size 200,80`, /^\d+M\d+S$/],
    ['transcripts', `--reads 100 --identity 85 --sample ${packagePath('configs/samples/transcriptome.toml')}`, /\dN\d/],
  ])('the BAM of %s sorts, indexes, and has the reads and their edit distances', async (_, words, expected) => {
    const path = folderWith(GENOME);
    await simulate(path, `reads ${words} -o r.fq --bam r.bam --out-reference r.fa`);
    for (const command of ['sort -o s.bam r.bam', 'index s.bam'])
      expect(samtools(path, command)).toMatchObject({ status: 0, stderr: '' });
    const [ours, theirs] = ['view s.bam', 'calmd s.bam r.fa'].map((command) => samRows(samtools(path, command).stdout));
    const distances = (rows) => rows.map((row) => row.find((cell) => cell.startsWith('NM:i:')));
    expect(distances(theirs)).toEqual(distances(ours));
    expect(ours.flat().some((cell) => expected.test(cell))).toBe(true);
    // A wrong CIGAR with a true NM would show as far more edits than the reads have errors.
    const edits = distances(ours).reduce((sum, tag) => sum + Number(tag?.slice(5) ?? 0), 0);
    const { bases, identity } = JSON.parse(readFileSync(path('r.fq.summary.json'), 'utf8'));
    expect(edits / bases).toBeLessThan(1.15 * (1 - identity) + 0.005);
    expect(samtools(path, 'fastq r.bam').stdout).toBe(readFileSync(path('r.fq'), 'utf8').replace(/ source=.*/g, ''));
  });

  it('Illumina pairs are proper, where the truth says, with the inserts and qualities asked for', async () => {
    const path = folderWith(GENOME);
    await simulate(
      path,
      'reads --platform illumina --reference g.fa --depth 5 --insert-size 400,40 -o 1.fq --out2 2.fq --bam r.bam',
    );
    const options = { cwd: path(), encoding: 'utf8', stdio: 'pipe' };
    const found = samRows(execFileSync('minimap2', ['-t1', '-ax', 'sr', 'g.fa', '1.fq', '2.fq'], options));
    const truth = samRows(samtools(path, 'view r.bam').stdout);
    const place = ([name, flags, contig, start, , , , mateStart, length]) =>
      [name, flags, contig, start, mateStart, length].join();
    const places = new Set(found.map(place));
    expect(truth.length * 150).toBeCloseTo(5 * 43_000, -3);
    expect(shareWhere(truth, (row) => row[1] & 2 && places.has(place(row)))).toBeGreaterThanOrEqual(0.98);
    const inserts = truth.map((row) => Math.abs(row[8]));
    expect([mean(inserts) / 400, deviation(inserts) / 40]).toEqual([expect.closeTo(1, 1.5), expect.closeTo(1, 0.7)]);
    const [first, second] = await Promise.all([records(path('1.fq')), records(path('2.fq'))]);
    const quality = (reads, from) => mean(reads.map(({ quality }) => mean(quality.subarray(from, from + 20))));
    expect(quality(first, 0)).toBeGreaterThan(quality(first, 130) + 1);
    expect(quality(first, 130)).toBeGreaterThan(quality(second, 130) + 0.5);
  });
});

it('makes a set for each assembly, with a file for each contaminant', async () => {
  const path = folderWith({ 'x.fa': fasta('x', 900), 'c.csv': 'ID,ASSEMBLY,PROPORTION\nphi/X,x.fa,0.4\n' });
  for (const folder of ['in', 'out']) mkdirSync(path(folder));
  writeFileSync(path('in/a.fasta'), fasta('one', 1000));
  writeFileSync(path('in/b.fna'), fasta('two', 2000));
  await simulate(
    path,
    'reads --reference in --each-reference --contaminants c.csv --contaminant-files --reads 30 -o out/r.fq',
  );
  expect(readdirSync(path('out')).filter((name) => name.endsWith('.fq'))).toEqual(
    ['a.contaminant.phi_X', 'a', 'b.contaminant.phi_X', 'b'].map((label) => `r.${label}.fq`),
  );
  const [all, own] = await Promise.all([records(path('out/r.b.fq')), records(path('out/r.b.contaminant.phi_X.fq'))]);
  expect(own.length).toBeGreaterThan(5);
  expect(all.filter(({ comment }) => !comment.startsWith('source=b:two'))).toEqual(own);
});

it('writes the molecules that fail a filter, so that both outputs together are the input', async () => {
  const path = folderWith({
    ...GENOME,
    'in.mdf': [50, 200, 60, 300, 70].map((end, at) => `+m${at}\t1\t\nchr\t0\t${end}\t+\t\n`).join(''),
    's.toml': '[[molecules]]\nmdf = "in.mdf"\nreference = "g.fa"\n[[steps]]\nkind = "filter"\nkeep = "size >100"',
  });
  await simulate(path, 'reads --sample s.toml -o r.fq --truth kept.paf --out-rejected failed.mdf');
  await simulate(path, 'reads --mdf failed.mdf --reference g.fa -o f.fq --truth failed.paf');
  const ends = async (name) => (await collect(readPaf(path(name)))).map(({ hit }) => hit.end);
  expect([await ends('kept.paf'), await ends('failed.paf')]).toEqual([
    [200, 300],
    [50, 60, 70],
  ]);
});

it('makes reads in a carrier that the carrier command sorts', async () => {
  const path = folderWith({ 'carrier.fa': fasta('lambda', 5000), 'target.fa': fasta('target', 4000) });
  await simulate(
    path,
    'reads --reference target.fa --carrier carrier.fa --carrier-share 0.8 --mean-length 900 --reads 60 -o r.fq',
  );
  await runPorekeeper('carrier -i r.fq -r carrier.fa -o out --workers 1'.split(' '), { cwd: path() });
  const targets = (await records(path('r.fq'))).filter(({ comment }) => comment.startsWith('source=target'));
  expect(targets.length).toBeGreaterThan(5);
  expect((await records(path('out/08_target_reads/carrierseq_out.fastq'))).map(({ name }) => name)).toEqual(
    targets.map(({ name }) => name),
  );
});
