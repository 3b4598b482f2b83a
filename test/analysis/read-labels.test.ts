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

const barcoded = (top: string, ...keys: string[]) =>
  `${REFERENCE}${top}\n${['classified', 'unclassified', ...keys].map((key) => `[barcodes.${key}]\nmode = "control"\n`).join('')}`;

it.each([
  [{ alias: 'gut' }, 'barcode02'],
  [{ readGroup: 'run_model@v5.0.0_left_gut' }, 'barcode03'],
  [{ path: '/run/fastq_pass/gut/a_0.fastq.gz' }, 'barcode02'],
  [{ path: '/run/fastq_pass/barcode11/a_0.fastq.gz' }, 'barcode11'],
  [{ path: '/run/SQK-NBD114-24_barcode05.bam' }, 'barcode05'],
  [{ path: '/run/barcode11/a.fastq', barcode: 'barcode01' }, 'barcode01'],
  [{ path: '/run/barcode07/guppy/pass/a.fastq' }, 'barcode07'],
  [{ path: '/run/SQK-RBK114-96_BC92.fastq' }, 'barcode92'],
  [{ path: '/run/barcode03/FAX12345_pass_barcode03_0a1b2c3d_7.fastq.gz' }, 'barcode03'],
  [{ path: '/run_barcode01-12/calls.bam' }, 'unclassified'],
  [{ path: '/native_barcode24_test/dorado/calls.bam' }, 'unclassified'],
  [{ barcode: 'barcode09', label: 'was_barcode09' }, 'barcode04'],
  [{ path: '/run/barcode01_and_barcode02.fastq' }, 'unclassified'],
])('takes %j as %s', async (read, barcode) => {
  const files = {
    's.csv': 'barcode,alias\nbarcode02,gut\nbarcode03,left_gut\nbarcode04,was_barcode09\nunclassified,unclassified\n',
  };
  const labels = new ReadLabels(await experimentOf(barcoded('sample_sheet = "s.csv"'), files), FLOW_CELLS.minion);
  expect(labels.of(read).barcode).toBe(barcode);
});

it('asks for the sample sheet where a read gives only an alias', async () => {
  const labels = new ReadLabels(await experimentOf(barcoded('', 'barcode02')), FLOW_CELLS.minion);
  expect(() => labels.of({ alias: 'gut', path: '/run/a.bam' })).toThrow(/only by the alias "gut".*sample_sheet/);
});

it('says where the sample sheet and the reads disagree on an alias', async () => {
  const files = { 's.csv': 'barcode,alias\nbarcode02,gut\nbarcode03,soil\n' };
  const labels = new ReadLabels(await experimentOf(barcoded('sample_sheet = "s.csv"'), files), FLOW_CELLS.minion);
  labels.of({ barcode: 'barcode02', alias: 'gut' });
  labels.of({ barcode: 'barcode08', alias: 'blank' });
  expect(labels.remarks()).toEqual([]);
  expect(labels.of({ barcode: 'barcode03', alias: 'gut' }).barcode).toBe('barcode03');
  expect(labels.remarks()).toEqual([expect.stringMatching(/call barcode03 "gut", but .*s.csv calls it "soil"/)]);
});
