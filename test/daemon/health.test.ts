import { describe, expect, it } from 'vitest';
import { Health, TICKS_IN_WINDOW } from '../../src/daemon/health.js';
import { hit, mapped } from '../support/experiments.js';
import { goalRig } from '../support/goals.js';

const DECIDED = { reason: 'single_on', send: 'stop_receiving', answer: {} };
const SHED = { reason: 'shed', send: 'stop_receiving' };

/** A window's changes, with `work` done in each tick. */
function passWindow(health, work = () => undefined, circumstances = { sequencing: true }) {
  return Array.from({ length: TICKS_IN_WINDOW }, () => {
    work();
    return health.tick(circumstances).map(({ alert, raised }) => `${raised ? '+' : '-'}${alert}`);
  }).flat();
}

describe('Health', () => {
  it('warns once of no decisions, but only while the run is sequencing', () => {
    const health = new Health(30);
    expect(passWindow(health, undefined, { sequencing: false })).toEqual([]);
    expect(passWindow(health)).toEqual(['+no_decisions']);
    expect([passWindow(health), health.isStuck]).toEqual([[], false]);
    expect(passWindow(health, () => health.decided(DECIDED))).toEqual(['-no_decisions']);
  });

  it('is stuck when every read is shed', () => {
    const health = new Health(30);
    expect(passWindow(health, () => health.decided(SHED))).toEqual(['+shedding', '+no_decisions']);
    expect(health.isStuck).toBe(true);
  });

  it('is stuck when only control reads get decisions and the others are shed', () => {
    const health = new Health(30);
    const control = () => health.decided({ reason: 'no_seq', send: 'stop_receiving', control: true });
    expect(passWindow(health, control, { sequencing: true, needsEvidence: false })).toEqual([]);
    expect(passWindow(health, () => (control(), health.decided(SHED)))).toContain('+no_decisions');
    expect(health.isStuck).toBe(true);
  });

  it.each([
    ['were on control channels', { reason: 'no_seq', send: 'stop_receiving', control: true }],
    ['of unknown age', { ...DECIDED, reason: 'first_read_override' }],
    ['showed no moving strand', { reason: 'no_seq', answer: {}, stalled: true }],
  ])('is not calmed by reads that %s', (words, record) => {
    const health = new Health(30);
    expect(passWindow(health, () => (health.count('chunks', 1), health.decided(record)))).toEqual(['+no_decisions']);
    expect(health.standing.get('no_decisions')).toContain(words);
  });

  it('is not calmed by control reads that are placed for goals per position', async () => {
    const contigs = [{ name: 'chr1', length: 100_000 }];
    const { decider } = await goalRig('depth = 2\nper = "position"', 'control_channels = "even"\n', { contigs });
    const evidence = mapped(hit('chr1', '+', 5000, 5300));
    const health = new Health(30);
    const decideOn = (channel) => () =>
      health.decided({ ...decider.decide({ channel, count: 1, evidence }), answer: { evidence } });
    expect([passWindow(health, decideOn(2)), passWindow(health, decideOn(1))]).toEqual([
      ['+no_decisions'],
      ['-no_decisions'],
    ]);
  });

  it.each([
    ['unanswered', () => undefined],
    ['refused', (health) => health.unblockAnswered(false)],
  ])('takes no alarm at the last unblocks before a pore scan, which go %s', (_, answer) => {
    const health = new Health(30);
    const eject = () => health.decided({ reason: 'single_off', send: 'unblock', answer: {} });
    passWindow(health, () => Array.from({ length: 100 }, () => (eject(), health.unblockAnswered(true))));
    Array.from({ length: 8 }, () => (eject(), answer(health)));
    const scan = () => passWindow(health, undefined, { sequencing: false, waitingFor: 'mux scan' });
    expect([...scan(), ...scan()]).toEqual(['+waiting']);
  });

  it('announces no recovery in a pore scan', () => {
    const health = new Health(30);
    expect(passWindow(health, () => (health.decided(DECIDED), health.decided(SHED)))).toEqual(['+shedding']);
    expect(passWindow(health, undefined, { sequencing: false, waitingFor: 'mux scan' })).toEqual(['+waiting']);
  });

  it('warns of a run that waits, until a read is judged', () => {
    const health = new Health(30);
    expect(passWindow(health, undefined, { sequencing: false, waitingFor: 'paused' })).toEqual(['+waiting']);
    expect(health.standing.get('waiting')).toContain('(paused)');
    expect(health.tick({ sequencing: true })).toEqual([]);
    expect(passWindow(health, () => health.decided(DECIDED))).toEqual(['-waiting']);
  });

  it('announces no recovery merely because the trouble has gone quiet', () => {
    const health = new Health(30);
    const judge = () => health.decided(DECIDED);
    expect(passWindow(health, () => (judge(), health.unblockAnswered(false)))).toEqual(['+unblocks_refused']);
    expect([...passWindow(health, judge), ...passWindow(health, judge)]).toEqual([]);
  });

  it.each([
    [1, false],
    [9, true],
  ])('with %i of 10 chunks dropped and no decisions, is stuck: %s', (dropped, isStuck) => {
    const health = new Health(30);
    passWindow(health, () => (health.count('chunks', 10), health.count('dropped', dropped)));
    expect(health.isStuck).toBe(isStuck);
  });

  it('lets a rare shed read and some refused unblocks pass', () => {
    const health = new Health(30);
    const work = () => {
      health.decided(SHED);
      for (let read = 0; read < 200; read++) {
        health.decided(DECIDED);
        health.unblockAnswered(read % 4 > 0);
      }
    };
    expect(passWindow(health, work)).toEqual([]);
  });

  it('warns when unblocks get no answer at all', () => {
    const health = new Health(30);
    const eject = () => health.decided({ reason: 'single_off', send: 'unblock', answer: {} });
    expect(passWindow(health, eject)).toEqual(['+unblocks_refused']);
    expect(passWindow(health, () => (eject(), health.unblockAnswered(true)))).toEqual(['-unblocks_refused']);
  });

  it('warns when signal mostly arrives late, and lets a hiccup pass', () => {
    const health = new Health(30);
    const lagging = (...lags) =>
      passWindow(health, () => (health.decided(DECIDED), lags.forEach((lag) => health.lagMeasured(lag))));
    expect([lagging(0.1, 0.1, 9), lagging(3, 3, 3), lagging(1, 1, 1)]).toEqual([[], ['+lagging'], ['-lagging']]);
  });

  it('warns of refused unblocks, and of nothing mapping', () => {
    const health = new Health(30);
    const work = () => {
      health.decided(DECIDED);
      health.unblockAnswered(false);
    };
    const circumstances = { sequencing: true, guard: { nothingMaps: true, keepsReads: true } };
    expect(passWindow(health, work, circumstances)).toEqual(['+nothing_maps', '+unblocks_refused']);
  });
});
