import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { randomBases, withErrors } from '../../../bench/noisy-reads.js';
import { BarcodeClassifier } from '../../../src/engine/barcodes/classifier.js';
import { attachBarcode, BARCODE_KIT_NAMES, barcodeKit } from '../../../src/formats/barcode-kits.js';
import { reverseComplement } from '../../../src/formats/bases.js';
import { Decider } from '../../../src/decide/decider.js';
import { Random } from '../../../src/simulate/random.js';
import { recordReads, signalSource } from '../../../src/simulate/signal/signal-source.js';
import { runPorekeeper } from '../../support/cli.js';
import { dataPath, describeWith, FAST_R9_MODEL, realData } from '../../support/data.js';
import { experimentOf, hit, REFERENCE, region, writeExperiment } from '../../support/experiments.js';
import { parseTable } from '../../support/live.js';
import { saveReads } from '../../support/signal.js';

const ADAPTER = 'TTGTACTTCGTTCAGTTACGT';
const molecule = randomBases(new Random(1), 400);
const tagged = (kit: string, barcode: string) => attachBarcode(barcodeKit(kit), barcode, molecule);
const TABLES = `[barcodes.classified]\nmode = "control"\n[barcodes.unclassified]\nmode = "enrich"\ntargets = []\n`;

describe('BarcodeClassifier', () => {
  it('tells every barcode of every kit, from either end where both have one', () => {
    for (const name of BARCODE_KIT_NAMES) {
      const classifier = new BarcodeClassifier([name]);
      const { barcodes, bothEnds } = barcodeKit(name);
      for (const barcode of barcodes.keys()) {
        const read = tagged(name, barcode);
        const given = [read, reverseComplement(read)].map((strand) => classifier.classify(ADAPTER + strand));
        expect(given, name).toEqual([barcode, bothEnds ? barcode : 'unclassified']);
      }
    }
  });

  it('is seldom unsure and never wrong at 85% identity', () => {
    const random = new Random(2);
    const classifier = new BarcodeClassifier(['SQK-NBD114-96']);
    const reads = Array.from({ length: 500 }, () =>
      withErrors(random, ADAPTER + tagged('SQK-NBD114-96', 'barcode33'), 0.85),
    );
    const given = reads
      .map((read) => classifier.classify(Buffer.from(read)))
      .filter((answer) => answer !== 'unclassified');
    expect(new Set(given)).toEqual(new Set(['barcode33']));
    expect(given.length).toBeGreaterThan(450);
  });

  it("tells Twist's short indexes, from either end, and takes one plate at a time", async () => {
    const classifier = new BarcodeClassifier(['twist-96a-udi']);
    const starts = ['CATACGAGATTATCCGTGCAGTGACTGGAG', 'AGATCTACACCGCAGACAACACACTCTTTC'];
    const random = new Random(4);
    const reads = Array.from({ length: 500 }, (_, at) => withErrors(random, ADAPTER + starts[at % 2] + molecule, 0.9));
    const given = reads.map((read) => classifier.classify(read)).filter((answer) => answer !== 'unclassified');
    expect(given.filter((answer) => answer !== 'barcode02').length).toBeLessThanOrEqual(1);
    expect(given.length).toBeGreaterThan(350);
    const plates = 'barcode_kits = "TWIST-96A-UDI TWIST-96B-UDI"';
    await expect(experimentOf(`${REFERENCE}${plates}\n${TABLES}`)).rejects.toThrow(/line 2: .*Give one kit/);
  });

  it('knows the barcodes of the kits that it is given, and no others', () => {
    const classifier = new BarcodeClassifier(['EXP-NBD104', 'exp-nbd114', 'SQK-NBD114.24']);
    const given = [...barcodeKit('EXP-NBD196').barcodes.keys()].map((barcode) =>
      classifier.classify(tagged('EXP-NBD196', barcode)),
    );
    expect(given).toEqual([...barcodeKit('SQK-NBD114-24').barcodes.keys(), ...Array(72).fill('unclassified')]);
    expect(['', 'N'.repeat(300), molecule].map((read) => classifier.classify(read))).toEqual(
      Array(3).fill('unclassified'),
    );
  });

  it('never calls a growing read unclassified, or by another name, before its barcode is whole', () => {
    const classifier = new BarcodeClassifier(['SQK-RBK114-96']);
    const read = 'T'.repeat(120) + ADAPTER + tagged('SQK-RBK114-96', 'barcode26');
    const answers = Array.from({ length: 400 }, (_, length) =>
      JSON.stringify(classifier.examine(read.slice(0, length))),
    );
    expect([...new Set(answers)]).toEqual(['{"awaitsBarcode":true}', '{"barcode":"barcode26"}']);
    expect(classifier.examine(molecule)).toEqual({ barcode: 'unclassified' });
  });

  it('suggests the nearest kit, in an experiment with its line', async () => {
    expect(() => new BarcodeClassifier(['SQK-NDB114-24'])).toThrow(/Did you mean "SQK-NBD114-24"/);
    await expect(experimentOf(`${REFERENCE}barcode_kits = "SQK-RBK114.69"\n${TABLES}`)).rejects.toThrow(
      /line 2: .*"SQK-RBK114-96"/,
    );
    expect(() => tagged('EXP-NBD114', 'barcode01')).toThrow(/barcode13 to barcode24/);
  });
});

describe('a read whose barcode may still come', () => {
  it.each([
    [TABLES, 'proceed'],
    [region('all', 'enrich', 'targets = []') + TABLES, 'proceed'],
    [region('all', 'control') + TABLES, 'stop_receiving'],
  ])('waits past every chunk limit, except on a control channel (%#)', async (toml, action) => {
    const decider = new Decider(await experimentOf(REFERENCE + toml), { channelCount: 512 });
    const evidence = { bases: 150, hits: [hit('chr1')], awaitsBarcode: true };
    expect(decider.decide({ channel: 1, count: 9, evidence })).toMatchObject({ action });
  });
});

it("gives each simulated read its own sample's rules in replay", async () => {
  const { path, folder } = writeExperiment(
    `${REFERENCE}barcode_kits = "SQK-NBD114-24"\n${TABLES}[barcodes.barcode02]
mode = "enrich"\ntargets = []\nno_map = "unblock"\n`,
  );
  const groups = ['barcode01', 'barcode02'].map(async (barcode) => {
    const bases = attachBarcode(barcodeKit('SQK-NBD114-24'), barcode, randomBases(new Random(3), 1200));
    const contig = { name: barcode, sequence: Buffer.from(bases) };
    const molecule = { origin: barcode, segments: [{ contig, start: 0, end: bases.length, strand: '+' }] };
    const recorded = [...recordReads(await signalSource({ draw: () => molecule }), 8, 1)];
    return recorded.map(({ read }, at) => ({ ...read, id: `${barcode}_${at}` }));
  });
  const signal = await saveReads(join(folder, 'reads.blow5'), (await Promise.all(groups)).flat());
  const { stdout } = await runPorekeeper(['replay', '--toml', path, '--workers', '1', signal]);
  const finals = new Map(parseTable(stdout).map((row) => [row.read_id, row]));
  const classified = [...finals.values()].filter(({ barcode }) => barcode.startsWith('barcode'));
  expect(classified.length).toBeGreaterThanOrEqual(8);
  expect(new Set(classified.map((row) => `${row.read_id.split('_')[0]} ${row.barcode} ${row.decision}`))).toEqual(
    new Set(['barcode01 barcode01 stop_receiving', 'barcode02 barcode02 unblock']),
  );
});

describeWith([realData], 'a barcoded experiment on real reads', () => {
  it.each(['r9.4.1', FAST_R9_MODEL])("gives each read its own sample's rules in replay, with %s", async (model) => {
    const { path } = writeExperiment(`${REFERENCE}barcode_kits = "EXP-NBD104"\n${TABLES}[barcodes.barcode02]
name = "unwanted"\nmode = "enrich"\ntargets = []\nno_map = "unblock"\n`);
    const { stdout } = await runPorekeeper([
      'replay',
      '--toml',
      path,
      '--model',
      model,
      dataPath('reads/r9_barcoded/reads.blow5'),
    ]);
    const table = parseTable(stdout);
    const finals = new Map(table.map((row) => [row.read_id, row]));
    const labelled = parseTable(readFileSync(dataPath('reads/r9_barcoded/truth.tsv'), 'utf8')).filter(
      ({ barcode }) => !barcode.endsWith('?'),
    );
    const classified = labelled.filter(({ read_id }) => finals.get(read_id).barcode.startsWith('barcode'));
    expect(classified.length).toBeGreaterThanOrEqual(6);
    for (const { read_id, barcode } of classified) {
      expect(finals.get(read_id)).toMatchObject({
        barcode,
        decision: barcode === 'barcode02' ? 'unblock' : 'stop_receiving',
      });
    }
    // A strand that stalls until it is too old to eject is kept without a look, and so without a barcode.
    const early = table.filter((row) => row.barcode === 'None' && row.mode !== 'too_long');
    expect(new Set(early.map(({ decision }) => decision))).toEqual(new Set(['proceed']));
  });
});
