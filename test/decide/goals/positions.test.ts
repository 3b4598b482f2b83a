import { describe, expect, it } from 'vitest';
import { Community, communityOf } from '../../../bench/community.js';
import { CommunityRun } from '../../../bench/community-run.js';
import { outcomeInWords } from '../../../src/experiment/describe-goals.js';
import { Random } from '../../../src/simulate/random.js';
import { experimentOf, hit, mapped, REFERENCE } from '../../support/experiments.js';
import { goalExperiment, goalRig } from '../../support/goals.js';

const CONTIGS = [
  { name: 'chr1', length: 100_000 },
  { name: 'chr2', length: 100_000 },
];
const PER_POSITION = 'depth = 2\nper = "position"\n';

async function rigOf(goals = PER_POSITION, top = '', contigs = CONTIGS) {
  const rig = await goalRig(goals, top, { contigs });
  const evidenceAt = (contig, strand, at, barcode?) => ({
    ...mapped(strand === '+' ? hit(contig, strand, at, at + 300) : hit(contig, strand, at - 300, at)),
    barcode,
  });
  /** Decides a read that begins at a position and, if it is kept, sequences it to its end. */
  function sequence(contig, strand, at, bases = 4000, { channel = 1, barcode = undefined } = {}) {
    const record = rig.decider.decide({
      channel,
      count: 1,
      seconds: 0.8,
      evidence: evidenceAt(contig, strand, at, barcode),
    });
    rig.tracker.ended(channel, bases / 400);
    return record;
  }
  const wants = (contig, strand, at) => rig.tracker.wants(rig.tracker.claimFor(evidenceAt(contig, strand, at)));
  const fill = (contig, from, to) => {
    for (let at = from; at < to; at += 4000) for (let copy = 0; copy < 2; copy++) sequence(contig, '+', at);
  };
  const unreached = () => {
    rig.tracker.depthMap.surveyAll();
    return [...rig.tracker.depthMap.unreached()].flat();
  };
  /** Reads from anywhere in a stretch, which end with it. */
  function scatter(contig, from, to, reads, random = new Random(1)) {
    for (let read = 0; read < reads; read++) {
      const [at, strand] = [from + 1 + random.integer(to - from - 1), random.pick(['+', '-'])];
      sequence(contig, strand, at, Math.min(4000, strand === '+' ? to - at : at - from));
    }
  }
  return { ...rig, evidenceAt, sequence, wants, fill, unreached, scatter };
}

describe('goals per position', () => {
  it('ejects nothing while all is thin, near the ends of contigs too', async () => {
    const { sequence } = await rigOf('depth = 1000\nper = "position"', '', [...CONTIGS, { name: 'tiny', length: 900 }]);
    const random = new Random(1);
    const actions = Array.from({ length: 3000 }, () => {
      const [contig, at] = random.chance(0.1)
        ? ['tiny', 300 + random.integer(300)]
        : [random.pick(CONTIGS).name, 300 + random.integer(99_400)];
      return sequence(contig, random.pick(['+', '-']), at, 400 + random.exponential(5000)).action;
    });
    expect(new Set(actions)).toEqual(new Set(['stop_receiving']));
  });

  it('keeps a read that heads from a full stretch into a thin one, and no other that begins there', async () => {
    const { fill, wants, sequence, progress } = await rigOf();
    fill('chr1', 0, 60_000);
    expect(progress().positions).toEqual({ inReach: 100_000, outOfReach: 0, full: 60_000 });
    expect([wants('chr1', '+', 59_500), wants('chr1', '-', 59_500), wants('chr1', '+', 30_000)]).toEqual([
      true,
      false,
      false,
    ]);
    expect(sequence('chr1', '+', 30_000)).toMatchObject({ action: 'unblock', reason: 'goal_met' });
  });

  it('settles for less as the pores find less, and looks as far ahead as the reads are long', async () => {
    const { fill, wants, sequence } = await rigOf();
    fill('chr1', 0, 60_000);
    expect(wants('chr1', '+', 57_000)).toBe(false);
    for (let read = 0; read < 500; read++) sequence('chr1', '-', 10_000);
    expect([wants('chr1', '+', 57_000), wants('chr1', '+', 20_000)]).toEqual([true, false]);
  });

  it('counts the reads under way, and wants others again when those are lost', async () => {
    const { fill, read, evidenceAt, tracker, wants } = await rigOf();
    fill('chr1', 0, 100_000);
    const actions = [2, 3, 4].map((channel) => read(channel, evidenceAt('chr2', '-', 2000)).action);
    expect(actions).toEqual(['stop_receiving', 'stop_receiving', 'unblock']);
    tracker.replacePlan(tracker.plan);
    expect(wants('chr2', '-', 2000)).toBe(false);
    tracker.streamEnded();
    expect(wants('chr2', '-', 2000)).toBe(true);
  });

  it('takes lengths from the files, and after a restart still awaits them', async () => {
    const goals = `${PER_POSITION}count_from = "files"`;
    const [first, second] = [await rigOf(goals), await rigOf(goals)];
    const ids = [0, 1].map(() => first.read(1, first.evidenceAt('chr2', '-', 2000), 5).readId);
    first.read(1);
    expect([first.wants('chr2', '-', 2000), first.progress(1).positions.full]).toEqual([false, 0]);
    second.tracker.restoreDepth(first.tracker.depthMap.record);
    second.tracker.restore(JSON.parse(JSON.stringify(first.tracker.state())));
    expect(second.wants('chr2', '-', 2000)).toBe(false);
    for (const id of ids) second.tracker.written(id, 700, true);
    expect([second.wants('chr2', '-', 2000), second.progress(1).positions.full]).toEqual([true, 700]);
  });

  it('follows a read across the origin of a circle, for one lap at most', async () => {
    const contigs = [
      { name: 'chr1', length: 3000 },
      { name: 'chr2', length: 3000 },
    ];
    const { sequence, progress } = await rigOf(`${PER_POSITION}circular = ["chr1"]`, '', contigs);
    for (const { name } of contigs) sequence(name, '+', 2000, 9000);
    expect([progress(0).reached, progress(1).reached]).toEqual([1, 1 / 3]);
    sequence('chr1', '-', 500, 3000);
    expect(progress(0).met).toBe(true);
  });

  it('counts each barcode by itself, and leaves others alone', async () => {
    const goals = 'per = "position"\nbarcodes = ["barcode01", "barcode02"]\ndepth = { default = 1, barcode02 = 2 }';
    const { sequence, tracker } = await rigOf(goals, 'barcode_kits = ["SQK-NBD114-24"]\n');
    const kept = (barcode) =>
      [1, 2, 3].filter(() => sequence('chr1', '-', 2000, 4000, { barcode }).action !== 'unblock');
    expect(['barcode01', 'barcode02', 'barcode03'].map((barcode) => kept(barcode).length)).toEqual([1, 2, 3]);
    expect(tracker.progress().map(({ name, positions }) => [name, positions.full])).toEqual([
      ['barcode01/chr1', 2000],
      ['barcode01/chr2', 0],
      ['barcode02/chr1', 2000],
      ['barcode02/chr2', 0],
    ]);
  });

  it('keeps reads that run into a target without being given a padding', async () => {
    const { sequence, progress } = await rigOf(`${PER_POSITION}targets = ["chr1,50000,51000,."]`);
    expect([sequence('chr1', '-', 48_000).reason, sequence('chr2', '+', 48_000).reason]).toEqual([
      'single_off',
      'single_off',
    ]);
    sequence('chr1', '+', 48_000);
    sequence('chr1', '-', 53_000);
    expect(progress()).toMatchObject({ met: true, bases: 2000 });
  });

  it("does not eject another target's reads for lying near a goal", async () => {
    const rules = '[[regions]]\nname = "r"\nmode = "enrich"\ntargets = ["chr1"]\n';
    const { sequence } = await rigOf(`${PER_POSITION}targets = ["chr1,90000,91000,."]`, rules);
    expect(sequence('chr1', '+', 1000)).toMatchObject({ action: 'stop_receiving', claim: undefined });
  });

  it('keeps its depth through a reload that changes the places, and gives none of the new ones up', async () => {
    const { scatter, decider, tracker, unreached, progress } = await rigOf(
      `${PER_POSITION}targets = ["chr1,20000,60000,."]`,
    );
    scatter('chr1', 0, 100_000, 5000);
    expect(progress().met).toBe(true);
    decider.replaceRules(await goalExperiment('depth = 1\ntargets = ["chr2"]'));
    decider.replaceRules(await goalExperiment(PER_POSITION));
    expect(unreached()).toEqual([]);
    expect(tracker.progress().map(({ met, positions }) => [met, positions.full])).toEqual([
      [false, 40_000],
      [false, 0],
    ]);
  });

  it('is met at the breadth that is asked for', async () => {
    const { fill, progress } = await rigOf(`${PER_POSITION}breadth = "60%"`);
    fill('chr1', 0, 56_000);
    expect(progress().met).toBe(false);
    fill('chr1', 56_000, 60_000);
    expect(progress().met).toBe(true);
  });

  it('measures control reads for the plot, without ejecting or counting them', async () => {
    const { decider, sequence, tracker, progress } = await rigOf(PER_POSITION, 'control_channels = "even"\n');
    expect(decider.needsEvidence(2)).toBe(true);
    const unmapped = [1, 4].map((count) => decider.decide({ channel: 2, count, evidence: mapped() }));
    expect(unmapped).toMatchObject([
      { action: 'proceed', control: true },
      { action: 'stop_receiving', control: true },
    ]);
    for (const channel of [1, 2, 2, 2, 2, 4, 4])
      expect(sequence('chr1', '+', 0, 50_000, { channel }).action).toBe('stop_receiving');
    expect(progress()).toMatchObject({ kept: 1, reached: 0.5 });
    const [{ depth, control }] = tracker.depthPlots();
    expect([depth[0], control[0], depth.at(-1), control.at(-1)]).toEqual([1, 3, 0, 0]);
  });

  it('plots a bounded number of goals in bounded detail, however large the reference', async () => {
    const contigs = Array.from({ length: 100 }, (_, at) => ({ name: `c${at}`, length: 31_000_000 }));
    const { tracker } = await rigOf(PER_POSITION, '', contigs);
    expect(tracker.depthMap.windows.size).toBe(1000);
    expect(tracker.depthPlots().map(({ depth }) => depth.length)).toEqual(new Array(24).fill(200));
  });
});

describe('places out of reach', () => {
  const DEEP = 'depth = 20\nper = "position"';

  it('gives up a deletion and an absent genome, stops wanting the flanks, and reports both', async () => {
    const { scatter, unreached, wants, tracker } = await rigOf(DEEP);
    const random = new Random(1);
    for (let round = 0; round < 40; round++)
      for (const from of [0, 60_000]) scatter('chr1', from, from + 40_000, 100, random);
    expect(unreached()).toMatchObject([
      { contig: 'chr1', start: 40_000, end: 60_000, cause: 'no_reads' },
      { contig: 'chr2', start: 0, end: 100_000, cause: 'no_reads' },
    ]);
    expect(tracker.progress().map(({ met }) => met)).toEqual([true, true]);
    expect(wants('chr1', '+', 39_000)).toBe(false);
    expect(outcomeInWords(tracker).join('\n')).toMatch(/chr2: out of reach[^]*chr1:40001-60000: next to no reads/);
  });

  it('keeps a read from a genome that was given up, and waits for that genome again', async () => {
    const { scatter, sequence, unreached, progress } = await rigOf(DEEP);
    scatter('chr1', 0, 100_000, 1000);
    expect(progress(1).met).toBe(true);
    expect(sequence('chr2', '+', 50_000).action).toBe('stop_receiving');
    expect(unreached().filter(({ contig }) => contig === 'chr2')).toEqual([]);
    expect(progress(1).met).toBe(false);
  });

  it('does not wait for a genome that gets only strays, but does for one that is 100 times rarer', async () => {
    for (const [reads, isMet] of [
      [2, true],
      [300, false],
    ] as const) {
      const { scatter, unreached, progress } = await rigOf(DEEP);
      scatter('chr2', 0, 100_000, reads);
      scatter('chr1', 0, 100_000, 30_000);
      unreached();
      expect(progress(1)).toMatchObject({ met: isMet, positions: { outOfReach: isMet ? 100_000 : 0 } });
    }
  });

  it('does not take the inside of amplicons, where no read begins, for holes', async () => {
    const { sequence, unreached } = await rigOf('depth = 500\nper = "position"\ntargets = ["chr1"]');
    for (let read = 0; read < 5000; read++) sequence('chr1', '+', 4000 * (read % 25));
    expect(unreached()).toEqual([]);
  });
});

describe('a simulated community', () => {
  it('is covered over three times as soon, and its goals are met although parts get no reads', async () => {
    const community = new Community(communityOf(40_000));
    const goals = `[goals]\ndepth = 10\nper = "position"\ncircular = ${JSON.stringify(community.circles)}`;
    const experiment = await experimentOf(`${REFERENCE}${goals}`);
    const [plain, even] = [undefined, experiment].map((each) => new CommunityRun(community, each, { channels: 16 }));
    const [slow, fast] = [plain, even].map((run) => run.until(() => run.depth.shareWith(10) >= 0.95, 36_000));
    expect(slow / fast).toBeGreaterThan(3);
    expect(even.until(() => even.goalsAreMet, slow)).toBeLessThan(slow / 2);
    expect(even.depth.shareWith(9)).toBeGreaterThan(0.98);
    const empty = [...even.decider.goals.depthMap.unreached()].flat().filter(({ cause }) => cause === 'no_reads');
    expect(empty.map(({ contig, end, start }) => [contig, Math.round((end - start) / 1000)])).toEqual([
      ['deleted', 6],
      ['absent', 40],
    ]);
  });
});
