import { serialize } from 'node:v8';
import { describe, expect, it } from 'vitest';
import { LivePage } from '../../../src/daemon/page/live-page.js';
import { RunTally } from '../../../src/daemon/page/run-tally.js';
import { Timeline } from '../../../src/daemon/page/timeline.js';
import { verdictOn } from '../../../src/daemon/page/verdict.js';
import { GoalTracker } from '../../../src/decide/goals/tracker.js';
import { loadExperiment } from '../../../src/experiment/load-experiment.js';
import { region } from '../../support/experiments.js';
import { simulatedExperiment } from '../../support/simulated.js';

const CONTIGS = ['phage', 'host'].map((name) => ({ name, length: 30_000 }));
const WORKING = { activity: 'Selecting.', sequencing: true, streaming: true, dryRun: false, alerts: new Map() };
const load = (rules) => loadExperiment(simulatedExperiment(rules));
const panel = (targets = '"phage,10000,12000,."') => region('panel', 'enrich', `targets = [${targets}]`);

async function tallyOf(rules) {
  const clock = { seconds: 0 };
  const tally = new RunTally(await load(rules), 512, CONTIGS, undefined, () => clock.seconds);
  /** A kept read has 4,000 bases and holds its pore for 10 s; an ejected one for 2 s. */
  function read(channel, reason, action, place?, more = {}) {
    const hits = place ? [{ contigLength: 30_000, queryStart: 0, end: place.start + 400, strand: '+', ...place }] : [];
    const record = {
      channel,
      reason,
      action,
      send: action,
      condition: 'panel',
      answer: { evidence: { hits } },
      ...more,
    };
    tally.decided(record);
    if (action === 'unblock') tally.ejected(450);
    tally.ended(action === 'unblock' ? { record, secondsToNext: 2 } : { record, secondsToNext: 10, keptBases: 4000 });
  }
  const page = new LivePage(() => ({
    title: 'X1',
    state: WORKING,
    run: { tally, goals: new GoalTracker(undefined, {}) },
  }));
  const text = () =>
    page
      .render()
      .replace(/<[^>]+>/g, ' ')
      .replace(/\s+/g, ' ');
  return { tally, clock, read, text };
}

const ON = { contig: 'phage', start: 9000 };
const OFF = { contig: 'host', start: 9000 };

describe("the live page's estimates", () => {
  it('take every molecule to be as long as the kept ones, where there is no control', async () => {
    const { read, text } = await tallyOf(panel());
    read(1, 'single_on', 'stop_receiving', ON);
    for (let at = 0; at < 5; at++) read(1, 'single_off', 'unblock', OFF);
    // Six molecules in 20 s, where there would have been two. The kept one spans the target.
    expect(text()).toContain('panel 3.0× 1× 2 kb 1 5');
    expect(text()).toContain('phage: 10,000 to 12,000 3.0× 1×');
  });

  it('compare with the control, and leave its reads out', async () => {
    const { read, text, tally } = await tallyOf(`control_channels = "even"\n${panel()}`);
    read(1, 'single_on', 'stop_receiving', { ...ON, strand: '-', start: 14_600 });
    for (let at = 0; at < 5; at++) read(1, 'single_off', 'unblock', OFF);
    for (let at = 0; at < 3; at++)
      read(2, 'no_seq', 'stop_receiving', undefined, { condition: 'even_channels_control' });
    // Going down from 15,000, the read covers half of the target.
    expect(text()).toContain('panel 2.0× 0.5× 1 kb 1 5');
    expect(tally.totals).toEqual({ ejected: 5, kept: 1, shed: 0 });
  });

  it('count against a barcode what its ejected reads would have given', async () => {
    const { read, text } = await tallyOf(panel());
    for (const barcode of ['barcode01', 'barcode02']) read(1, 'single_on', 'stop_receiving', ON, { barcode });
    read(1, 'goal_met', 'unblock', ON, { barcode: 'barcode02' });
    for (let at = 0; at < 9; at++) read(1, 'single_off', 'unblock', OFF, { barcode: 'barcode01' });
    expect(text()).toContain('barcode01 3.0× 1× 2 kb 1 9 barcode02 1.5× 1× 2 kb 1 1');
  });

  it('give a depletion no depth, and count what does not map as wanted', async () => {
    const { read, text } = await tallyOf(region('panel', 'deplete', 'targets = ["host"]'));
    read(1, 'above_max_chunks', 'stop_receiving');
    for (let at = 0; at < 5; at++) read(1, 'single_on', 'unblock', OFF);
    expect(text()).toContain('panel 3.0× – 4 kb 1 5');
  });

  it("keep a target's depth when the rules are reloaded", async () => {
    const { read, text, tally } = await tallyOf(panel());
    read(1, 'single_on', 'stop_receiving', ON);
    tally.replaceRules(await load(panel('"phage,10000,12000,.", "host,0,2000,."')));
    expect(text()).toMatch(/phage: 10,000 to 12,000 1\.0× 1×/);
    expect(text()).toContain('host: 0 to 2,000 – 0×');
  });
});

it('holds no more after 72 hours than after one', async () => {
  const { tally, clock, read } = await tallyOf(panel());
  const sizeAfter = (hours) => {
    for (; clock.seconds < 3600 * hours; clock.seconds += 3) {
      read(1 + ((clock.seconds / 3) % 512), 'single_on', 'stop_receiving', ON, { readId: `read ${clock.seconds}` });
    }
    return serialize(Object.values(tally).filter((value) => typeof value !== 'function')).length;
  };
  const early = sizeAfter(1);
  expect(sizeAfter(72)).toBeLessThan(1.25 * early);
});

it('keeps the rate as its timeline grows coarser, and shows a silence as zero', () => {
  const timeline = new Timeline();
  for (let seconds = 0; seconds < 1024; seconds += 0.5) timeline.add('kept', seconds);
  const rates = timeline.rates('kept', 2048);
  expect(rates.map(([, rate]) => rate)).toEqual(rates.map(([at]) => (at < 1024 ? 2 : 0)));
  expect(rates).toHaveLength(64);
});

it.each([
  [{}, 'good', 'Selection is working'],
  [{ dryRun: true }, 'warning', 'This is a dry run: reads are judged, and none is ejected'],
  [{ alerts: new Map([['shedding', 'Fix.']]) }, 'warning', 'Selection is working, with a warning'],
  [{ alerts: new Map([['not_selecting', 'Fix.']]) }, 'bad', 'Selection is not working'],
  [{ streaming: false }, 'bad', 'Selection is not working'],
  [{ streaming: false, sequencing: false }, 'idle', 'Nothing is being selected at the moment'],
])('puts the state %o in words', (state, tone, headline) => {
  const verdict = verdictOn({ ...WORKING, ...state });
  expect(verdict).toMatchObject({ tone, headline });
  expect(verdict.details.includes('Fix.')).toBe('alerts' in state);
});

it('takes the channels outside --channels for controls, after a change of rules too', async () => {
  const experiment = await load(panel());
  const tally = new RunTally(experiment, 512, CONTIGS, [1, 256]);
  tally.replaceRules(experiment);
  expect([256, 257].map((channel) => tally.isControl(channel))).toEqual([false, true]);
});
