import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { samtools, saveBam } from '../support/bam.js';
import { cellsIn, decisionTableOf, fastaOf, fastqOf, idsIn, randomBases } from '../support/basecalls.js';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, realData } from '../support/data.js';
import { REFERENCE, region, writeExperiment } from '../support/experiments.js';

const [TARGET, HOST] = [randomBases(10_000, 1), randomBases(10_000, 2)];
const STATS = ['stats', '--toml', 'exp.toml', '--fastq-directory', 'reads', '--workers', '1'];

/** Odd channels select for `target`, and even ones are the control. */
function writeRun(reads: string[], name = 'panel', files = {}) {
  const toml = `${REFERENCE}control_channels = "even"\n${region(name, 'enrich', 'targets = ["target"]')}`;
  const { folder } = writeExperiment(toml, { 'genome.fa': fastaOf({ target: TARGET, host: HOST }), ...files });
  mkdirSync(join(folder, 'reads'));
  writeFileSync(join(folder, 'reads/a.fastq'), reads.join(''));
  return folder;
}

describeWith([realData], "readfish's own case", () => {
  it('gives its expected summary, but for ties between identical contigs', async () => {
    const [folder, out] = ['tests/static/stats_test', scratchFolder()];
    const flags = ['--toml', `${folder}/yeast_summary_test.toml`, '--fastq-directory', folder, '--out-dir', out];
    const { stdout, stderr } = await runPorekeeper(['stats', ...flags, '--workers', '2'], {
      cwd: dataPath('readfish'),
    });
    const rowsOf = (text) => cellsIn(text).filter(([name]) => name === 'control_region');
    const expected = rowsOf(readFileSync(dataPath(`readfish/${folder}/expected_summary.txt`), 'utf8'));
    expect(expected).toHaveLength(18);
    // These contigs share stretches base for base, and minimap2 picks among such copies by a hash.
    const isTied = ([, contig]) => /NC_0011(41|42|44|46|48)/.test(contig);
    const pooled = (rows) => ({
      plain: rows.filter((row) => !isTied(row)),
      tiedReads: rows.filter(isTied).reduce((reads, row) => reads + Number(row[5]), 0),
    });
    expect(pooled(rowsOf(stdout)), stderr).toEqual(pooled(expected));
    expect(readFileSync(join(out, 'readfish_fastq_stats.paf'), 'utf8').match(/\n/g)).toHaveLength(170);
    expect(idsIn(gunzipSync(readFileSync(join(out, 'control_region_stop_receiving.fastq.gz'))))).toHaveLength(170);
    expect(gunzipSync(readFileSync(join(out, 'control_region_unblock.fastq.gz')))).toHaveLength(0);
  });
});

it('measures enrichment, and joins the decisions on read and parent id', async () => {
  const decisions = decisionTableOf(
    'kept 1 300 1 no_map proceed False',
    'kept 1 600 2 single_on stop_receiving False',
    'whole 1 300 1 single_on stop_receiving False',
    'host 1 300 1 single_off unblock False',
    'lost 1 300 4 above_max_chunks unblock False',
    'lost 1 350 1 no_map proceed False',
    'refused 1 300 1 single_off unblock False',
    'enough 1 300 1 goal_met unblock False',
    'dropped 1 300 1 single_off unblock False',
    'control 2 0 1 no_seq stop_receiving False',
  );
  const reads = [
    fastqOf('kept ch=1', TARGET.slice(0, 4600)),
    fastqOf('enough ch=1', TARGET.slice(0, 400)),
    fastqOf('part1 ch=1 parent_read_id=whole', TARGET.slice(0, 1500)),
    fastqOf('part2 ch=1 parent_read_id=whole', TARGET.slice(5000, 6000)),
    fastqOf('host ch=1', HOST.slice(0, 400)),
    fastqOf('lost ch=1', TARGET.slice(0, 500)),
    fastqOf('refused ch=1', HOST.slice(0, 6000)),
    fastqOf('control ch=2', TARGET.slice(0, 4000)),
    fastqOf('unseen ch=4', HOST.slice(0, 3000)),
  ];
  const cwd = writeRun(reads, 'panel', { 'run.tsv': decisions });
  const { stdout, stderr } = await runPorekeeper([...STATS, '--decisions', 'run.tsv'], { cwd });
  // 8,000 bases on one channel, against 4,000 on two.
  expect(stdout, stderr).toMatch(/panel: A selecting channel gave 4\.0 times as much/);
  expect(stdout).toMatch(/On-target reads lost by ejection: 1 of 5/);
  expect(stdout).toMatch(/split them from: 2 reads/);
  expect(cellsIn(stdout).slice(-5)).toEqual([
    ['Ejected', '3', '2', '1', '900 b'],
    ['Ejected, its goal being met', '1', '1', '0', '400 b'],
    ['To be ejected, but ran on', '1', '1', '0', '6 kb'],
    ['Kept by a rule, or as a control', '3', '3', '0', '11.1 kb'],
    ['Not in the decision table', '1', '1', '0', '3 kb'],
  ]);
  expect(idsIn(gunzipSync(readFileSync(join(cwd, 'panel_unblock.fastq.gz'))))).toEqual(['host', 'refused']);
  expect(readFileSync(join(cwd, 'exp_targets.csv'), 'utf8')).toContain('panel,target,0,10000,.,0.800,0.200');
});

it("joins MinKNOW's decisions, and gives each sample's yield under its alias", async () => {
  const files = {
    'as.csv': 'read_id,action,action_response\na,sequence,SUCCESS\nb,unblock,SUCCESS\nc,unblock,FAILED_READ_FINISHED\n',
    'sheet.csv': 'barcode,alias\nbarcode01,gut\nbarcode02,soil\n',
  };
  const reads = ['a', 'b', 'c'].map((id) => fastqOf(`${id} ch:i:1 BC:Z:gut`, HOST.slice(0, 3000)));
  const cwd = writeRun(reads, 'panel', files);
  writeFileSync(join(cwd, 'exp.toml'), `sample_sheet = "sheet.csv"\n${readFileSync(join(cwd, 'exp.toml'))}`);
  const { stdout, stderr } = await runPorekeeper([...STATS, '--decisions', 'as.csv'], { cwd });
  expect(cellsIn(stdout), stderr).toEqual(
    expect.arrayContaining([
      ['gut', 'barcode01', '3', '9,000'],
      ['soil', 'barcode02', '0', '0'],
      ['Ejected', '1', '1', '0', '3 kb'],
      ['To be ejected, but the ejection failed', '1', '1', '0', '3 kb'],
      ['Kept by a rule, or as a control', '1', '1', '0', '3 kb'],
    ]),
  );
});

it('says where the run ejected on channels that the experiment takes for its control', async () => {
  const files = { 'as.csv': 'read_id,action\nr1,unblock\nr2,unblock\n' };
  const cwd = writeRun(
    [1, 2].map((channel) => fastqOf(`r${channel} ch=${channel}`, HOST.slice(0, 400))),
    'panel',
    files,
  );
  const { stdout, stderr } = await runPorekeeper([...STATS, '--decisions', 'as.csv'], { cwd });
  expect(stdout, stderr).toContain('The run ejected 1 read on channels that count as the control');
});

it("needs neither the run's kit, nor its model, nor its reference if another is given", async () => {
  const cwd = writeRun([fastqOf('a ch:i:1 SM:Z:barcode02', HOST.slice(0, 3000))], 'panel');
  const tables = ['classified', 'unclassified', 'barcode02'].map((key) => `[barcodes.${key}]\nmode = "control"\n`);
  const rest = `model = "/elsewhere/model"\nbarcode_kits = "OUR-OWN-KIT"\n${tables.join('')}`;
  writeFileSync(join(cwd, 'exp.toml'), `reference = "/elsewhere/genome.mmi"\n${rest}`);
  const { stdout, stderr } = await runPorekeeper([...STATS, '--reference', 'genome.fa'], { cwd });
  expect(
    cellsIn(stdout).map((cells) => cells.slice(0, 2)),
    stderr,
  ).toContainEqual(['barcode02', '1']);
  await expectRefusal(STATS, /cannot find the reference/, { cwd });
});

it('keeps a name as text in the page, the CSV and the file names', async () => {
  const cwd = writeRun([fastqOf('a ch=1', TARGET.slice(0, 900))], '=1+1/../<b>');
  await runPorekeeper([...STATS, '--out-dir', 'out', '--html', 'report'], { cwd });
  const read = (name) => readFileSync(join(cwd, 'out', name), 'utf8');
  expect(read('report.html')).toContain('=1+1/../&#60;b&#62;');
  expect(read('report.html')).not.toContain('../<b>');
  expect(read('exp_conditions.csv')).toContain("\n'=1+1/../<b>,1,");
  expect(readdirSync(join(cwd, 'out'))).toContain('_1+1_..__b__stop_receiving.fastq.gz');
});

it('names a malformed record, and leaves no output', async () => {
  const cwd = writeRun([fastqOf('a ch=1', TARGET.slice(0, 900)), '@b ch=1\nACGT\n+\nII\n']);
  await expectRefusal([...STATS, '--out-dir', 'out', '--html', 'report'], /a\.fastq, line \d: .*"b"/, { cwd });
  expect(readdirSync(join(cwd, 'out'))).toEqual([]);
});

it('refuses a read whose region is unknown, and an output that is an input', async () => {
  const cwd = writeRun([fastqOf('a', TARGET.slice(0, 900))]);
  await expectRefusal(STATS, /a\.fastq, read 1 \(a\): it names no channel/, { cwd });
  writeFileSync(join(cwd, 'reads/panel_unblock.fastq.gz'), '');
  await expectRefusal([...STATS, '--out-dir', 'reads'], /also an input/, { cwd });
});

describeWith([samtools], 'BAM input', () => {
  it('is read, and a read that is also in a FASTQ file counts once', async () => {
    const cwd = writeRun([fastqOf('a ch=1', TARGET.slice(0, 900))]);
    const lines = ['a', 'b'].map((id) => `${id} 4 * 0 0 * * 0 0 ${TARGET.slice(0, 900)} * ch:i:1`);
    saveBam(join(cwd, 'reads/b.bam'), lines);
    const { stdout } = await runPorekeeper(STATS, { cwd });
    expect(cellsIn(stdout)[2].slice(0, 3)).toEqual(['panel', '2', '2 (100.00%)']);
    expect(stdout).toMatch(/1 read came both as FASTQ and as BAM/);
  });
});
