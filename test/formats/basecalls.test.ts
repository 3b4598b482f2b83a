import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { UserError } from '../../src/errors.js';
import { readBam } from '../../src/formats/bam.js';
import { BGZF_END, packBgzf } from '../../src/formats/bgzf.js';
import { readBasecalls } from '../../src/formats/basecalls.js';
import { samtools, saveBam } from '../support/bam.js';
import { scratchFolder } from '../support/cli.js';
import { describeWith } from '../support/data.js';
import { collect } from '../support/signal.js';

const START = '2025-03-01T10:00:00.500+00:00';
const FACTS = { parentId: 'p', channel: 300, barcode: 'barcode07', startTime: Date.parse(START) };

describe('readBasecalls', () => {
  it("reads MinKNOW's and Dorado's titles, from FASTQ files at any depth", async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'pass'));
    const minknow = `@a ch=300 start_time=${START} barcode=barcode07 parent_read_id=p\nACGT\n+\nIIII\n`;
    const dorado = `@b\tch:i:300\tst:Z:${START}\tBC:Z:SQK-NBD114-24_barcode07\tpi:Z:p\nACGT\n+\nIIII\n`;
    writeFileSync(join(folder, 'a.1.fastq'), minknow);
    writeFileSync(join(folder, 'pass', 'b.FQ.gz'), gzipSync(dorado));
    writeFileSync(join(folder, 'pass', 'empty.fastq'), '');
    writeFileSync(join(folder, 'notes.txt'), 'not reads');
    expect(await collect(readBasecalls([folder, join(folder, 'a.1.fastq')]))).toMatchObject([
      { id: 'a', ...FACTS },
      { id: 'b', ...FACTS },
    ]);
  });

  it('reads gzip that was joined on to BGZF, but not BGZF without its last block', async () => {
    const [path, blocks] = [join(scratchFolder(), 'a.fq.gz'), await packBgzf(Buffer.from('@a\nA\n+\nI\n'))];
    writeFileSync(path, Buffer.concat([blocks, BGZF_END, gzipSync('@b\nA\n+\nI\n')]));
    expect(await collect(readBasecalls([path]))).toHaveLength(2);
    writeFileSync(path, Buffer.concat([blocks, BGZF_END, blocks]));
    await expect(collect(readBasecalls([path]))).rejects.toThrow(/cut short/);
  });

  it('refuses a folder without reads, and a channel that is no number', async () => {
    const folder = scratchFolder();
    await expect(collect(readBasecalls([folder]))).rejects.toThrow(/holds no FASTQ or BAM/);
    writeFileSync(join(folder, 'a.fq'), '@a ch=x\nA\n+\nI\n');
    await expect(collect(readBasecalls([folder]))).rejects.toThrow(/a.fq, read 1 \(a\): the channel is "x"/);
  });
});

describeWith([samtools], 'BAM that samtools wrote', () => {
  const LINES = [
    '@SQ SN:chr1 LN:900000',
    `a 4 * 0 0 * * 0 0 ACGTN !+5?I ch:i:300 st:Z:${START} BC:Z:KIT_barcode07 pi:Z:p du:f:1.5 mv:B:c,5,-1 tp:A:P`,
    'b 16 chr1 101 60 1S2M1D2M * 0 0 AACCG ABCDE',
    'b 256 chr1 501 0 5M * 0 0 * *',
  ];
  const save = (lines = LINES) => saveBam(join(scratchFolder(), 'reads.bam'), lines);

  it('gives each record with its tags and alignment', async () => {
    const [a, b] = await collect(readBam(save()));
    expect([a.sequence.toString(), a.quality?.toString(), a.alignment]).toEqual(['ACGTN', '!+5?I', undefined]);
    expect(Object.fromEntries(a.tags.map(({ name, value }) => [name, value]))).toMatchObject({
      ch: 300,
      du: 1.5,
      mv: Int8Array.of(5, -1),
      tp: 'P',
    });
    expect(b.alignment).toEqual({ contig: 'chr1', start: 100, mapq: 60, cigar: '1S2M1D2M' });
  });

  it('finds the CIGAR of a very long read', async () => {
    const cigar = '9M1I'.repeat(40_000);
    const [read] = await collect(readBam(save([LINES[0], `a 0 chr1 1 60 ${cigar} * 0 0 ${'A'.repeat(400_000)} *`])));
    expect([read.alignment?.cigar === cigar, read.quality]).toEqual([true, undefined]);
  });

  it('gives each read once, as it was sequenced', async () => {
    const [a, b, ...rest] = await collect(readBasecalls([save()]));
    expect(a).toMatchObject(FACTS);
    expect([b.sequence.toString(), b.quality?.toString(), rest]).toEqual(['CGGTT', 'EDCBA', []]);
  });

  it('reads the same from its SAM, with or without a header, and from BAM on a pipe', async () => {
    const path = save();
    const fields = async (source: string) =>
      (await collect(readBasecalls([source]))).map(({ sequence, record }) => ({ ...record, sequence, header: 0 }));
    for (const flags of [['-h'], []]) {
      execFileSync('samtools', ['view', ...flags, '-o', `${path}.sam`, path]);
      expect(await fields(`${path}.sam`)).toEqual(await fields(path));
    }
    execFileSync('mkfifo', [`${path}.pipe`]);
    const [piped] = await Promise.all([fields(`${path}.pipe`), writeFile(`${path}.pipe`, readFileSync(path))]);
    expect(piped).toEqual(await fields(path));
  });

  it('refuses CRAM with the fix, in a folder too, until it is converted', async () => {
    const [bam, folder] = [save(LINES.slice(1, 2)), scratchFolder()];
    execFileSync('samtools', ['view', '-C', '-o', join(folder, 'a.cram'), bam]);
    for (const path of [folder, join(folder, 'a.cram')])
      await expect(collect(readBasecalls([path]))).rejects.toThrow(/a.cram is a CRAM file.*samtools view/);
    writeFileSync(join(folder, 'a.bam'), readFileSync(bam));
    expect(await collect(readBasecalls([folder]))).toHaveLength(1);
  });

  it('reports a file that is cut short, and meets any changed byte with a clear line', async () => {
    const path = save();
    const packed = readFileSync(path);
    writeFileSync(path, packed.subarray(0, -28));
    await expect(collect(readBam(path))).rejects.toThrow(/cut short/);
    const bytes = gunzipSync(packed);
    writeFileSync(path, bytes.subarray(0, -1));
    await expect(collect(readBam(path))).rejects.toThrow(/cut short in record 3/);
    for (let at = 0; at < bytes.length; at++) {
      writeFileSync(path, bytes.with(at, 0xfe));
      await collect(readBam(path)).catch((error) => expect(error).toBeInstanceOf(UserError));
    }
  });
});
