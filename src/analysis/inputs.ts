import type { Experiment } from '../decide/experiment.js';
import { readRIndexSummary } from '../engine/mappers/rindex/index-file.js';
import { UserError } from '../errors.js';
import type { AlignmentIndex } from '../engine/mappers/align/index.js';
import type { Basecall, BasecallFile } from '../formats/basecalls.js';
import type { ReadOptions } from '../formats/read-records.js';
import type { Repeats } from './repeats.js';

/** What to expect of a finished run's basecalls, which sets how hard the aligner must look. */
export const BASECALL_ACCURACY = 0.9;

/** Opens an analysis's large inputs. The command gives it, so that it can show their progress. */
export interface InputOpener {
  /** @param accuracy The reads' expected identity, unless the user has given another. */
  reference(path: string, accuracy: number): Promise<AlignmentIndex>;
  basecalls(
    files: BasecallFile[],
    repeats: Repeats,
    onFurtherRecord?: ReadOptions['onFurtherRecord'],
  ): AsyncIterable<Basecall>;
}

/** Basecalls are aligned, whichever method the live run used. */
export async function alignableReference({ path, reference }: Experiment, fix: string): Promise<string> {
  if (reference !== undefined && !(await readRIndexSummary(reference))) return reference;
  const lack = reference === undefined ? 'names no reference' : 'has an r-index for its reference';
  throw new UserError(`${path} ${lack}, so basecalls cannot be aligned. ${fix}`);
}
