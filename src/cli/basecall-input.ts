// What the after-run commands share: their input of basecalls, and the flow cell that it came from.
import { Option } from 'commander';
import { sum } from '../analysis/figures.js';
import { readRIndexSummary } from '../engine/rindex/index-file.js';
import { UserError } from '../errors.js';
import { type Basecall, type BasecallFile, readBasecalls } from '../formats/basecalls.js';
import type { Experiment } from '../rules/experiment.js';
import { FLOW_CELLS, type FlowCell } from '../rules/flow-cell.js';
import { Progress } from './progress.js';

/** What to expect of a finished run's basecalls, which sets how hard the aligner must look. */
export const BASECALL_ACCURACY = 0.9;

export function flowCellOption(): Option {
  return new Option('--flow-cell <kind>', 'the layout of the channels')
    .choices(Object.keys(FLOW_CELLS))
    .default('minion');
}

/** Basecalls are aligned, whichever method the live run used. */
export async function alignableReference({ path, reference }: Experiment, fix: string): Promise<string> {
  if (reference !== undefined && !(await readRIndexSummary(reference))) return reference;
  const lack = reference === undefined ? 'names no reference' : 'has an r-index for its reference';
  throw new UserError(`${path} ${lack}, so basecalls cannot be aligned. ${fix}`);
}

/** The reads of these files, with progress on standard error. */
export async function* readWithProgress(files: BasecallFile[]): AsyncGenerator<Basecall, void> {
  const isSized = files.every(({ path, bytes }) => bytes > 0 || !/^(-$|\/dev\/)/.test(path));
  const progress = new Progress('Reading', 'MB', isSized ? sum(files.map(({ bytes }) => bytes)) / 1e6 : undefined);
  try {
    yield* readBasecalls(
      files.map(({ path }) => path),
      (bytes) => progress.advance(bytes / 1e6),
    );
  } finally {
    progress.stop();
  }
}

/** The read's channel, or 0. It must be on the flow cell where the experiment treats channels differently. */
export function channelOf({ channel, path, number, id }: Basecall, experiment: Experiment, flowCell: FlowCell): number {
  const isSplit = experiment.regions.length > 1;
  const place = `${path}, read ${number} (${id})`;
  if (channel === undefined && (isSplit || experiment.evenChannelsControl)) {
    throw new UserError(
      `${place}: it names no channel, as ch=12, so its region is unknown. Give the reads as MinKNOW wrote them.`,
    );
  }
  if (isSplit && channel !== undefined && channel > flowCell.channelCount) {
    throw new UserError(`${place}: a ${flowCell.label} has no channel ${channel}. Give the right --flow-cell.`);
  }
  return channel ?? 0;
}
