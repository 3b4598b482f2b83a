import { type Command, Option } from 'commander';
import {
  type AlignmentIndex,
  INDEX_LIMITS,
  type IndexOptions,
  type IndexProgress,
} from '../engine/mappers/align/alignment-index.js';
import { loadCachedReference } from '../engine/mappers/align/index-cache.js';
import { memoryInWords, NOTABLE_BYTES } from '../engine/mappers/align/memory-budget.js';
import { decimal, integer } from './options.js';
import { Progress } from './progress.js';
import { say } from './say.js';

export type IndexFlags = Pick<IndexOptions, 'accuracy' | 'k' | 'w'>;

export const ALIGN_GROUP = 'Alignment index:';

const STAGES = { reading: ['Reading', 'Mb'], indexing: ['Indexing', 'Mb'], loading: ['Loading', 'MB'] };

export function addIndexOptions(command: Command, defaultAccuracy: string): Command {
  const chosen = '(default: by the accuracy and the size of the reference)';
  const options = [
    new Option('--accuracy <share>', `expected identity of the reads (default: ${defaultAccuracy})`).argParser(
      decimal(...INDEX_LIMITS.accuracy),
    ),
    new Option('-k <n>', `seed length ${chosen}`).argParser(integer(...INDEX_LIMITS.k)),
    new Option('-w <n>', `minimizer window ${chosen}`).argParser(integer(...INDEX_LIMITS.w)),
  ];
  for (const option of options) command.addOption(option.helpGroup(ALIGN_GROUP));
  return command;
}

/** Runs a job that reads, builds or loads an index, with its progress on standard error. */
export function withIndexProgress<Result>(
  path: string,
  job: (onProgress: (progress: IndexProgress) => void) => Promise<Result>,
): Promise<Result> {
  let shown: { stage: string; done: number; progress: Progress } | undefined;
  function onProgress({ stage, done, total, memoryBytes = 0, notice }: IndexProgress): void {
    if (notice !== undefined) {
      shown?.progress.stop();
      shown = undefined;
      return say(notice);
    }
    if (shown?.stage !== stage) {
      shown?.progress.stop();
      const [verb, unit] = STAGES[stage];
      const label = `${verb} ${path}`;
      if (memoryBytes >= NOTABLE_BYTES) say(`${label} takes up to ${memoryInWords(memoryBytes)} of memory.`);
      shown = { stage, done: 0, progress: new Progress(label, unit, total && total / 1e6) };
    }
    shown.progress.advance((done - shown.done) / 1e6);
    shown.done = done;
  }
  return job(onProgress).finally(() => shown?.progress.stop());
}

export function openReference(
  path: string,
  { accuracy, k, w }: IndexFlags,
  load = loadCachedReference,
): Promise<AlignmentIndex> {
  return withIndexProgress(path, (onProgress) => load(path, { accuracy, k, w, onProgress }));
}
