import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { barcodeKit, unknownKitComplaint } from '../../src/formats/barcode-kits.js';
import { commentOf, readBasecalls, samRecordOf } from '../../src/formats/basecalls.js';
import { scratchFolder } from '../support/cli.js';
import { collect } from '../support/signal.js';

async function read(text: string, name = 'reads') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text.replaceAll(' ', '\t'));
  return (await collect(readBasecalls([path])))[0];
}

const GROUP = 'run_model@v5.0.0';

it.each([
  ['barcode=barcode03 barcode_alias=gut', 'barcode03', 'gut'],
  ['barcode=unclassified barcode_alias=unclassified', 'unclassified', undefined],
  [`RG:Z:${GROUP} SM:Z:barcode03 al:Z:gut`, 'barcode03', 'gut'],
  ['SM:Z:barcode03 al:Z:was_barcode05 BC:Z:was_barcode05', 'barcode03', 'was_barcode05'],
  [`RG:Z:${GROUP}_SQK-NBD114-96_barcode96`, 'barcode96', undefined],
  [`RG:Z:${GROUP}_left_gut`, undefined, 'left_gut'],
  [`RG:Z:${GROUP}_SQK-NBD114-24_barcode07-3AD2AF3E`, 'barcode07', undefined],
  [`RG:Z:${GROUP}_29d8704b`, undefined, undefined],
  [`RG:Z:${GROUP}_dna_r10.4.1_e8.2_5khz_stereo@v1.3`, undefined, undefined],
  ['BC:Z:TWIST-96A-UDI_barcode14', 'barcode14', undefined],
  ['BC:Z:SQK-RBK114-24_barcode03 SM:Z:mouse', 'barcode03', undefined],
  ['BC:Z:SQK-RBK114-96_BC66', 'barcode66', undefined],
  ['LB:Z:pool al:Z:pool', undefined, undefined],
  ['BC:Z:BC01', undefined, 'BC01'],
  ['ch=1', undefined, undefined],
])('finds the barcode in the title %s', async (title, barcode, alias) => {
  expect(await read(`@r ${title}\nA\n+\nI\n`)).toMatchObject({ barcode, alias });
});

it.each([
  ['SM:barcode03 al:gut', 'BC:Z:gut', 'barcode03'],
  ['SM:barcode03 al:was_barcode05', 'BC:Z:was_barcode05', 'barcode03'],
  ['SM:barcode03 al:barcode03', 'BC:Z:SQK-NBD114-24_barcode08', 'barcode08'],
  [`SM:mouse BC:${barcodeKit('SQK-NBD114-24').barcodes.get('barcode03')}`, 'BC:Z:gut', 'barcode03'],
  ['SM:pool_barcode03', 'ch:i:1', undefined],
])('finds the barcode of the read group %s', async (group, tag, barcode) => {
  const found = await read(`@RG ID:other SM:barcode01\n@RG ID:g ${group}\nr 4 * 0 0 * * 0 0 A I RG:Z:g ${tag}\n`);
  expect(found.barcode).toBe(barcode);
  if (barcode) expect(commentOf(found)).toContain(`SM:Z:${barcode}`);
});

it('knows a duplex read by its name alone', async () => {
  const id = '0a1b2c3d-0000-4000-8000-000000000000';
  const found = await Promise.all([id, `${id};${id}`].map((name) => read(`@${name} ch:i:1\nA\n+\nI\n`)));
  expect(found.map(({ duplex }) => duplex)).toEqual([false, true]);
});

it("finds the channel in poretools' titles", async () => {
  expect((await read('@r_1D lab_ch412_read7_strand x.fast5\nA\n+\nI\n')).channel).toBe(412);
});

it("keeps a read's own tags for its title, but not its alignment's", async () => {
  const own = 'qs:f:12.3 MM:Z:C+m?,0; ML:B:C,200 MN:i:4 ts:i:10';
  const found = await read(`r 16 chr1 5 60 4M * 0 0 AACG ABCD NM:i:0 ${own} ts:A:+\n`);
  expect([String(found.sequence), commentOf(found)]).toEqual(['CGTT', own.replaceAll(' ', '\t')]);
});

it.each([
  ['@r\nA\n+\nI\n', 'SM:Z:barcode05'],
  ['@r ch=1\nA\n+\nI\n', 'ch=1 barcode=barcode05'],
  ['@r ch:i:1\nA\n+\nI\n', 'ch:i:1\tSM:Z:barcode05'],
  ['@RG ID:g PU:AQY258\nr 4 * 0 0 * * 0 0 A I RG:Z:g\n', 'RG:Z:g\tSM:Z:barcode05\tPU:Z:AQY258'],
])('gives a copy of %j what only its path or its header said', async (text, title) => {
  const found = await read(text, 'barcode05.reads');
  expect(commentOf(found)).toBe(title);
  expect(samRecordOf(found).tags).toContainEqual({ name: 'SM', type: 'Z', value: 'barcode05' });
});

it('offers no kit with other barcodes', () => {
  expect(barcodeKit('SQK-MAB114.24').barcodes.size).toBe(24);
  expect(unknownKitComplaint('NBD114-24')).toContain('Did you mean "SQK-NBD114-24"?');
  expect(unknownKitComplaint('SQK-RAB114-24')).not.toMatch(/RPB|MAB|RBK/);
  expect(unknownKitComplaint('SQK-NBD114')).not.toContain('Did you mean');
  expect(unknownKitComplaint('TWIST-96E-UDI')).not.toMatch(/96[A-D]/);
  expect(unknownKitComplaint('SQK-NBD114-48')).not.toContain('EXP-NBD114');
  expect(barcodeKit('SQK-RBK114-96-260').name).toBe('SQK-RBK114-96');
  for (const kit of ['SQK-DRB004-24', 'SQK-RNA004']) expect(unknownKitComplaint(kit)).toContain('direct RNA');
});
