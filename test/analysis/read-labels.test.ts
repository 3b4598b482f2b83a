import { expect, it } from 'vitest';
import { ReadLabels } from '../../src/analysis/read-labels.js';
import { FLOW_CELLS } from '../../src/formats/flow-cell.js';
import { experimentOf, REFERENCE, region } from '../support/experiments.js';

it("doubts a MinION's regions until a read comes from beyond a Flongle's channels", async () => {
  const halves = ['left', 'right'].map((name) => region(name, 'enrich', 'targets = ["chr1"]'));
  const labels = new ReadLabels(await experimentOf(REFERENCE + halves.join('')), FLOW_CELLS.minion);
  labels.of({ channel: 126 });
  expect(labels.remarks()).toEqual([expect.stringContaining('--flow-cell flongle')]);
  expect([labels.of({ channel: 127 }), labels.remarks()]).toEqual([{ channel: 127 }, []]);
  expect(() => labels.of({ channel: 513 })).toThrow(/a MinION has no channel 513/);
});

it('takes a read without a barcode as unclassified, where barcodes count', async () => {
  const tables = ['classified', 'unclassified'].map(
    (key) => `[barcodes.${key}]\nname = "${key}"\nmode = "enrich"\ntargets = ["chr1"]\n`,
  );
  const toml = `${REFERENCE}[caller_settings.dorado]\nbarcode_kits = ["SQK-NBD114-24"]\n${tables.join('')}`;
  const labels = new ReadLabels(await experimentOf(toml), FLOW_CELLS.minion);
  expect([{}, { barcode: 'barcode01' }].map((read) => labels.of(read).barcode)).toEqual(['unclassified', 'barcode01']);
  expect(labels.remarks()).toEqual(['1 read named no barcode, and counted as unclassified.']);
});
