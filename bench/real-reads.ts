import { existsSync } from 'node:fs';
import { readSignal } from '../src/formats/signal-files.js';
import type { SignalRead } from '../src/formats/signal-read.js';
import { readLines } from '../src/formats/text-file.js';
import type { Hit } from '../src/engine/evidence.js';
import { dataPath } from './measure.js';

/** A row of truth.tsv, by column. */
export type Truth = Record<string, string>;

export interface KnownRead extends SignalRead {
  truth: Truth;
  /** Every place where the whole read aligns. */
  loci: Omit<Hit, 'mapq'>[];
}

/** A read whose whole call aligns only from further in has no known place for its start. */
const LATEST_ALIGNED_BASE = 300;

async function readRows(path: string): Promise<string[][]> {
  const rows: string[][] = [];
  for await (const line of readLines(path)) if (line) rows.push(line.split('\t'));
  return rows;
}

export async function readTruths(set: string): Promise<Truth[]> {
  const [columns, ...rows] = await readRows(dataPath(`reads/${set}/truth.tsv`));
  return rows.map((row) => Object.fromEntries(row.map((value, at) => [columns[at], value])));
}

/** The r-index and DTW were tuned on the reads whose ids begin with 0 to 7. */
export function isHeldOut({ id }: { id: string }): boolean {
  return !/^[0-7]/.test(id);
}

export async function knownReads(sets: string[]): Promise<KnownRead[]> {
  const reads: KnownRead[] = [];
  for (const set of sets) {
    const truths = new Map((await readTruths(set)).map((truth) => [truth.read_id, truth]));
    const lociPath = dataPath(`reads/${set}/loci.paf`);
    const paf = existsSync(lociPath) ? await readRows(lociPath) : [];
    for await (const read of readSignal([dataPath(`reads/${set}/reads.blow5`)])) {
      const truth = truths.get(read.id);
      if (!truth) continue;
      const loci = paf
        .filter(([id]) => id === read.id)
        .map((row) => ({
          contig: row[5],
          strand: row[4] as Hit['strand'],
          start: Number(row[7]),
          end: Number(row[8]),
        }));
      reads.push({ ...read, truth, loci });
    }
  }
  return reads;
}

/** The reads of these sets whose start has a known place in the reference. */
export async function mappedReads(sets: string[]): Promise<KnownRead[]> {
  const reads = await knownReads(sets);
  return reads.filter(({ truth }) => truth.contig !== '*' && Number(truth.read_start) <= LATEST_ALIGNED_BASE);
}

export function isRight(hit: Hit, { loci }: KnownRead): boolean {
  return loci.some(
    ({ contig, strand, start, end }) =>
      hit.contig === contig && hit.strand === strand && hit.start < end && start < hit.end,
  );
}
