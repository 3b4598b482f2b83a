// What the after-run commands share: their input of basecalls, and the flow cell that it came from.
import { Option } from 'commander';
import { sum } from '../analysis/figures.js';
import type { InputOpener } from '../analysis/inputs.js';
import { type Repeats, richestFirst } from '../analysis/repeats.js';
import { type Basecall, type BasecallFile, readBasecalls } from '../formats/basecalls.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import type { ReadOptions } from '../formats/read-records.js';
import { Progress } from './progress.js';
import { type IndexFlags, openReference } from './reference-input.js';

export function flowCellOption(): Option {
  return new Option('--flow-cell <kind>', 'the layout of the channels')
    .choices(Object.keys(FLOW_CELLS))
    .default(undefined, "that of the run's files");
}

/** The reads of these files, with progress on standard error. One that comes as FASTQ and as BAM is given once. */
async function* readWithProgress(
  files: BasecallFile[],
  repeats: Repeats,
  onFurtherRecord?: ReadOptions['onFurtherRecord'],
): AsyncGenerator<Basecall, void> {
  const isSized = files.every(({ path, bytes }) => bytes > 0 || !/^(-$|\/dev\/)/.test(path));
  const progress = new Progress('Reading', 'MB', isSized ? sum(files.map(({ bytes }) => bytes)) / 1e6 : undefined);
  try {
    const paths = richestFirst(files.map(({ path }) => path));
    const onRead = (bytes: number): void => progress.advance(bytes / 1e6);
    yield* repeats.withoutCopies(readBasecalls(paths, { onRead, onFurtherRecord }));
  } finally {
    progress.stop();
  }
}

export function openerWithProgress(flags: IndexFlags = {}): InputOpener {
  return { reference: (path, accuracy) => openReference(path, { accuracy, ...flags }), basecalls: readWithProgress };
}
