import { expect, it } from 'vitest';
import { ruleWarnings } from '../../src/experiment/warnings.js';
import { experimentOf, REFERENCE, region, SIX_ACTIONS } from '../support/experiments.js';

const panel = (more = '') => region('a', 'enrich', `targets = ["chr1"]\n${more}`);
const KIT = 'barcode_kits = "SQK-NBD114-24"\n';
const barcodes = (unclassified: string) =>
  `[barcodes.classified]\nmode = "enrich"\n[barcodes.unclassified]\nmode = "${unclassified}"\ntargets = []\n`;
const EXONS = region('a', 'enrich', 'targets = ["chr1,100,220,."]');

const warningsOf = async (toml: string, padding = 0) => ruleWarnings(await experimentOf(REFERENCE + toml), { padding });

it.each([
  [region('a', 'enrich', 'targets = []'), 'line 2: "a" would eject every read: it has no targets'],
  [panel('single_on = "unblock"\nmulti_on = "unblock"'), 'would eject every read.'],
  [`[caller_settings.no_op]\n[[regions]]\nname = "a"\n${SIX_ACTIONS}`, 'every read: with the no_op caller'],
  [region('a', 'deplete', 'targets = []'), 'can never eject a read: it has no targets'],
  [panel('single_off = "stop_receiving"\nmulti_off = "stop_receiving"'), 'its targets have no effect'],
  [region('a', 'deplete', 'targets = ["chr1"]\nabove_max_chunks = "unblock"'), 'also ejects reads that map nowhere'],
  [panel('max_chunks = 12'), 'only at chunk 13, after about 10.4 s'],
  [panel('min_chunks = 4'), 'min_chunks (4) above max_chunks (3)'],
  [panel('min_chunks = 2\nbelow_min_chunks = "unblock"\nabove_max_chunks = "proceed"'), 'on target or not'],
  [EXONS, 'mostly targets under 400 bases'],
  [panel() + panel(), 'names two conditions'],
  [region('a', 'control'), 'no rule can ever eject a read'],
  [KIT + region('a', 'control') + barcodes('control'), 'no rule can ever eject a read'],
  [barcodes('control'), 'the barcode tables can never act'],
  [KIT + panel() + barcodes('control'), "every read follows its barcode's"],
  [`${KIT}${barcodes('control')}[barcodes.barcode25]\nmode = "control"`, 'no kit in barcode_kits has barcode25'],
  [KIT + barcodes('enrich'), 'on which no barcode is found, those on target too'],
])('gives one warning for a doubtful rule (%#)', async (toml, expected) => {
  expect(await warningsOf(toml)).toEqual([expect.stringContaining(expected)]);
});

it.each([
  panel(),
  panel('max_chunks = 5'),
  panel('max_chunks = inf'),
  region('a', 'enrich') + region('b', 'control'),
  region('a', 'deplete'),
  KIT + barcodes('control'),
  EXONS,
])('has nothing to say of sound rules (%#)', async (toml) => {
  expect(await warningsOf(toml, 1000)).toEqual([]);
});

it.each([
  ['', { chunkSeconds: 1 }, []],
  ['', { chunkSeconds: 1.6 }, [/only at chunk 4, after about 6\.4 s/]],
  ['', { maxUnblockSeconds: 3 }, [/refuses that after 3 s/]],
  ['max_chunks = 12', { maxUnblockSeconds: 0 }, []],
  ['', { chunkSeconds: 0.4 }, [/not mapped after only 1\.6 s/]],
  ['max_chunks = 7', { chunkSeconds: 0.4 }, []],
])("judges the chunk limits (%s) by the run's own timing, %j", async (limits, timing, expected) => {
  const warnings = ruleWarnings(await experimentOf(REFERENCE + panel(limits)), timing);
  expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});
