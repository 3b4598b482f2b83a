import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Decider } from '../../../src/decide/decider.js';
import { hit, mapped } from '../../support/experiments.js';
import { FIRST, goalExperiment, goalRig, SECOND, TWO_AMPLICONS } from '../../support/goals.js';

const READS_2 = `${TWO_AMPLICONS}reads = 2\n`;
const KIT = 'barcode_kits = "SQK-NBD114-24"\n';

describe('a goal in reads', () => {
  it('counts reads that are still in their pores, and is met once they have finished', async () => {
    const { read, progress } = await goalRig(READS_2);
    expect([1, 2, 3].map((channel) => read(channel, FIRST).reason)).toEqual(['single_on', 'single_on', 'goal_met']);
    expect(read(4, SECOND).send).toBe('stop_receiving');
    expect(progress()).toMatchObject({ observed: 3, ejected: 1, kept: 2, finished: 0, met: false });
    read(1);
    read(2);
    expect(progress()).toMatchObject({ finished: 2, underWay: 0, met: true });
  });

  it('opens again when a read never finishes, or is cut off by the end of the stream', async () => {
    const { read, progress, tracker } = await goalRig(`${READS_2}timeout_seconds = 10`);
    read(1, FIRST, 5);
    read(2, FIRST, 7);
    expect(progress()).toMatchObject({ lost: 1, underWay: 1 });
    expect(read(1, FIRST).send).toBe('stop_receiving');
    tracker.streamEnded();
    expect(progress()).toMatchObject({ kept: 3, lost: 3, finished: 0 });
  });

  it('finishes a read that falls silent, though its pore takes no other', async () => {
    const { read, leave, wait, progress } = await goalRig(`${READS_2}timeout_seconds = 10`);
    read(1, FIRST);
    read(2);
    leave(1);
    wait(3);
    expect(progress()).toMatchObject({ finished: 0, underWay: 1 });
    wait(20);
    expect(progress()).toMatchObject({ finished: 1, lost: 0, underWay: 0 });
  });

  it('loses at the end of the stream only the reads whose next chunk was not yet due', async () => {
    const { read, leave, wait, progress, tracker } = await goalRig(`${TWO_AMPLICONS}reads = 9`);
    for (const channel of [1, 2, 3]) read(channel, FIRST);
    leave(1);
    wait(0.5);
    leave(2);
    wait(0.5);
    tracker.streamEnded();
    expect(progress()).toMatchObject({ finished: 1, lost: 2 });
  });

  it('does not take a late chunk of the read before for the next read', async () => {
    const { read, progress, tracker } = await goalRig(READS_2);
    const earlier = read(1);
    read(1, FIRST);
    tracker.saw({ ...earlier, seenUntil: 0.8 });
    expect(progress()).toMatchObject({ finished: 0, underWay: 1 });
  });

  it('aims for the goal, and is met within the tolerance', async () => {
    const { read, progress } = await goalRig(`${TWO_AMPLICONS}reads = 3\ntolerance = 1`);
    expect([1, 1, 1].map(() => read(1, FIRST).action)).toEqual(['stop_receiving', 'stop_receiving', 'unblock']);
    expect(progress().met).toBe(true);
  });

  it('ejects every read of a goal of 0, but not in a control, and only on paper in a dry run', async () => {
    const goals = `${TWO_AMPLICONS}reads = [0, 1]`;
    const { read } = await goalRig(goals, 'control_channels = "even"\n');
    expect([read(1, FIRST).send, read(2, FIRST).send]).toEqual(['unblock', 'stop_receiving']);
    const dry = await goalRig(goals, '', { dryRun: true });
    expect(dry.read(1, FIRST)).toMatchObject({ reason: 'goal_met', action: 'unblock', send: 'stop_receiving' });
  });

  it('keeps a read of unknown age, and counts it', async () => {
    const { decider, read, progress } = await goalRig(`${TWO_AMPLICONS}reads = 1`, '', { startedMidRun: true });
    expect(decider.needsEvidence(1)).toBe(true);
    expect(read(1, FIRST).reason).toBe('first_read_override');
    expect(read(1, FIRST).reason).toBe('goal_met');
    expect(decider.decide({ channel: 1, count: 1, evidence: FIRST, joinedLate: true }).send).toBe('stop_receiving');
    expect(progress()).toMatchObject({ kept: 2, finished: 1 });
  });

  it('looks at more of a read of unknown age until it is placed, but not for ever', async () => {
    const { decider, progress } = await goalRig(`${TWO_AMPLICONS}reads = [0, 1]`, '', { startedMidRun: true });
    const look = (channel, readId, count, evidence = mapped(), stalled = false) =>
      decider.decide({ channel, readId, count, evidence, stalled }).action;
    const placedLast = [look(1, 'a', 1, FIRST, true), look(1, 'a', 2), look(1, 'a', 3, FIRST)];
    expect(placedLast).toEqual(['proceed', 'proceed', 'stop_receiving']);
    expect([3, 4].map((count) => look(2, 'b', count))).toEqual(['proceed', 'stop_receiving']);
    expect(look(3, 'elsewhere', 1, mapped(hit('chr1', '+', 5000, 5300)))).toBe('stop_receiving');
    expect([look(4, 'ends unplaced', 1), look(4, 'next', 1, FIRST)]).toEqual(['proceed', 'unblock']);
    expect(progress().kept).toBe(1);
  });

  it('spares the complement of the read that filled it', async () => {
    const { read } = await goalRig(`${TWO_AMPLICONS}reads = 1`, '', { chemistry: 'duplex' });
    read(1, FIRST);
    expect(read(1, mapped(hit('chr1', '-', 1700, 2000))).reason).toBe('duplex_override');
  });

  it('keeps a read that may as well belong to an open goal', async () => {
    const { read, progress } = await goalRig(`${TWO_AMPLICONS}reads = [0, 9]`);
    const both = (mapq) => mapped({ ...FIRST.hits[0], mapq }, { ...SECOND.hits[0], mapq: 0 });
    expect([read(1, both(0)).send, read(2, both(30)).send]).toEqual(['stop_receiving', 'unblock']);
    expect(progress(1).kept).toBe(1);
  });

  it('counts a read that has only just entered its amplicon, as the rules keep it for that', async () => {
    const { read, progress } = await goalRig(`${TWO_AMPLICONS}reads = 1`);
    const entering = mapped(hit('chr1', '-', 1950, 2100));
    expect([read(1, entering).reason, read(1, entering).reason]).toEqual(['single_on', 'goal_met']);
    expect(progress().finished).toBe(1);
  });

  it('counts a read whose unblock was refused as sequenced', async () => {
    const { read, progress, tracker } = await goalRig(`${TWO_AMPLICONS}reads = [0, 9]`);
    const { claim, readId } = read(1, FIRST);
    tracker.escaped(claim, readId, 1);
    expect(progress()).toMatchObject({ observed: 1, ejected: 0, kept: 1, finished: 1 });
  });

  it('keeps its counts when the rules change', async () => {
    const { read, progress, decider } = await goalRig(READS_2);
    [1, 1, 2].forEach((channel) => read(channel, FIRST));
    decider.replaceRules(await goalExperiment(`${TWO_AMPLICONS}reads = 3`));
    expect([1, 2].map((channel) => read(channel, FIRST).action)).toEqual(['stop_receiving', 'unblock']);
    expect(progress()).toMatchObject({ kept: 3, finished: 2 });
  });

  it('ejects a barcode that has enough without waiting for it to map, and leaves other barcodes to the rules', async () => {
    const { read } = await goalRig('barcodes = ["barcode01", "barcode02"]\nreads = [0, 1]', KIT);
    const actions = ['barcode01', 'barcode02', 'unclassified'].map(
      (barcode) => read(1, { ...mapped(), barcode }).action,
    );
    expect(actions).toEqual(['unblock', 'proceed', 'proceed']);
  });

  it('is for one barcode at one amplicon where both are given', async () => {
    const { read } = await goalRig(`${TWO_AMPLICONS}barcodes = ["barcode01", "barcode02"]\nreads = 1`, KIT);
    const reads = [
      [FIRST, '01'],
      [FIRST, '02'],
      [SECOND, '01'],
      [FIRST, '01'],
      [FIRST, '03'],
    ] as const;
    const ejected = reads.map(
      ([evidence, number]) => read(1, { ...evidence, barcode: `barcode${number}` }).send === 'unblock',
    );
    expect(ejected).toEqual([false, false, false, true, false]);
  });
});

describe('a goal in depth', () => {
  it('counts the part of the amplicon that each read had time to cover', async () => {
    const { read, progress } = await goalRig(`${TWO_AMPLICONS}depth = 9`);
    read(1, SECOND, 2.1);
    read(1, SECOND, 20);
    read(1);
    expect(progress(1).reached).toBe(1.5);
  });

  it.each([
    ['an amplicon', TWO_AMPLICONS, hit('chr1', '+', 1200, 1500), 2000],
    ['an amplicon, on the other strand', TWO_AMPLICONS, hit('chr1', '-', 500, 800), 2000],
    ['a target that it has left behind', 'targets = ["chr1,1000,2000,+"]\n', hit('chr1', '+', 2100, 2400), 1000],
    ['each position', 'targets = ["chr1,1000,2000,+"]\nper = "position"\n', hit('chr1', '+', 2100, 2400), 1000],
  ])('counts what a read put on %s before it was joined', async (_, places, found, bases) => {
    const { read, progress } = await goalRig(`${places}depth = 9`, '', { padding: 0 });
    read(1, mapped(found), 1.6, 3);
    read(1);
    expect(progress()).toMatchObject({ finished: 1, bases });
  });

  it('joins the targets of one name, and counts only the bases within them', async () => {
    const { read, progress } = await goalRig('targets = "genes.bed"\ndepth = 9', '', { padding: 1000 });
    read(1, mapped(hit('chr1', '+', 0, 300)), 8.35);
    read(1);
    expect(progress()).toMatchObject({ name: 'g', bases: 1500, reached: 0.75 });
  });

  it('is over the whole reference for a barcode, and expects reads under way to be like those before', async () => {
    const { read, progress } = await goalRig('barcodes = ["barcode01"]\ndepth = 1', KIT);
    const evidence = { ...FIRST, barcode: 'barcode01' };
    read(1, evidence, 24.6);
    expect([1, 2].map((channel) => read(channel, evidence).action)).toEqual(['stop_receiving', 'unblock']);
    expect(progress().reached).toBe(0.5);
  });
});

describe('counting from files', () => {
  const FROM_FILES = `${READS_2}count_from = "files"\nfile_timeout_seconds = 100`;

  it('finishes a read once, when a file shows it, even before its pore has moved on', async () => {
    const { read, progress, tracker } = await goalRig(FROM_FILES);
    const [left, stayed] = [read(1, FIRST), read(2, FIRST)];
    expect(read(1, FIRST).reason).toBe('goal_met');
    expect(progress().finished).toBe(0);
    for (const readId of [left.readId, stayed.readId, left.readId, 'other']) tracker.written(readId, 1500, true);
    read(2);
    expect(progress()).toMatchObject({ finished: 2, bases: 3000, underWay: 0, met: true });
  });

  it('loses reads that failed or never came', async () => {
    let now = 0;
    const { read, progress, tracker } = await goalRig(FROM_FILES, '', { now: () => now });
    const failed = read(1, FIRST);
    read(1, FIRST);
    tracker.streamEnded();
    tracker.written(failed.readId, 2000, false);
    expect(tracker.timeOutFiles()).toBe(0);
    now = 101_000;
    expect(tracker.timeOutFiles()).toBe(1);
    expect(progress()).toMatchObject({ lost: 2, finished: 0, underWay: 0 });
  });

  it.each([
    [READS_2, { finished: 1, lost: 1, underWay: 0 }],
    [FROM_FILES, { finished: 1, lost: 0, underWay: 1 }],
  ])('goes on from a saved state (%#)', async (goals, expected) => {
    const [before, after] = [await goalRig(goals), await goalRig(goals)];
    const { readId } = before.read(1, FIRST);
    before.read(1, FIRST);
    after.tracker.restore(JSON.parse(JSON.stringify(before.tracker.state())));
    after.tracker.written(readId, 2000, true);
    expect(after.progress()).toMatchObject(expected);
  });
});

it('never holds more reads than a goal asks for, nor ejects one while it holds fewer', async () => {
  const experiment = await goalExperiment(`${TWO_AMPLICONS}reads = [3, 6]\ntimeout_seconds = 20`);
  const anyStep = fc.record({
    channel: fc.integer({ min: 1, max: 5 }),
    goal: fc.nat(1),
    wait: fc.nat(9),
    breaks: fc.nat(9),
  });
  const property = fc.property(fc.array(anyStep, { size: 'medium' }), (steps) => {
    const decider = new Decider(experiment, { channelCount: 512 });
    let clock = 0;
    steps.forEach(({ channel, goal, wait, breaks }, index) => {
      const readId = `${index}`;
      if (breaks === 9) decider.goals.streamEnded();
      decider.goals.saw({ channel, readId, readStart: (clock += wait), seenUntil: clock + 1, movingShare: 1 });
      const { action } = decider.decide({ channel, readId, count: 1, evidence: [FIRST, SECOND][goal] });
      const { amount, finished, underWay, observed, ejected, kept } = decider.goals.progress()[goal];
      expect(observed).toBe(ejected + kept);
      expect(underWay).toBeGreaterThanOrEqual(0);
      if (action === 'unblock') expect(finished + underWay).toBe(amount);
      else expect(finished + underWay).toBeLessThanOrEqual(amount);
    });
  });
  fc.assert(property, { seed: 10 });
});
