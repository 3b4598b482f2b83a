import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createMapper, openMethod } from '../../../../src/engine/mappers/method.js';
import { CHEMISTRIES } from '../../../../src/formats/chemistry.js';
import { scratchFolder } from '../../../support/cli.js';
import { HOST, liesOn, PHAGE, readsOf, saveFasta, shareOf, STRANGER } from '../../../support/methods.js';

function open(contigs, scheme?) {
  const folder = scratchFolder();
  const amplicons = scheme && join(folder, 'scheme.bed');
  if (amplicons) writeFileSync(amplicons, scheme);
  return openMethod(saveFasta(folder, 'virus.fa', ...contigs), { method: 'dtw', amplicons });
}

describe('DTW', () => {
  it.each(CHEMISTRIES)('places %s reads on either strand, and no foreign ones', async (chemistry) => {
    const warper = createMapper(await (await open([PHAGE])).load({ chemistry }));
    const reads = await readsOf([PHAGE], chemistry, 20, 1.6);
    expect(shareOf(reads, (read) => liesOn(warper.map({ signal: read }).hits[0], read.truth))).toBeGreaterThanOrEqual(
      0.9,
    );
    const [whole] = await readsOf([PHAGE], chemistry, 1, 4);
    const first = warper.map({ signal: whole });
    expect(warper.map({ signal: { ...whole, samples: whole.samples.map(() => 0) } }, first.progress)).toEqual(first);
    const foreign = [...(await readsOf([STRANGER], chemistry, 20)), { ...whole, samples: new Int16Array(0) }];
    expect(foreign.flatMap((read) => warper.map({ signal: read }).hits)).toEqual([]);
  });

  it('gives no confidence to a place that the reference has twice', async () => {
    const warper = createMapper(await (await open([PHAGE, { ...PHAGE, name: 'twin' }])).load({ chemistry: 'r9.4.1' }));
    const [read] = await readsOf([PHAGE], 'r9.4.1', 1);
    expect(
      warper
        .map({ signal: read })
        .hits.map(({ contig, mapq }) => `${contig} ${mapq}`)
        .sort(),
    ).toEqual(['phage 0', 'twin 0']);
  });

  it('searches whole amplicons for a read that was joined late, and their overlap only once', async () => {
    const tiles = 'phage\t0\t28000\tleft\nphage\t1000\t30000\tright\n';
    const warper = createMapper(await (await open([PHAGE], tiles)).load({ chemistry: 'r9.4.1' }));
    const [read] = await readsOf([PHAGE], 'r9.4.1', 1);
    const signal = { ...read, samples: read.samples.slice(-0.8 * read.run.sampleRate) };
    expect(warper.map({ signal }).hits).toEqual([]);
    const { hits } = warper.map({ signal, joinedLate: true });
    expect(hits.map((hit) => liesOn(hit, read.truth))).toEqual([true]);
  });

  it('refuses a large reference, unless amplicons cut it down', async () => {
    const large = Array.from({ length: 7 }, (_, copy) => ({ ...HOST, name: `host${copy}` }));
    await expect(open(large)).rejects.toThrow(/virus.fa has over 200,000 bases.*align or rindex, or name amplicons/);
    const { expected } = await (await open(large, 'host2\t1000\t3000\tgene\n')).load({ chemistry: 'r9.4.1' });
    expect(expected.stretches).toMatchObject([
      { strand: '+', start: 1000, end: 1256 },
      { strand: '-', start: 2744, end: 3000 },
    ]);
    const all = large.map(({ name }) => `${name}\t0\t30000\t${name}\n`).join('');
    expect((await (await open(large, all)).load({ chemistry: 'r9.4.1' })).expectedJoinedLate).toBeUndefined();
    await expect(open(large, 'chr9\t1\t500\tgene\n')).rejects.toThrow(
      /scheme.bed, line 1: the reference has no contig "chr9"/,
    );
  });
});
