import { expect, it } from 'vitest';
import { RunAccount } from '../../src/analysis/run-account.js';
import { TargetSet } from '../../src/analysis/target-set.js';
import { Rulebook } from '../../src/decide/rulebook.js';
import { CONTIGS, experimentOf, hit, REFERENCE, region } from '../support/experiments.js';

const EVEN = `${REFERENCE}control_channels = "even"\n`;

async function foldsOf(
  toml: string,
  reads: [channel: number, contig: string | undefined, length: number, barcode?: string][],
) {
  const account = new RunAccount(new Rulebook(await experimentOf(toml), { channelCount: 512 }), CONTIGS);
  for (const [channel, contig, length, barcode] of reads) {
    account.add({ channel, length, barcode, places: contig ? [hit(contig)] : [] });
  }
  return account.comparisons().map(({ targets, enrichment }) => [targets.condition.name, enrichment?.fold]);
}

it('merges targets on each strand, and counts one that is on both strands once', async () => {
  const list = 'targets = ["chr1,100,200,+", "chr1,150,300,+", "chr1,100,300,-", "chr2,9000,20000,-"]';
  const targets = new TargetSet((await experimentOf(REFERENCE + region('a', 'enrich', list))).regions[0], CONTIGS);
  expect(targets.targets).toEqual([
    { contig: 'chr1', start: 100, end: 300, strand: '.' },
    { contig: 'chr2', start: 9000, end: 10_000, strand: '-' },
  ]);
  const places = [hit('chr1', '-', 0, 5000), hit('chr1', '+', 300, 400), hit('chr2', '+', 9000, 9500)];
  expect(places.map((place) => targets.wants([place]))).toEqual([true, false, false]);
});

it('counts as on target, in a depletion, what is not the host', async () => {
  const toml = EVEN + region('a', 'deplete', 'targets = ["chr1"]');
  const reads = [[1, undefined, 500], [1, 'chr2', 100], [1, 'chr1', 70], [2, undefined, 200], [2, 'chr1', 900]]; // prettier-ignore
  expect(await foldsOf(toml, reads)).toEqual([['a', 3]]);
});

it("judges the control by each region's own targets", async () => {
  const toml = EVEN + region('left', 'enrich', 'targets = ["chr1"]') + region('right', 'enrich', 'targets = ["chr2"]');
  const reads = [[65, 'chr1', 800], [1, 'chr2', 600], [2, 'chr1', 100], [2, 'chr2', 300]]; // prettier-ignore
  expect(await foldsOf(toml, reads)).toEqual([['left', 8], ['right', 2]]); // prettier-ignore
});

it('sets each barcode against its own reads on the control channels', async () => {
  const barcode = (key, contig) => `[barcodes.${key}]\nname = "${key}"\nmode = "enrich"\ntargets = ["${contig}"]\n`;
  const kit = '[caller_settings.dorado]\nbarcode_kits = ["SQK-NBD114-24"]\n';
  const toml =
    EVEN + kit + barcode('barcode01', 'chr1') + barcode('classified', 'chr2') + barcode('unclassified', 'chr2');
  const reads = [[1, 'chr1', 900, 'barcode01'], [2, 'chr1', 300, 'barcode01'], [2, 'chr1', 5000, 'barcode02']]; // prettier-ignore
  expect(await foldsOf(toml, reads)).toEqual([['barcode01', 3]]);
});
