import { describe, expect, it } from 'vitest';
import { channelsByRegion, layOutRegions, regionMisfit } from '../../src/decide/regions.js';
import { ruleWarnings } from '../../src/experiment/warnings.js';
import { experimentOf, REFERENCE, region, SIX_ACTIONS } from '../support/experiments.js';

const PANEL = region('panel', 'enrich', 'targets = ["chr1"]');

describe('control_channels', () => {
  const controls = async (value: string) => {
    const experiment = await experimentOf(`${REFERENCE}control_channels = ${value}\n${PANEL}`);
    const [{ name }, channels] = [...channelsByRegion(experiment, 8)].at(-1)!;
    return `${name} ${channels.join()}`;
  };

  it('takes odd channels, ranges and lists', async () => {
    expect(await controls('"odd"')).toBe('odd_channels_control 1,3,5,7');
    expect(await controls('"5-8"')).toBe('control_channels 5,6,7,8');
    expect(await controls('["1 - 2, 4", 8]')).toBe('control_channels 1,2,4,8');
  });

  it.each(['"8-5"', '"0-4"', '"half"', '[]'])('refuses %s', async (value) => {
    await expect(controls(value)).rejects.toThrow(/line 2: control_channels cannot be/);
  });

  it('must leave some channels of the flow cell, and name no others', async () => {
    const experiment = await experimentOf(`${REFERENCE}control_channels = "1-512"\n${PANEL}`);
    expect([126, 512, 3000].map((count) => regionMisfit(experiment, count))).toEqual([
      expect.stringContaining('has 126 channels'),
      expect.stringContaining('none would select'),
      undefined,
    ]);
  });

  it("include those outside old readfish's --channels", async () => {
    const regionOf = layOutRegions(await experimentOf(REFERENCE + PANEL), 512, [2, 256]);
    expect([1, 2, 256, 257].map((channel) => regionOf(channel)?.control)).toEqual([true, false, false, true]);
  });
});

describe('targets on one strand', () => {
  const load = (top: string, ...targets: string[]) =>
    experimentOf(`${REFERENCE}${top}\n${region('panel', 'enrich', `targets = ${JSON.stringify(targets)}`)}`);

  it('get a warning unless each has a partner', async () => {
    const pair = ['chr1,1000,5000,+', 'chr1,1500,5500,-'];
    expect(ruleWarnings(await load('', ...pair))).toEqual([]);
    expect(ruleWarnings(await load('', ...pair, 'chr2,0,900,-'))).toEqual([
      expect.stringMatching(/1 of 3 targets, first chr2:0-900.*half of the reads.*ejected.*ignore_strand/),
    ]);
  });

  it.each([
    [true, '.'],
    [false, '-'],
  ])('with ignore_strand = %s lie on %s, without a warning', async (value, strand) => {
    const experiment = await load(`ignore_strand = ${value}`, 'chr2,0,900,-');
    expect([experiment.regions[0].targets.records[0].strand, ruleWarnings(experiment)]).toEqual([strand, []]);
  });
});

describe('sample_sheet', () => {
  const SHEET =
    'flow_cell_id,kit,barcode,alias\nFAX1,K,barcode01,gut\nFAX1,K,NB02,soil\nFAX1,K,3,gut\nFAX1,K,barcode04,\n';
  const load = (keys: string[], sheet = SHEET) => {
    const tables = [...keys, 'classified', 'unclassified'].map((key) => `[barcodes.${key}]\nmode = "control"\n`);
    return experimentOf(`${REFERENCE}sample_sheet = "s.csv"\n${tables.join('')}`, { 's.csv': sheet });
  };

  it('lets a table go by an alias, and names a table after it', async () => {
    const { barcodes } = await load(['gut', 'barcode02', 'barcode04']);
    expect(barcodes).toMatchObject({
      barcode01: { name: 'gut' },
      barcode02: { name: 'soil' },
      barcode03: { name: 'gut' },
      barcode04: { name: 'barcode04' },
    });
  });

  it.each([
    [['gutt'], SHEET, 'Did you mean "gut"?'],
    [['gut', 'barcode03'], SHEET, 'barcode03 has a table already, on line 3'],
    [['gut'], `${SHEET}FAX2,K,barcode01,skin\n`, /^[^\n]*line 6: barcode01 is both "gut" and "skin"[^\n]*$/],
    [[], 'barcode,alias\nbarcode01,barcode02\n', 'cannot be an alias'],
  ])('refuses the tables %j or their sheet', async (keys, sheet, message) => {
    await expect(load(keys, sheet)).rejects.toThrow(message);
  });
});

it("gives one notice of the server's keys in a file from before 2023", async () => {
  const { notices } = await experimentOf(
    `[caller_settings]\nhost = "h"\nalign_ref = "a.mmi"\n[conditions]\n${REFERENCE}[conditions.0]\nname = "a"\n${SIX_ACTIONS}`,
  );
  expect(notices[1]).toMatch(/"host", "align_ref" are ignored.*reference in \[conditions\]/);
});
