import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { estimateAbundances, readCellBarcodes } from '../../src/simulate/expression.js';
import { randomContig } from '../../src/simulate/genomes.js';
import { literal } from '../../src/simulate/molecule.js';
import { Random } from '../../src/simulate/random.js';
import { errorModel } from '../../src/simulate/reads/error-model.js';
import { ReadMaker } from '../../src/simulate/reads/read-maker.js';
import { describeWith } from '../support/data.js';
import { program } from '../support/oracles.js';
import { folderWith } from '../support/samples.js';

it("gives no cell to scTagger's unmatched and ambiguous reads", async () => {
  const rows = [
    'a\t1\t1\tTTACGTTT\tACGT',
    'b\tinf\t0\tGGGGCCCC\t',
    'c\tinf\t0\tGGGGCCCC',
    'd\t2\t2\tTTACGTTT\tACGT,ACGA',
  ];
  const path = folderWith({ tagger: rows.join('\n'), plain: 'a,GG,ACGT-1\nb,GG,\n' });
  for (const name of ['tagger', 'plain']) expect([...(await readCellBarcodes(path(name)))]).toEqual([['a', 'ACGT']]);
});

describeWith([program('minimap2')], 'isoforms', () => {
  const long = randomContig('', 2400, new Random(1)).sequence.toString();

  it.each([
    ['skips an exon of 300', long.slice(0, 900) + long.slice(1200), 'r9.4.1', []],
    ['skips an exon of 60', long.slice(0, 900) + long.slice(960), 'r10.4.1', []],
    ['skips an exon of 60', long.slice(0, 900) + long.slice(960), 'r9.4.1', ['-c']],
    ['ends early', long.slice(0, 1800), 'r10.4.1', []],
  ])('get their shares where one %s (%#)', async (_, short, preset, flags) => {
    const [maker, random] = [new ReadMaker(errorModel({ preset })), new Random(2)];
    const reads = Array.from({ length: 200 }, (_, at) => {
      const molecule = { origin: '', segments: [literal(at % 4 === 0 ? long : short)] };
      return `>r${at}\n${maker.make(molecule, random).sequence}\n`;
    });
    const path = folderWith({ 't.fa': `>long\n${long}\n>short\n${short}\n`, 'r.fa': reads.join('') });
    const words = ['-t1', '-x', 'map-ont', '-p', '0', ...flags, path('t.fa'), path('r.fa')];
    writeFileSync(path('p'), execFileSync('minimap2', words, { stdio: 'pipe' }));
    const [first] = await estimateAbundances(path('p'), 10);
    expect([first.transcript, first.tpm / 1e6]).toEqual(['short', expect.closeTo(0.75, 1.2)]);
  });
});
