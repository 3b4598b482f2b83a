import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { reverseComplement } from '../../src/formats/bases.js';
import { samtools, saveBam } from '../support/bam.js';
import { cellsIn, fastaOf, fastqOf, idsIn, randomBases } from '../support/basecalls.js';
import { expectRefusal, runPorekeeper, scratchFolder, startProcess } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { REFERENCE, region, writeExperiment } from '../support/experiments.js';
import { PHAGE, readsOf, saveFasta } from '../support/methods.js';
import { collectReads, saveReads } from '../support/signal.js';

const GENOME = randomBases(10_000, 1);
const SPLIT = ['split', 'reads.fastq', '-o', 'out', '--workers', '1'];
const BY_AMPLICON = [...SPLIT, '--amplicons', 'amplicons.bed', '--reference', 'genome.fa'];

function writeInputs(reads: Record<string, string>, amplicons = 'chr1\t0\t1000\t../one\nchr1\t900\t2000\ttwo\n') {
  const fastq = Object.entries(reads).map(([id, bases]) => fastqOf(`${id} ch=1`, bases));
  const files = { 'genome.fa': fastaOf({ chr1: GENOME }), 'reads.fastq': fastq.join(''), 'amplicons.bed': amplicons };
  return writeExperiment(REFERENCE + region('panel', 'enrich', 'targets = ["chr1,0,2000,+"]'), files).folder;
}

const idsOf = (cwd, group) => idsIn(gunzipSync(readFileSync(join(cwd, 'out', group, 'reads.fastq.gz'))));

describe('basecalls', () => {
  const AMPLICON_READS = {
    half: GENOME.slice(0, 500),
    noisy: GENOME.slice(0, 1000).replace(/(.{19})./g, '$1A'),
    whole: reverseComplement(GENOME.slice(0, 1000)),
    second: GENOME.slice(900, 2000),
    elsewhere: GENOME.slice(5000, 6000),
  };

  it('go into a folder for each amplicon, within the output folder', async () => {
    const cwd = writeInputs(AMPLICON_READS);
    await runPorekeeper(BY_AMPLICON, { cwd });
    expect(readdirSync(join(cwd, 'out'))).toEqual(['_._one', 'assignments.tsv', 'two', 'unassigned']);
    expect(['_._one', 'two', 'unassigned'].map((group) => idsOf(cwd, group))).toEqual([
      ['half', 'noisy', 'whole'],
      ['second'],
      ['elsewhere'],
    ]);
    await expectRefusal(BY_AMPLICON, /out is not empty/, { cwd });
  });

  it('make one balanced set, best reads first', async () => {
    const cwd = writeInputs(AMPLICON_READS, 'chr1:1-1000\nchr1:901-2000\n');
    await runPorekeeper([...BY_AMPLICON, '--balanced', '--depth', '2'], { cwd });
    expect(idsOf(cwd, 'balanced')).toEqual(['whole', 'noisy', 'second']);
  });

  it('go to an amplicon across the origin, with a score for both its parts', async () => {
    const across = GENOME.slice(9600) + GENOME.slice(0, 700);
    const primers = ['2 22 s_1_LEFT', '980 1000 s_1_RIGHT', '9600 9620 s_2_LEFT', '680 700 s_2_RIGHT'];
    const reads = { plus: across, minus: reverseComplement(across), first: GENOME.slice(2, 1000) };
    const cwd = writeInputs(reads, primers.map((primer) => `chr1 ${primer}\n`).join(''));
    await runPorekeeper(BY_AMPLICON, { cwd });
    expect(readFileSync(join(cwd, 'out/assignments.tsv'), 'utf8')).toMatch(
      /plus\ts_2\t1.0000\nminus\ts_2\t1.0000\nfirst\ts_1\t1.0000/,
    );
  });

  it('go to more amplicons than files may be open, and a pipe gets their whole table', async () => {
    const starts = Array.from({ length: 400 }, (_, at) => 24 * at);
    const reads = Object.fromEntries(starts.map((start) => [`r${start}`, GENOME.slice(start, start + 300)]));
    const cwd = writeInputs(reads, starts.map((start) => `chr1 ${start} ${start + 300} a${start}\n`).join(''));
    const command = [process.execPath, packagePath('dist/cli/main.js'), ...BY_AMPLICON];
    const limited = ['-c', 'ulimit -n 400 && exec "$@"', 'sh', ...command];
    const { stdout, stderr } = await startProcess('sh', limited, { cwd }).finished;
    expect(stdout, stderr).toSatisfy((text) => cellsIn(text).length === 402);
    expect(starts.flatMap((start) => idsOf(cwd, `a${start}`))).toEqual(Object.keys(reads));
  });

  it.each([
    ['read_id,action,action_response', 'a,sequence,SUCCESS', 'b,unblock,SUCCESS', 'c,unblock,FAILED_READ_TOO_LONG'],
    [
      'channel,read_id,sequence_length,decision',
      '1,a,9,no_decision',
      '1,a,,stop_receiving',
      '1,b,9,unblock_hit_outside_bed',
    ],
  ])("are sorted by MinKNOW's table with the header %s", async (...lines) => {
    const cwd = writeInputs({ a: 'ACGT', 'part parent_read_id=b': 'ACGT', c: 'ACGT' });
    writeFileSync(join(cwd, 'as.csv'), lines.join('\n'));
    await runPorekeeper([...SPLIT, '--decisions', 'as.csv'], { cwd });
    const third = lines[0].includes('response') ? 'unblock_failed' : 'proceed';
    expect(['stop_receiving', 'unblock', third].map((group) => idsOf(cwd, group))).toEqual([['a'], ['part'], ['c']]);
  });

  it('follow their first strand if they are duplex, and an ejection that worked at the second try', async () => {
    const [template, complement] = ['a', 'b'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);
    const cwd = writeInputs({ [`${template};${complement}`]: 'ACGT', c: 'ACGT' });
    const rows = [`${template},sequence,SUCCESS`, 'c,unblock,FAILED_READ_TOO_LONG', 'c,unblock,SUCCESS'];
    writeFileSync(join(cwd, 'as.csv'), ['read_id,action,action_response', ...rows].join('\n'));
    await runPorekeeper([...SPLIT, '--decisions', 'as.csv'], { cwd });
    expect([idsOf(cwd, 'stop_receiving'), idsOf(cwd, 'unblock')]).toEqual([[`${template};${complement}`], ['c']]);
  });

  it('are refused beside signal that is still being written', async () => {
    const cwd = writeInputs({ a: 'ACGT' });
    writeFileSync(join(cwd, 'b.pod5'), '');
    await expectRefusal(['split', '.', '-o', 'out', '--toml', 'exp.toml'], /both signal and basecalls/, { cwd });
  });

  it('are refused with amplicons of another reference', async () => {
    const cwd = writeInputs(AMPLICON_READS, 'chr9:1-1000\n');
    await expectRefusal(BY_AMPLICON, /amplicons\.bed, line 1: the reference has no contig "chr9"/, { cwd });
    writeFileSync(join(cwd, 'amplicons.bed'), '# none\n');
    await expectRefusal(BY_AMPLICON, /amplicons\.bed holds no amplicons/, { cwd });
  });

  it('are ejected once their goal is met', async () => {
    const cwd = writeInputs({ a: GENOME.slice(0, 1000), b: GENOME.slice(0, 1000), c: GENOME.slice(900, 2000) });
    writeFileSync(join(cwd, 'goals.toml'), `${REFERENCE}[goals]\namplicons = "amplicons.bed"\nreads = 1\n`);
    await runPorekeeper([...SPLIT, '--toml', 'goals.toml'], { cwd });
    expect([idsOf(cwd, 'stop_receiving'), idsOf(cwd, 'unblock')]).toEqual([['a', 'c'], ['b']]);
  });

  it.each(['', 'barcode_kits = "SQK-DRB004-24"\n'])('meet goals by their own barcodes, with %j', async (kit) => {
    const bases = GENOME.slice(0, 1000);
    const cwd = writeInputs({
      'a barcode=barcode01': bases,
      'b barcode=barcode01': bases,
      'c barcode=barcode02': bases,
    });
    writeFileSync(join(cwd, 'goals.toml'), `${kit}[goals]\nbarcodes = ["barcode01", "barcode02"]\nreads = 1\n`);
    const { stderr } = await runPorekeeper([...SPLIT, '--toml', 'goals.toml'], { cwd });
    expect(idsOf(cwd, 'stop_receiving'), stderr).toEqual(['a', 'c']);
  });

  it('are decided by their start, as they would be live', async () => {
    const cwd = writeInputs({
      leaves: GENOME.slice(1000, 9000),
      off: GENOME.slice(3000, 5000),
      foreign: randomBases(3000, 2),
      short: GENOME.slice(3000, 3200),
    });
    await runPorekeeper([...SPLIT, '--toml', 'exp.toml'], { cwd });
    expect(['stop_receiving', 'unblock', 'proceed'].map((group) => idsOf(cwd, group))).toEqual([
      ['leaves'],
      ['off', 'foreign'],
      ['short'],
    ]);
  });
});

describeWith([samtools], 'a read that is in both FASTQ and BAM', () => {
  it('is copied once, with its tags', async () => {
    const cwd = writeInputs({ a: GENOME.slice(900, 2000) });
    saveBam(join(cwd, 'reads.bam'), [`a 4 * 0 0 * * 0 0 ${GENOME.slice(900, 2000)} * ch:i:1 MM:Z:C+m?,0;`]);
    await runPorekeeper([...BY_AMPLICON, 'reads.bam'], { cwd });
    expect(idsOf(cwd, 'two')).toEqual(['a']);
    expect(String(gunzipSync(readFileSync(join(cwd, 'out/two/reads.fastq.gz'))))).toContain('MM:Z:C+m?,0;');
  });
});

describeWith([samtools], 'BAM output', () => {
  it("keeps a read's further records with it, and two samples' groups apart", async () => {
    const cwd = writeInputs({});
    const record = (id, flags, group = 1) => `${id} ${flags} chr1 1 60 4M * 0 0 ACGT * RG:Z:${group}`;
    const header = (sample) => ['@SQ SN:chr1 LN:10000', `@RG ID:1 SM:${sample}`];
    saveBam(join(cwd, 'a.bam'), [...header('gut'), record('a', 2048), record('x', 2048), record('a', 0)]);
    saveBam(join(cwd, 'b.bam'), [...header('soil'), record('b', 16), record('b', 256)]);
    writeFileSync(join(cwd, 'as.csv'), 'read_id,action\na,sequence\nb,unblock\n');
    const args = 'split a.bam b.bam --decisions as.csv --format bam -o out'.split(' ');
    const { stderr } = await runPorekeeper(args, { cwd });
    const view = (group, ...flags) =>
      String(execFileSync('samtools', ['view', ...flags, `out/${group}/reads.bam`], { cwd })).replaceAll('\t', ' ');
    expect(view('stop_receiving')).toBe(`${record('a', 0)}\n${record('a', 2048)}\n`);
    expect(view('unblock')).toBe(`${record('b', 16, '1-2')}\n${record('b', 256, '1-2')}\n`);
    expect(view('unblock', '-H')).toMatch(/@RG ID:1 SM:gut\n.*@RG ID:1-2 SM:soil\n/s);
    expect(stderr).toContain('Left out 1 secondary or supplementary record whose');
  });

  it("has every input's records and read groups, from a pipe too", async () => {
    const cwd = writeInputs({ fastq: GENOME.slice(0, 1000) });
    const record = (id) =>
      `${id} 0 chr1 1 60 1000M * 0 0 ${GENOME.slice(0, 1000)} * RG:Z:${id} MM:Z:C+m?,0; ML:B:C,200 qs:f:12.5`;
    for (const id of ['a', 'b'])
      saveBam(join(cwd, `${id}.bam`), ['@SQ SN:chr1 LN:10000', `@RG ID:${id} LB:x`, record(id)]);
    const command = [process.execPath, packagePath('dist/cli/main.js'), ...SPLIT, 'a.bam', '-', '--toml', 'exp.toml'];
    const { stderr } = await startProcess('sh', ['-c', 'cat b.bam | "$@" --format bam', 'sh', ...command], { cwd })
      .finished;
    const text = String(execFileSync('samtools', ['view', '-h', 'out/stop_receiving/reads.bam'], { cwd }));
    expect(text.replaceAll('\t', ' ').split('\n'), stderr).toEqual(
      expect.arrayContaining([
        '@RG ID:a LB:x',
        '@RG ID:b LB:x',
        record('a'),
        record('b'),
        expect.stringMatching(/^fastq 4 .* ch:i:1/),
      ]),
    );
  });
});

describe('signal', () => {
  /** Gives, for an output folder, whether each of its reads is from the left half of the genome. */
  async function splitSignal(flags: string[], files: Record<string, string>) {
    const cwd = scratchFolder();
    const isLeft = ({ truth }) => truth.end <= 15_000;
    const reads = (await readsOf([PHAGE], 'r10.4.1', 14)).filter((read) => isLeft(read) || read.truth.start >= 15_000);
    await saveReads(join(cwd, 'reads.blow5'), reads);
    saveFasta(cwd, 'phage.fa', PHAGE);
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
    const args = ['split', 'reads.blow5', '-o', 'out', '--workers', '1', ...flags];
    const { status, stderr } = await runPorekeeper(args, { cwd });
    expect(status, stderr).toBe(0);
    const copies = await collectReads(join(cwd, 'out'));
    const samplesById = (some) => Object.fromEntries(some.map(({ id, samples }) => [id, samples.join()]));
    expect(samplesById(copies)).toEqual(samplesById(reads));
    const areLeft = new Map(reads.map((read) => [read.id, isLeft(read)]));
    return async (group) => new Set((await collectReads(join(cwd, 'out', group))).map(({ id }) => areLeft.get(id)));
  }

  it('is copied unchanged, by amplicon', async () => {
    const files = { 'halves.bed': 'phage 0 15000 left\nphage 15000 30000 right\n' };
    const areLeft = await splitSignal(['--amplicons', 'halves.bed', '--reference', 'phage.fa'], files);
    expect([await areLeft('left'), await areLeft('right')]).toEqual([new Set([true]), new Set([false])]);
  });

  it('is copied unchanged, by decision', async () => {
    const rules = region('left', 'enrich', 'targets = ["phage,0,15000,+", "phage,0,15000,-"]');
    const areLeft = await splitSignal(['--toml', 'exp.toml'], { 'exp.toml': `reference = 'phage.fa'\n${rules}` });
    expect([await areLeft('stop_receiving'), await areLeft('unblock')]).toEqual([new Set([true]), new Set([false])]);
  });
});
