// Read lengths from the files of an earlier run.
import { LengthTally } from '../analysis/length-tally.js';
import { UserError } from '../errors.js';
import { findBasecallFiles, readBasecalls } from '../formats/basecalls.js';
import { readTable, tableWith } from '../formats/tables/named-columns.js';

/** Enough to know an N50 within a few percent. */
const MAX_READS = 100_000;
const MIN_READS = 20;
const SUMMARY = tableWith('a sequencing summary', ['sequence_length_template']);

async function* lengthsIn(path: string): AsyncGenerator<number> {
  if (!/\.(txt|tsv|csv)(\.gz)?$/i.test(path)) {
    for await (const { sequence } of readBasecalls([path])) yield sequence.length;
    return;
  }
  for await (const row of readTable(path, SUMMARY)) {
    // An ejected read says nothing of its molecule's length.
    if (!row.optional('end_reason').includes('unblock')) yield row.number('sequence_length_template');
  }
}

/**
 * Takes reads from the start of each file, by its size, so that a large run is read quickly and no part of it is missed.
 * @param paths FASTQ, BAM or a sequencing summary, or folders of basecalls.
 */
export async function tallyEarlierRun(paths: string[]): Promise<LengthTally> {
  const files = await findBasecallFiles(paths);
  const allBytes = files.reduce((sum, { bytes }) => sum + bytes, 0);
  const tally = new LengthTally();
  for (const { path, bytes } of files) {
    const enough = tally.reads + MAX_READS * (bytes / allBytes || 1);
    for await (const length of lengthsIn(path)) {
      if (length > 0) tally.add(length);
      if (tally.reads >= enough) break;
    }
  }
  if (tally.reads >= MIN_READS) return tally;
  throw new UserError(
    `${paths.join(', ')}: ${tally.reads} reads are too few to tell their lengths. Give more, or --n50.`,
  );
}
