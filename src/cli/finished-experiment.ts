import { contigsWithClasses } from '../engine/mappers/rindex/method.js';
import { spellOutClasses } from '../experiment/class-targets.js';
import { type Experiment, targetListsOf } from '../decide/experiment.js';
import { loadExperiment } from '../experiment/load-experiment.js';

/**
 * An experiment for judging reads whose places are known, so with an r-index's classes spelt out as contigs.
 * `files` are all that it names, which no output may overwrite.
 */
export async function loadFinishedExperiment(
  path: string,
): Promise<{ experiment: Experiment; files: (string | undefined)[] }> {
  const experiment = await loadExperiment(path);
  spellOutClasses(experiment, await contigsWithClasses(experiment.reference));
  return { experiment, files: [path, experiment.reference, ...targetListsOf(experiment).map(({ file }) => file)] };
}
