import { describe, expect, it } from 'vitest';
import { sequencedPart } from '../../src/analysis/ledger-reads.js';
import { LengthTally } from '../../src/analysis/length-tally.js';
import { depthsOf } from '../../src/analysis/report/run-sections.js';
import { RunAccount } from '../../src/analysis/run-account.js';
import { Rulebook } from '../../src/decide/rulebook.js';
import { Forecaster, TIMING } from '../../src/plan/forecast.js';
import { paddedBed } from '../../src/plan/minknow-bed.js';
import { meanDepth, paddingCurve } from '../../src/plan/padding.js';
import { ReadLengths } from '../../src/plan/read-lengths.js';
import { FlowCell } from '../../src/sequencer/flow-cell.js';
import { ledgerRow } from '../../src/sequencer/ledger.js';
import { nameOf } from '../../src/simulate/molecule.js';
import { mean } from '../../src/simulate/statistics.js';
import { experimentOf, REFERENCE, region } from '../support/experiments.js';

const CONTIGS = [{ name: 'chr1', length: 4_000_000 }];
const [RATE, SPEED, STEP] = [1000, 400, 0.21];
const RUN = {
  channelCount: 512,
  poreWear: 0,
  captureSeconds: 1,
  chunkSeconds: 0.8,
  basesPerSecond: SPEED,
  yieldBases: 1e9,
};

function panel(count: number, size: number, more = '', mode = 'enrich') {
  const starts = Array.from({ length: count }, (_, at) => Math.round(((at + 0.4) * CONTIGS[0].length) / count));
  const targets = JSON.stringify(starts.map((start) => `chr1,${start},${start + size},.`));
  return experimentOf(`${REFERENCE}control_channels = "even"\n${region('a', mode, `targets = ${targets}\n${more}`)}`);
}

/** The virtual sequencer's pores and ledger, with no signal: each read is judged by its true place after one chunk. */
function sequence(experiment, meanLength: number, seconds: number) {
  const rulebook = new Rulebook(experiment, RUN);
  const [account, control] = [new RunAccount(rulebook, CONTIGS), new LengthTally()];
  const draw = (random) => {
    const bases = Math.ceil(meanLength * random.logNormal(0.67));
    const start = random.integer(CONTIGS[0].length - bases);
    const place = { contig: CONTIGS[0], start, end: start + bases, strand: random.pick('+-') };
    const length = Math.round(RATE * (TIMING.adapter + bases / SPEED));
    return { sourceId: nameOf({ origin: 'g', segments: [place] }), length, place };
  };
  const channels = Array.from({ length: 512 }, (_, at) => at + 1);
  const flowCell = new FlowCell({
    ...{ source: { run: { sampleRate: RATE }, draw }, channels, captureSeconds: 1, seed: 1, runNumber: 1 },
    onReadEnd(read, ...ending) {
      const part = sequencedPart(ledgerRow(read, ...ending, RATE, 1));
      account.add(part);
      if (read.channel % 2 === 0) control.add(part.length);
    },
  });
  const reached = (0.8 - TIMING.adapter) * SPEED;
  for (let step = 1; step * STEP < seconds; step++) {
    flowCell.advance(step * STEP * RATE);
    for (let channel = 1; channel < 512; channel += 2) {
      const read = flowCell.readOn(channel);
      if (!read || Math.floor((flowCell.now - read.startSample) / RATE / STEP) !== 4) continue;
      const { start, end, strand } = read.molecule.place;
      const span = strand === '+' ? { start, end: start + reached } : { start: end - reached, end };
      const { action } = rulebook.match(channel, {
        bases: reached,
        hits: [{ contig: 'chr1', strand, mapq: 60, ...span }],
      });
      if (action === 'unblock') flowCell.unblock(channel, TIMING.unblock);
    }
  }
  flowCell.interrupt('run_end');
  return { comparison: account.comparisons()[0], control };
}

describe("the forecast beside the ledger of the virtual sequencer's pores", () => {
  it.each([
    ['long reads, 10% in padded genes', () => panel(20, 20_000, 'padding = 15000'), 10_000, 1200],
    ['short reads, 20% in large targets', () => panel(8, 100_000), 1500, 200],
    ['unpadded exons, which most reads only run into', () => panel(200, 600), 4000, 800],
    ['targets whose padding overlaps', () => panel(200, 2000, 'padding = 25000'), 4000, 300],
    ['depletion of 60%', () => panel(1, 2_400_000, '', 'deplete'), 5000, 400],
  ])('%s', async (_, load, meanLength, seconds) => {
    const experiment = await load();
    const { comparison, control } = sequence(experiment, meanLength, seconds);
    const assumed = { ...RUN, lengths: ReadLengths.logNormal(1.25 * meanLength), yieldBases: 2 * control.bases };
    const forecast = new Forecaster(experiment, CONTIGS, assumed).forecast();
    expect(Math.abs(forecast.conditions[0].enrichment / comparison.enrichment.fold - 1)).toBeLessThan(0.1);
    if (forecast.conditions[0].depletes) return;
    const depth = mean(depthsOf(comparison).map((each) => each.depth + each.controlDepth));
    expect(Math.abs(meanDepth(forecast).selected / depth - 1)).toBeLessThan(0.1);
  });
});

it('gives a log-normal library the N50 and the mean that were asked for', () => {
  const lengths = ReadLengths.logNormal(20_000, 8000).scaled(1);
  expect([lengths.n50 / 20_000, lengths.mean / 8000]).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 3)]);
});

it('wants more padding for longer reads and for a smaller panel, and none for whole contigs', async () => {
  const best = (experiment, n50: number, more = {}) =>
    paddingCurve(new Forecaster(experiment, CONTIGS, { ...RUN, lengths: ReadLengths.logNormal(n50), ...more }), n50)
      ?.best.padding;
  const [few, many] = [await panel(1, 5000), await panel(40, 5000)];
  expect(best(few, 20_000)).toBeGreaterThan(best(few, 4000));
  expect(best(few, 20_000)).toBeGreaterThan(best(many, 20_000));
  expect(best(await experimentOf(REFERENCE + region('a', 'enrich')), 20_000, { targetShare: 0.05 })).toBeUndefined();
});

it('asks for the share of a sample whose reference is all target, and ejects its rest only at the chunk limit', async () => {
  const experiment = await experimentOf(REFERENCE + region('a', 'enrich'));
  const forecast = (more = {}) =>
    new Forecaster(experiment, CONTIGS, { ...RUN, lengths: ReadLengths.logNormal(10_000), ...more }).forecast()
      .conditions[0];
  expect(forecast).toThrow('--target-share');
  const rare = forecast({ targetShare: 0.01 });
  expect(rare.ejectedBases).toBeGreaterThan(3 * 0.8 * SPEED);
  expect(rare.depthOf(rare.targets[0]).unselected).toBeCloseTo((0.01 * RUN.yieldBases) / CONTIGS[0].length);
  expect(forecast({ targetShare: 0.01, poreWear: 0.25 }).wanted.selected / rare.wanted.selected).toBeCloseTo(0.75);
});

it('pads BED upstream on each strand, within the contig, and merges what overlaps', () => {
  const targets = [
    { contig: 'c', start: 50, end: 200, strand: '.', name: 'A b' },
    { contig: 'c', start: 280, end: 400, strand: '+', name: 'C' },
    { contig: 'c', start: 800, end: 950, strand: '-' },
  ];
  expect(paddedBed(targets, 100, [{ name: 'c', length: 1000 }])).toBe(
    'c\t0\t400\tA_b,C\t0\t+\nc\t50\t300\tA_b\t0\t-\nc\t800\t1000\t.\t0\t-\n',
  );
});
