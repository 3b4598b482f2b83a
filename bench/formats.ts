import { createReadStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createGunzip } from 'node:zlib';
import { readSequences } from '../src/formats/sequence-file.js';
import { readSignal } from '../src/formats/signal-files.js';
import { dataPath, type Figure, median } from './measure.js';

const ROUNDS = 3;

/** Drains a stream a few times, and gives its size and the median CPU time. */
async function drain<T>(open: () => AsyncIterable<T>, size: (item: T) => number): Promise<[number, number]> {
  let total = 0;
  const seconds: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const before = process.cpuUsage();
    total = 0;
    for await (const item of open()) total += size(item);
    const { user, system } = process.cpuUsage(before);
    seconds.push((user + system) / 1e6);
  }
  return [total, median(seconds)];
}

async function sequenceFigure(name: string, path: string, most: number): Promise<Figure> {
  const unzipped = (): AsyncIterable<Buffer> => createReadStream(path).pipe(createGunzip({ chunkSize: 1 << 18 }));
  const [, zlibSeconds] = await drain(unzipped, (chunk) => chunk.length);
  const [bases, seconds] = await drain(
    () => readSequences(path),
    (record) => record.sequence.length,
  );
  const ratio = seconds / zlibSeconds;
  return {
    name,
    value: `${(bases / seconds / 1e6).toFixed(0)} Mb a CPU second, ${ratio.toFixed(1)}× the CPU time of zlib alone`,
    goal: `${most}× or less`,
    met: ratio <= most,
  };
}

export async function run(): Promise<Figure[]> {
  const folder = mkdtempSync(join(tmpdir(), 'porekeeper-bench-'));
  try {
    const shortReads = join(folder, 'short.fastq.gz');
    writeFileSync(
      shortReads,
      Buffer.concat(Array(40).fill(readFileSync(dataPath('reads/r10_5khz_oligo/calls.fastq.gz')))),
    );
    const figures = [
      await sequenceFigure('gzipped FASTA, one 70 Mb record', dataPath('refs/human_GRCh37_chrX_1-70M.fa.gz'), 2),
      await sequenceFigure('gzipped FASTQ, 200,000 short reads', shortReads, 3),
    ];
    for (const file of ['formats/ten_reads_v3.pod5', 'reads/r9/reads.blow5', 'formats/ten_reads_multi_gzip.fast5']) {
      const [samples, seconds] = await drain(
        () => readSignal([dataPath(file)]),
        (read) => read.samples.length,
      );
      figures.push({ name: file, value: `${(samples / seconds / 1e6).toFixed(0)} million samples a CPU second` });
    }
    return figures;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
