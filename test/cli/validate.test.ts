import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { checkAgainstReference } from '../../src/experiment/check-reference.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { ruleWarnings } from '../../src/experiment/warnings.js';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, realData } from '../support/data.js';
import { REFERENCE, region, writeExperiment } from '../support/experiments.js';

const PANEL = region('panel', 'enrich', 'targets = "p.bed"');
const BED = { 'p.bed': 'chr1\t1000\t6000\n' };

function validate(toml: string, files = {}, flags: string[] = []) {
  return runPorekeeper(['validate', 'exp.toml', ...flags], { cwd: writeExperiment(toml, files).folder });
}

it('describes a sound experiment on standard output, and logs nothing', async () => {
  const { status, stdout, stderr } = await validate(REFERENCE + PANEL, BED);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/2 contigs, 20,000 bases[^]*25\.00% of the reference[^]*\nexp\.toml is valid\.\n$/);
});

it('gives the same description for files as Windows and spreadsheets save them', async () => {
  const windows = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const files = {
    'exp.toml': windows(REFERENCE + PANEL),
    'p.bed': windows('Chromosome;Start;End\nchr1;1000;6000\n;;\n'),
    'genome.fa': gzipSync(['chr1', 'chr2'].map((name) => `>${name} x\r\n${'acgt'.repeat(2500)}\r\n\r\n`).join('')),
  };
  const [clean, saved] = await Promise.all([validate(REFERENCE + PANEL, BED), validate('', files)]);
  expect(saved.stdout.replace(/porekeeper-test-\w+/, '')).toBe(clean.stdout.replace(/porekeeper-test-\w+/, ''));
});

it('reports errors of keys, records, contigs, regions and the model all at once', async () => {
  const toml = `${REFERENCE}model = "genome.fa"\n${PANEL}max_chunk = 2\n${region('b', 'control').repeat(2)}`;
  const { status, stdout, stderr } = await validate(toml, { 'p.bed': 'crh1\t1000\t6000\nchr1\t9\t5\n' });
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr.trimEnd().split('\n')).toEqual(
    [
      /5 problems/,
      /p\.bed, line 1: .*Did you mean "chr1"/,
      /p\.bed, line 2: the start 9/,
      /exp\.toml, line 3: 3 regions do not divide/,
      /exp\.toml, line 7: unknown key/,
      /genome\.fa/,
    ].map((line) => expect.stringMatching(line)),
  );
});

it('warns without failing, in the log file too', async () => {
  const log = join(scratchFolder(), 'log.txt');
  const { status, stdout, stderr } = await validate(REFERENCE + region('a', 'enrich', 'targets = []'), {}, [
    '--log-file',
    log,
  ]);
  expect(status).toBe(0);
  expect(stdout).toContain('is valid, with 1 warning.');
  expect(stderr).toMatch(/WARNING: .*would eject every read/);
  expect(readFileSync(log, 'utf8')).toBe(stderr);
});

it.each([
  [[], 1],
  [['--prom'], 0],
  [['--flow-cell', 'flongle'], 0],
  [['--flow-cell', 'flongle', '--prom'], 2],
])('fits five stacked regions to the flow cell of %j', async (flags, status) => {
  const toml = `${REFERENCE}split_axis = 0\n${'[[regions]]\nmode = "deplete"\n'.repeat(5)}`;
  expect((await validate(toml, {}, flags)).status).toBe(status);
});

it('refuses a missing file, a folder and a file of another kind in one line', async () => {
  const { folder } = writeExperiment('reference = "p.bed"\n[[regions]]\nmode = "deplete"', BED);
  mkdirSync(join(folder, 'folder'));
  await expectRefusal(['validate', 'absent.toml'], /Cannot read absent\.toml/, { cwd: folder });
  await expectRefusal(['validate', 'folder'], /Name a file, not a folder/, { cwd: folder });
  await expectRefusal(['validate', 'genome.fa'], /genome\.fa, line 1: not valid TOML/, { cwd: folder });
  await expectRefusal(['validate', 'exp.toml'], /p\.bed/, { cwd: folder });
});

describe('the examples', () => {
  const GRCH38 = { chr13: 114_364_328, chr17: 83_257_441, chr21: 46_709_983, chr22: 50_818_468, chrM: 16_569 };
  const examples = readdirSync(packagePath('configs')).filter((name) => name.endsWith('.toml'));

  it.each(examples)('%s is valid for the human genome, with no notice or warning', async (name) => {
    const folder = scratchFolder();
    cpSync(packagePath('configs'), folder, { recursive: true });
    for (const reference of ['GRCh38.fa.gz', 'lambda.fa']) writeFileSync(join(folder, reference), '');
    expect(await runPorekeeper(['validate', join(folder, name), '--no-describe'])).toMatchObject({
      status: 0,
      stderr: '',
    });
    const experiment = await loadExperiment(join(folder, name));
    const contigs = Object.entries(GRCH38).map(([name, length]) => ({ name, length }));
    expect([...checkAgainstReference(experiment, contigs), ...ruleWarnings(experiment)]).toEqual([]);
  });
});

describeWith([realData], "readfish's own cases", () => {
  const cases = JSON.parse(readFileSync(dataPath('readfish/cases.json'), 'utf8'));
  const CAUSES = {
    toml_001_missing_keys: /lacks single_on[^]*lacks name/,
    toml_002_wrong_types: /no_seq cannot be 1/,
    toml_003_plugin_fail: /unknown plugin[^]*unknown plugin/,
    toml_004_target_interval_check: /line 1: the start.*The same goes for lines 3, 6/,
    mappy_002_reference_not_exist: /cannot find the reference/,
    mappy_: /is not named like one/,
    describe_barcoded_missing: /"chr21"[^]*"chr22"[^]*"notacontig"/,
    describe_region_and_barcode_missing: /no contig "chr19"/,
    human_csv_file_selection: /line 10: the start/,
  };

  it.each(cases)('$toml: valid is $valid', async ({ toml, cwd, flags, valid }) => {
    const args = ['validate', dataPath(`readfish/${toml}`), ...flags];
    const { status, stderr } = await runPorekeeper(args, { cwd: dataPath(`readfish/${cwd}`) });
    expect(status, stderr).toBe(valid ? 0 : 1);
    if (!valid) expect(stderr).toMatch(Object.entries(CAUSES).find(([name]) => toml.includes(name))[1]);
  });

  it.each(['barcode', 'human_chr_selection'])('converts the older file %s', async (name) => {
    const { status, stderr } = await runPorekeeper([
      'validate',
      dataPath(`readfish/legacy/${name}.toml`),
      '--no-check-plugins',
    ]);
    expect(status, stderr).toBe(0);
    expect(stderr).toContain('from before 2023');
  });
});
