import { mkdirSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UserError } from '../../src/errors.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { experimentOf, REFERENCE, region, SIX_ACTIONS, writeExperiment } from '../support/experiments.js';

const PANEL = region('panel', 'enrich', 'targets = ["chr1"]');
const READFISH = `split_axis = 0
[caller_settings.dorado]
config = "dna_r10.4.1_e8.2_400bps_5khz_fast"
address = "ipc:///tmp/.guppy/5555"
barcode_kits = "EXP-NBD104 EXP-NBD114"
debug_log = "calls.fq"
[mapper_settings.mappy_rs]
fn_idx_in = "genome.fa"
n_threads = 4
best_n = 1
preset = "map-ont"
[[regions]]
name = "a"
control = "True"
min_chunks = "0"
targets = ["chr1,5,10,-", "chr2"]
${SIX_ACTIONS}`;

const refusalOf = (toml: string, files?) =>
  experimentOf(toml, files).then(
    () => 'accepted',
    (error) => (error instanceof UserError ? error.message.replace(/\S*porekeeper-test-\w+\//g, '') : error),
  );

describe('forms', () => {
  it('reads the short form, with its files beside it', async () => {
    const toml = `${REFERENCE}model = "r10.4.1"\n${region('a', 'enrich', 'targets = "p.bed"').repeat(2)}`;
    const { folder, path } = writeExperiment(toml, { 'p.bed': 'chr1\t5\t10\n' });
    const experiment = await loadExperiment(path);
    expect(experiment).toMatchObject({
      reference: join(folder, 'genome.fa'),
      caller: { kind: 'basecall', model: 'r10.4.1', barcodeKits: [] },
      notices: [],
    });
    const [first, second] = experiment.regions;
    expect(first.targets.records).toEqual([{ contig: 'chr1', start: 5, end: 10, strand: '.', line: 1 }]);
    expect(second.targets).toBe(first.targets);
    expect(structuredClone(experiment)).toEqual(experiment);
  });

  it("reads readfish's form, and says what it ignores", async () => {
    const experiment = await experimentOf(READFISH);
    expect(experiment).toMatchObject({
      splitAxis: 0,
      caller: {
        doradoConfig: 'dna_r10.4.1_e8.2_400bps_5khz_fast',
        barcodeKits: ['EXP-NBD104', 'EXP-NBD114'],
        debugLog: resolve('calls.fq'),
      },
      mapper: { bestN: 1 },
      regions: [{ control: true, minChunks: 0, maxChunks: 2, actions: { above_max_chunks: 'unblock' } }],
      notices: [/line 4: "address" is ignored/, /line 9: "n_threads".*--workers/, /line 11: "preset"/].map((notice) =>
        expect.stringMatching(notice),
      ),
    });
  });

  it('needs no reference for no_op', async () => {
    const experiment = await experimentOf(`[caller_settings.no_op]\n[mapper_settings.no_op]\n${PANEL}`);
    expect(experiment.caller).toEqual({ kind: 'none' });
    expect(experiment.reference).toBeUndefined();
  });

  it('converts a file from before 2023', async () => {
    const condition = (key) =>
      `[conditions.${key}]\nname = "r${key}"\nmax_chunks = inf\ntargets = ["chr1"]\n${SIX_ACTIONS}`;
    const experiment =
      await experimentOf(`[caller_settings]\nconfig_name = "dna_r9.4.1_450bps_fast"\nhost = "h"\nport = 1
[conditions]\n${REFERENCE}axis = 0\nmaintain_order = false\n${condition(2)}${condition(10)}`);
    expect(experiment).toMatchObject({
      caller: { doradoConfig: 'dna_r9.4.1_450bps_fast' },
      splitAxis: 0,
      regions: [{ name: 'r10', maxChunks: Infinity }, { name: 'r2' }],
    });
    expect(experiment.notices.join('\n')).toMatch(/before 2023.*max_chunks[^]*never shuffled/);
  });

  it('says that it takes the text "false" otherwise than readfish', async () => {
    const { regions, notices } = await experimentOf(`${REFERENCE}${PANEL}control = "false"`);
    expect(regions[0].control).toBe(false);
    expect(notices).toEqual([expect.stringContaining('readfish takes any text as true')]);
  });

  it('looks in the working directory first, and resolves a model folder', async () => {
    const other = writeExperiment('').folder;
    mkdirSync(join(other, 'model'));
    const fromHere = (name) => relative('.', join(other, name));
    const toml = `reference = "${fromHere('genome.fa')}"\nmodel = "${fromHere('model')}"\n${PANEL}`;
    expect(await experimentOf(toml)).toMatchObject({
      reference: join(other, 'genome.fa'),
      caller: { model: join(other, 'model') },
    });
    const shadowed = await experimentOf(`reference = "LICENSE"\n${PANEL}`, { LICENSE: '>a\nA\n' });
    expect(shadowed).toMatchObject({ reference: resolve('LICENSE'), notices: [expect.stringContaining('and not')] });
  });
});

describe('refusals', () => {
  it.each([
    [`${REFERENCE}${PANEL}max_chunk = 3`, 'line 6: unknown key "max_chunk" in [[regions]]. Did you mean "max_chunks"?'],
    [`refrence = "genome.fa"\n${PANEL}`, 'line 1: unknown key "refrence". Did you mean "reference"?'],
    [REFERENCE + region('a', 'enrch'), 'line 4: mode cannot be "enrch". Did you mean "enrich"?'],
    [`${REFERENCE}${PANEL}no_map = 1`, 'line 6: no_map cannot be 1. Give "unblock", "stop_receiving" or "proceed".'],
    [`${REFERENCE}${PANEL}max_chunks = 2.9`, 'line 6: max_chunks cannot be 2.9. Give a whole number of 0 or more.'],
    [`${REFERENCE}${PANEL}split_axis = 0`, 'line 6: split_axis does not belong in [[regions]]. Move it above'],
    [`channels = 512\n${REFERENCE}${PANEL}`, 'line 1: the number of channels comes from the sequencer'],
    [`${REFERENCE}[regions]\nmode = "enrich"`, 'line 2: regions must be a list of tables'],
    [`${REFERENCE}[[regions]]\nname = "a"`, 'line 2: [[regions]] lacks single_on, multi_on,'],
    [REFERENCE + region('a\\tb', 'enrich'), 'line 3: name cannot be "a\\tb"'],
    [REFERENCE + region('a', 'control', 'control = false'), 'line 5: control = false contradicts'],
    [REFERENCE + region('a', 'enrich', 'targets = "chr1"'), 'For a contig, write targets = ["chr1"].'],
    [
      REFERENCE + region('a', 'enrich', 'targets = [\n"chr1",\n"chr1,9,5,+"]'),
      'line 7: in the target "chr1,9,5,+", the start',
    ],
    [`${REFERENCE}[barcodes.classified]\nmode = "control"`, 'Add the table [barcodes.unclassified].'],
    [`reference = "nowhere.fa"\n${PANEL}`, 'line 1: cannot find the reference "nowhere.fa" in the working directory'],
    [`reference = "."\n${PANEL}`, 'is a folder'],
    [`reference = "C:\\data\\genome.fa"\n${PANEL}`, 'in single quotes'],
    [`reference = “genome.fa”\n${PANEL}`, 'Use straight quotes'],
    [`${REFERENCE}model = "no/such/model"\n${PANEL}`, 'line 2: cannot find the model'],
    [`${REFERENCE}model = "r10"\n${PANEL}`, 'line 2: there is no model "r10". Give r10.4.1 or r9.4.1'],
    [READFISH.replace('barcode_kits', 'barcode_kit'), 'line 5: unknown key "barcode_kit"'],
    [READFISH.replace('best_n', 'bestn'), 'Did you mean "best_n"?'],
    [READFISH.replace('.dorado', '.my_module'), 'line 2: unknown plugin "my_module"'],
    [REFERENCE + READFISH, 'both name the reference'],
    [PANEL, 'no reference'],
    [REFERENCE, 'no rules'],
  ])('gives one line with the place and the fix (%#)', async (toml, expected) => {
    const message = await refusalOf(toml);
    expect(message).toContain(expected);
    expect(message).toMatch(/^exp\.toml[^\n]+$/);
  });

  it('refuses a barcode key that no read can have', async () => {
    const tables = ['classified', 'unclassified', 'BC1'].map((key) => `[barcodes.${key}]\nmode = "control"\n`);
    expect(await refusalOf(REFERENCE + tables.join(''))).toMatch(/line 6: .*"BC1". Did you mean "barcode01"/);
  });

  it('refuses an empty target file under a mode', async () => {
    const toml = REFERENCE + region('a', 'enrich', 'targets = "p.bed"');
    expect(await refusalOf(toml, { 'p.bed': '# nothing\n' })).toMatch(/^exp.toml, line 5: p.bed holds no targets/);
  });

  it('reports every problem at once, in every file', async () => {
    const toml = REFERENCE + region('a', 'enrich', 'targets = "p.bed"\ncolour = 1') + region('b', 'nope');
    const lines = (await refusalOf(toml, { 'p.bed': '# panel\nchr1\t9\t5\nchr1\tx\t5\n' })).split('\n');
    expect(lines.map((line) => line.split(':')[0].trim())).toEqual([
      '4 problems',
      'p.bed, line 2',
      'p.bed, line 3',
      'exp.toml, line 6',
      'exp.toml, line 9',
    ]);
  });

  it('refuses a file over the size limit', async () => {
    expect(await refusalOf('#'.repeat(17 << 20))).toMatch(/over the limit of 16 MiB/);
  });

  it('either loads a damaged file or refuses it in words', async () => {
    const values = [
      '1',
      '-1',
      'nan',
      '""',
      '[]',
      '[1]',
      '[[]]',
      '[{}]',
      '{}',
      '{a = {}}',
      '2024-01-01',
      '"\\u0000"',
      '"/"',
    ];
    const lines = `model = "r9.4.1"\nbarcodes.classified = {mode = "control"}\n${READFISH}`.split('\n');
    const edits = fc.array(fc.tuple(fc.nat(lines.length - 1), fc.option(fc.constantFrom(...values))), { maxLength: 4 });
    const property = fc.asyncProperty(edits, async (changes) => {
      const damaged = [...lines];
      for (const [at, value] of changes) damaged[at] = value === null ? '' : damaged[at].replace(/=.*/, `= ${value}`);
      expect(await refusalOf(damaged.join('\n'))).toMatch(/^accepted$|exp\.toml|Cannot read/);
    });
    await fc.assert(property, { seed: 3, numRuns: 300 });
  });
});
