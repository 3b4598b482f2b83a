import type { AlignmentIndex } from '../engine/mappers/align/index.js';
import type { Basecall, BasecallFile } from '../formats/basecalls.js';
import type { Repeats } from './repeats.js';

/** What to expect of a finished run's basecalls, which sets how hard the aligner must look. */
export const BASECALL_ACCURACY = 0.9;

/** Opens an analysis's large inputs. The command gives it, so that it can show their progress. */
export interface InputOpener {
  /** @param accuracy The reads' expected identity, unless the user has given another. */
  reference(path: string, accuracy: number): Promise<AlignmentIndex>;
  basecalls(files: BasecallFile[], repeats: Repeats): AsyncIterable<Basecall>;
}
