import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parsePaf } from '../../src/formats/paf.js';
import { readSequences } from '../../src/formats/sequence-file.js';
import { packagePath } from '../../src/package.js';
import { mean } from '../../src/simulate/statistics.js';
import { randomContig } from '../../src/simulate/genomes.js';
import { Random } from '../../src/simulate/random.js';
import { expectRefusal, runPorekeeper } from '../support/cli.js';
import { dataPath, describeWith, realData } from '../support/data.js';
import { program } from '../support/oracles.js';
import { folderWith, shareWhere, simulate } from '../support/samples.js';
import { readLedger, startSequencer } from '../support/sequencer.js';
import { collect, collectReads } from '../support/signal.js';
import { saveFasta } from '../support/methods.js';

const example = (name: string) => packagePath(`configs/samples/${name}`);
const json = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
const pafRecords = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => parsePaf(line, 'paf', 1));
const GENOME = { 'g.fa': `>chr\n${'ACGGTCATTG'.repeat(100)}\n` };

it.each(['metagenome', 'amplicons', 'vntr', 'transcriptome'])(
  'runs the %s example, and its MDF gives the same reads',
  async (name) => {
    const path = folderWith();
    await simulate(
      path,
      'reads --perfect --reads 40 -o a.fa --out-mdf a.mdf --out-reference r.fa --sample',
      example(`${name}.toml`),
    );
    await simulate(path, 'reads --perfect --mdf a.mdf --reference r.fa -o b.fq.gz');
    const [first, second] = await Promise.all(
      ['a.fa', 'b.fq.gz'].map(async (file) =>
        (await collect(readSequences(path(file)))).map(({ sequence }) => `${sequence}`),
      ),
    );
    expect(first).toHaveLength(40);
    expect(second).toEqual(first);
    expect(json(path('a.fa.summary.json'))).toMatchObject({ reads: 40, bases: first.join('').length, identity: 1 });
  },
);

it('makes each depth and replicate, with the same bytes for the same seed', async () => {
  const [path, again] = [folderWith(GENOME), folderWith(GENOME)];
  const words =
    'reads --reference g.fa --circular --mean-length 100 --depth 10,30 --replicates 2 -o r.fq --plot p.html';
  for (const folder of [path, again]) await simulate(folder, words);
  for (const name of readdirSync(path()))
    expect(readFileSync(path(name), 'utf8')).toBe(readFileSync(again(name), 'utf8'));
  expect(readFileSync(path('r.10x.1.fq'), 'utf8')).not.toBe(readFileSync(path('r.10x.2.fq'), 'utf8'));
  const summary = json(path('r.30x.2.fq.summary.json'));
  expect(summary).toMatchObject({
    mean_depth: expect.closeTo(30, 0),
    share_covered: { 10: 1 },
    parameters: { depth: 30 },
  });
  expect(readFileSync(path('p.30x.2.html'), 'utf8')).toContain('Mean quality');
});

it('gives every contig its depth, whatever its size and whatever contaminates it', async () => {
  const fasta = (name, length) => `>${name}\n${randomContig('', length, new Random(length)).sequence}\n`;
  const path = folderWith({
    ...GENOME,
    'a.fa': fasta('large', 60_000) + fasta('plasmid', 500),
    'b.fa': fasta('phage', 800),
    'c.csv': 'ID,ASSEMBLY,PROPORTION\nx,g.fa,0.3\n',
  });
  await simulate(
    path,
    'reads --reference a.fa b.fa --contaminants c.csv --circular --mean-length 4000 --depth 150 -o r.fq',
  );
  const { contigs, mean_depth } = json(path('r.fq.summary.json'));
  expect(mean_depth).toBeCloseTo(150, 0);
  expect(contigs.slice(1).map(({ name, mean_depth }) => [name, mean_depth / 150])).toEqual([
    ['large', expect.closeTo(1, 1)],
    ['plasmid', expect.closeTo(1, 1)],
    ['phage', expect.closeTo(1, 0.5)],
  ]);
});

it('copies the lengths and errors of the run that it is like', async () => {
  const path = folderWith({ 'g.fa': `>g\n${randomContig('', 20_000, new Random(1)).sequence}\n` });
  await simulate(
    path,
    'reads --reference g.fa --mean-length 900 --length-deviation 50 --identity 92 --reads 150 -o a.fq',
  );
  await simulate(path, 'reads --reference g.fa --like a.fq --reads 150 -o b.fq');
  const { median_length, identity } = json(path('b.fq.summary.json'));
  expect([median_length / 900, identity]).toEqual([expect.closeTo(1, 1), expect.closeTo(0.92, 1.5)]);
});

it('makes every pair of lengths from one range, and says where a mutation is', async () => {
  const path = folderWith();
  const words =
    'haplotypes --out-base s --fixed-lengths 20-21 --simulate-series --mutation-name dupC --mutation-targets 1,10';
  await simulate(path, `${words} --config`, example('muc1.json'));
  const lengths = [1, 2, 3, 4].map((set) =>
    json(path(`s.00${set}.simulation_stats.json`))
      .haplotypes.map(({ repeat_count }) => repeat_count)
      .join(),
  );
  expect(lengths).toEqual(['20,20', '20,21', '21,20', '21,21']);
  expect(readFileSync(path('s.001.simulated.fa'), 'utf8')).toMatch(/^>haplotype_1 mutation=dupC at_repeat=10\n/);
});

it('writes signal of the molecules that the same seed gives as reads, with complements after their templates', async () => {
  const path = folderWith(GENOME);
  const words = '--reference g.fa --mean-length 300 --duplex 1 --reads 6 --seed 5';
  for (const out of ['a', 'b'])
    await simulate(path, `signal ${words} --chemistry r9.4.1 -o ${out}.blow5 --truth s.paf`);
  await simulate(path, `reads ${words} --perfect -o r.fq --truth r.paf`);
  expect(readFileSync(path('a.blow5')).equals(readFileSync(path('b.blow5')))).toBe(true);
  const [signal, bases] = ['s.paf', 'r.paf'].map((name) => pafRecords(readFileSync(path(name), 'utf8')));
  expect(signal.map(({ hit }) => hit)).toEqual(bases.map(({ hit }) => hit));
  const reads = await collectReads(path('a.blow5'));
  expect(reads.map(({ id }) => id)).toEqual(signal.map(({ name }) => name));
  expect(reads[1]).toMatchObject({
    channel: 1,
    startSample: reads[0].startSample + reads[0].samples.length,
    run: { sampleRate: 4000 },
  });
});

it('feeds the virtual sequencer', async () => {
  const sequencer = await startSequencer([
    '--sample',
    example('amplicons.toml'),
    ...'--active-channels 4 --seconds 20 --speed 200'.split(' '),
  ]);
  await sequencer.finished;
  const ledger = readLedger(sequencer.ledgerPath);
  expect(ledger.length).toBeGreaterThan(10);
  for (const { sourceId } of ledger) expect(sourceId).toMatch(/^virus:virus:\d+-\d+:[+-]$/);
});

it('reports a rehearsal from its ledger, counting only what passed the pore', async () => {
  const row = (source: string, channel: number, seconds: number, end: string) =>
    `g:${source}\t${channel}\t0\t${seconds}\t2\t${end}\n`;
  const region = (name: string, mode: string) =>
    `[[regions]]\nname = "${name}"\nmode = "${mode}"\ntargets = ["chr,500,1000,+"]\n`;
  const path = folderWith({
    ...GENOME,
    'e.toml': `reference = "g.fa"\n${region('selecting', 'enrich')}${region('control', 'control')}`,
    'l.tsv': [
      'source_id\tchannel\tstart_seconds\tseconds\tfull_seconds\tend_reason\n',
      row('chr:0-400:+,chr:600-1000:+', 1, 0.5, 'unblocked'),
      row('chr:600-1000:+', 1, 0.5, 'unblocked'),
      row('', 1, 2, 'finished'),
    ].join(''),
  });
  const { stdout } = await runPorekeeper(['simulate', 'report', 'l.tsv', '--toml', 'e.toml'], { cwd: path() });
  expect(stdout).toContain('On-target reads ejected: 1.');
  expect(readFileSync(path('report.html'), 'utf8')).toContain('Rehearsal of e.toml');
});

it('gives a mutated VNTR back unchanged through its structure file, and makes a series', async () => {
  const path = folderWith();
  const haplotypes = (words: string) =>
    simulate(path, `haplotypes --output-structure ${words} --config`, example('muc1.json'));
  await haplotypes(
    '--out-base a --fixed-lengths 30-31 40 --simulate-series --mutation-name normal,dupC --mutation-targets 1,3 2,20',
  );
  await haplotypes('--out-base b --input-structure a.002.mut.vntr_structure.txt --seed 9');
  const text = (name: string) => readFileSync(path(name), 'utf8');
  for (const suffix of ['simulated.fa', 'vntr_structure.txt'])
    expect(text(`b.001.${suffix}`)).toBe(text(`a.002.mut.${suffix}`));
  expect(json(path('a.002.normal.simulation_stats.json')).haplotypes).toMatchObject([
    { vntr_length: 1860 },
    { vntr_length: 2400 },
  ]);
});

it.each([
  ['reads --reference g.fa --snps chr:0:C>T -o r.fq', /^porekeeper: SNP "chr:0:C>T": "chr" has A at 0/],
  ['reads --reference g.fa --contaminants c.csv -o r.fq', /c\.csv, line 3: the proportions add up to 1\.2/],
  ['reads --reference g.fa -o r.fq --truth g.fa', /also an input/],
  ['reads --reference g.fa -o r.fq --profile g.fa', /not valid JSON/],
  ['signal --reference g.fa -o r.blow5 --pore-model c.csv', /c\.csv, line 2: expected a k-mer/],
])('refuses "%s" and writes nothing', async (words, message) => {
  const path = folderWith({ ...GENOME, 'c.csv': 'ID,ASSEMBLY,PROPORTION\na,g.fa,0.6\nb,g.fa,0.6\n' });
  await expectRefusal(['simulate', ...words.split(' ')], message, { cwd: path() });
  expect(readdirSync(path()).sort()).toEqual(['c.csv', 'g.fa']);
});

describeWith([program('minimap2')], 'by minimap2', () => {
  const align = (reference: string, reads: string) =>
    pafRecords(
      execFileSync('minimap2', ['-cx', 'map-ont', '--secondary=no', reference, reads], {
        encoding: 'utf8',
        stdio: 'pipe',
        maxBuffer: 1e8,
      }),
    );

  /** Mismatches, insertions and deletions for each column. Gaps of 50 or more are structural. */
  function errorRates(records) {
    const sums = { M: 0, I: 0, D: 0, matches: 0 };
    for (const { hit, tags } of records) {
      sums.matches += hit.matches;
      for (const [, size, kind] of tags.get('cg').matchAll(/(\d+)([MID])/g))
        if (kind === 'M' || +size < 50) sums[kind] += +size;
    }
    return [sums.M - sums.matches, sums.I, sums.D].map((count) => count / (sums.M + sums.I + sums.D));
  }

  it('reads at 95% identity are where the truth says, at that identity', async () => {
    const path = folderWith();
    const genome = saveFasta(path(), 'genome.fa', randomContig('genome', 500_000, new Random(1)));
    await simulate(path, 'reads --identity 95 --reads 300 -o r.fq --truth t.paf --reference', genome);
    const found = align(genome, path('r.fq'));
    const isPlaced = ({ name, hit: truth }) => {
      const { hit } = found.find((record) => record.name === name) ?? {};
      return hit?.strand === truth.strand && hit.start < truth.end && truth.start < hit.end;
    };
    expect(shareWhere(pafRecords(readFileSync(path('t.paf'), 'utf8')), isPlaced)).toBeGreaterThanOrEqual(0.99);
    expect(Math.abs(mean(found.map(({ hit }) => hit.matches / hit.blockLength)) - 0.95)).toBeLessThan(0.01);
  });

  describeWith([realData], 'a profile', () => {
    it("reproduces a real run's median length and error rates", async () => {
      const ECOLI = dataPath('refs/ecoli_K12_MG1655.fa.gz');
      const [path, calls, reference] = [folderWith(), dataPath('reads/r9/calls.fastq.gz'), dataPath('refs/r9.fa.gz')];
      await simulate(path, 'profile -o p.json', calls, '--reference', reference);
      await simulate(path, 'reads --profile p.json --reads 600 -o r.fq --reference', ECOLI);
      const lengths = (await collect(readSequences(calls)))
        .map(({ sequence }) => sequence.length)
        .sort((a, b) => a - b);
      const real = [lengths[lengths.length >> 1], ...errorRates(align(reference, calls))];
      const made = [json(path('r.fq.summary.json')).median_length, ...errorRates(align(ECOLI, path('r.fq')))];
      for (const [at, value] of made.entries())
        expect(Math.abs(value / real[at] - 1), `${made} for ${real}`).toBeLessThan(0.1);
    });
  });
});
