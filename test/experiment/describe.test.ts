import fc from 'fast-check';
import { parse } from 'smol-toml';
import { expect, it } from 'vitest';
import { channelsToml } from '../../src/experiment/channels-toml.js';
import { fateOf } from '../../src/decide/chunk-limits.js';
import { Decider } from '../../src/decide/decider.js';
import { describeExperiment } from '../../src/experiment/describe.js';
import { ACTION_KEYS, ACTIONS, unblockAllExperiment } from '../../src/decide/experiment.js';
import { CONTIGS, experimentOf, mapped, REFERENCE, region } from '../support/experiments.js';

const PANEL = region('panel', 'enrich', 'targets = ["chr1,1000,3000,.", "chr1,2000,4000,+", "chr2,0,1000,-"]');

it('says what becomes of each kind of read, and how much of the reference is on target', async () => {
  const experiment = await experimentOf(REFERENCE + PANEL + region('rest', 'control'));
  expect(describeExperiment(experiment, { channelCount: 512, contigs: CONTIGS }).slice(1)).toEqual([
    "Basecalling model: one to match the run's chemistry",
    'Flow cell: MinION, 512 channels, 2 regions side by side',
    '',
    'Region "panel": 256 channels',
    '  Targets: 3 intervals (each strand counted) on 2 contigs, 15.00% of the reference',
    '  If a read',
    '    maps to one place, on target    (single_on)   keep',
    '    maps to several, some on target (multi_on)    keep',
    '    maps to one place, off target   (single_off)  eject',
    '    maps to several, none on target (multi_off)   eject',
    '    maps nowhere                    (no_map)      wait; eject if still so at chunk 4 (above_max_chunks)',
    '    has no bases called             (no_seq)      wait; keep if still so at chunk 4 (above_max_chunks)',
    '  A read in a repeat that may lie on or off target waits, until chunk 4 at most.',
    '',
    'Region "rest": 256 channels',
    '  Control: every read is kept.',
  ]);
  const padded = describeExperiment(experiment, { channelCount: 512, contigs: CONTIGS, padding: 2000 });
  expect(padded.join('\n')).toContain('padded upstream by 2,000 bases, 27.50% of the reference');
});

it('foretells what the decider does, for any limits and actions', () => {
  const anyRules = fc.record({
    minChunks: fc.nat(6),
    maxChunks: fc.oneof(fc.nat(6), fc.constant(Infinity)),
    actions: fc.record(Object.fromEntries(ACTION_KEYS.map((key) => [key, fc.constantFrom(...ACTIONS)]))),
  });
  const property = fc.property(anyRules, (rules) => {
    const experiment = unblockAllExperiment();
    const condition = Object.assign(experiment.regions[0], rules);
    const decider = new Decider(experiment, { channelCount: 512 });
    const actions = Array.from(
      { length: 9 },
      (_, at) => decider.decide({ channel: 1, count: at + 1, evidence: mapped() }).action,
    );
    const settled = actions.findIndex((action) => action !== 'proceed');
    expect(fateOf(condition, 'no_map')).toMatchObject({
      action: actions[settled] ?? 'proceed',
      count: settled + 1 || Infinity,
    });
  });
  fc.assert(property, { seed: 8, numRuns: 1000 });
});

it('lists even control channels in channels.toml as a region of their own, and keeps names as text', async () => {
  const experiment = await experimentOf(`${REFERENCE}control_channels = "even"\n${region('a \\" ]', 'deplete')}`);
  expect(parse(channelsToml(experiment, 4)).conditions).toEqual({
    0: { name: 'a " ]', channels: [1, 3] },
    1: { name: 'even_channels_control', channels: [2, 4] },
  });
});
