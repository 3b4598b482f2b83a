import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { BamEncoder } from '../../src/formats/bam-writer.js';
import { withOutputFile } from '../../src/formats/output-file.js';
import type { SamRecord } from '../../src/formats/sam-record.js';
import { samtools } from '../support/bam.js';
import { scratchFolder } from '../support/cli.js';
import { describeWith } from '../support/data.js';

const run = (...args: string[]) => execFileSync('samtools', args, { encoding: 'utf8', maxBuffer: 1 << 26 });

async function save(records: SamRecord[]) {
  const path = join(scratchFolder(), 'reads.bam');
  const bam = new BamEncoder({ contigs: [{ name: 'chr1', length: 900_000 }], lines: ['@RG\tID:g'] });
  const bytes = Buffer.concat([bam.header(), ...records.map((record) => bam.record(record))]);
  await withOutputFile(path, (output) => output.write(bytes), { isBam: true });
  return path;
}

describeWith([samtools], 'what samtools makes of our files', () => {
  it('has every field and type of tag', async () => {
    const path = await save([
      {
        name: 'a',
        flags: 99,
        alignment: { contig: 'chr1', start: 100, mapq: 60, cigar: '1S2M1D2M' },
        mate: { contig: 'chr1', start: 300, templateLength: 250 },
        sequence: Buffer.from('ACGTN'),
        quality: Buffer.from('!+5?I'),
        tags: [
          { name: 'RG', type: 'Z', value: 'g' },
          { name: 'tp', type: 'A', value: 'P' },
          { name: 'dx', type: 'i', value: -1 },
          { name: 'ns', type: 'i', value: 4e9 },
          { name: 'du', type: 'f', value: 1.5 },
          { name: 'ML', type: 'B', value: Uint8Array.of(0, 255) },
        ],
      },
      { name: 'b', flags: 4, sequence: Buffer.from('AC'), tags: [] },
    ]);
    expect(run('view', path).replaceAll('\t', ' ').split('\n')).toEqual([
      'a 99 chr1 101 60 1S2M1D2M = 301 250 ACGTN !+5?I RG:Z:g tp:A:P dx:i:-1 ns:i:4000000000 du:f:1.5 ML:B:C,0,255',
      'b 4 * 0 0 * * 0 0 AC *',
      '',
    ]);
  });

  it('finds a very long read by its index', async () => {
    const alignment = { contig: 'chr1', start: 5000, mapq: 60, cigar: '9M1I'.repeat(40_000) };
    const path = await save([{ name: 'a', flags: 0, alignment, sequence: Buffer.alloc(400_000, 'A'), tags: [] }]);
    run('index', path);
    expect(run('view', path, 'chr1:364000-366000').split('\t')[5] === alignment.cigar).toBe(true);
    expect(run('view', path, 'chr1:365001-366000')).toBe('');
  });

  it.each(['a.fa.gz', 'a.fa.bgz'])('indexes %s', async (name) => {
    const path = join(scratchFolder(), name);
    await withOutputFile(path, (output) => output.write(`>a\n${'ACGTT'.repeat(100_000)}\n`));
    expect(run('faidx', path, 'a:400001-400005')).toBe('>a:400001-400005\nACGTT\n');
  });
});
