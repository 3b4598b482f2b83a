import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { expect, it } from 'vitest';
import { findSignalFiles } from '../../src/formats/signal-files.js';
import { dataPath, describeWith, realData } from '../support/data.js';
import { collectReads } from '../support/signal.js';

describeWith([realData], 'real signal files', () => {
  it('all decode to their checksums', async () => {
    const lines = readFileSync(dataPath('formats/expected.tsv'), 'utf8').trim().split('\n').slice(1);
    const rows = lines.map((line) => line.split('\t'));
    const files = await findSignalFiles([dataPath('formats')]);
    expect(files).toHaveLength(new Set(rows.map(([name]) => name)).size);
    for (const { path } of files) {
      const expected = rows.filter(([name]) => path.endsWith(`/${name}`));
      const reads = await collectReads(path);
      expect(reads.map((read) => read.id).sort(), path).toEqual(expected.map((row) => row[1]).sort());
      for (const [, id, channel, rate, length, digitisation, offset, range, , checksum] of expected) {
        const read = reads.find((read) => read.id === id);
        expect([read.channel, read.run.sampleRate, read.samples.length], path).toEqual([+channel, +rate, +length]);
        expect(read.calibration).toEqual({
          digitisation: +digitisation,
          offset: expect.closeTo(+offset, 3),
          range: expect.closeTo(+range, 3),
        });
        expect(crc32(read.samples), path).toBe(parseInt(checksum, 16));
      }
    }
  });

  it.each([
    ['writer_0.3.35.pod5', /^FLO-PRO114M$/i, /^SQK-RAD114$/i],
    ['v0.1.0_none.blow5', /^FLO-MIN106$/i, /^SQK-RNA002$/i],
    ['single_vbz.fast5', /^FLO-MIN106$/i, /^SQK-LSK109$/i],
  ])('%s names its flow cell and kit', async (name, flowCell, kit) => {
    const [{ run }] = await collectReads(dataPath(`formats/${name}`));
    expect(run.flowCell).toMatch(flowCell);
    expect(run.kit).toMatch(kit);
  });

  it('agree on start times between FAST5 and each version of POD5', async () => {
    const starts = async (name) => (await collectReads(dataPath(`formats/${name}`))).map((read) => read.startSample);
    const expected = await starts('ten_reads_multi_gzip.fast5');
    expect(expected[0]).toBe(4534321);
    for (const version of [0, 1, 2, 3]) expect(await starts(`ten_reads_v${version}.pod5`)).toEqual(expected);
  });
});
