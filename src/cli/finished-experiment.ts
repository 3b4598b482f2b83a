import { existsSync } from 'node:fs';
import type { Experiment } from '../decide/experiment.js';
import { readCachedContigs } from '../engine/mappers/align/index-cache.js';
import { contigsWithClasses } from '../engine/mappers/rindex/method.js';
import { spellOutClasses } from '../experiment/class-targets.js';
import { filesOf } from '../experiment/file-versions.js';
import { loadExperiment } from '../experiment/load-experiment.js';
import { matchContigNames } from '../experiment/match-contigs.js';
import { Problems } from '../formats/problems.js';

/**
 * An experiment for judging reads whose places are known, so with the reference's names for its contigs, and with an
 * r-index's classes spelt out as contigs. `files` are all that it names, which no output may overwrite.
 * @param matchesNames False for a caller that loads a reference itself, and checks the targets against that.
 * @param needsReference False where another is given, so that the experiment's may be on another computer.
 */
export async function loadFinishedExperiment(
  path: string,
  { matchesNames = true, needsReference = true } = {},
): Promise<{ experiment: Experiment; files: (string | undefined)[] }> {
  const experiment = await loadExperiment(path, { readsAreCalled: true, checkPlugins: needsReference });
  const { reference } = experiment;
  const classed = await contigsWithClasses(reference && existsSync(reference) ? reference : undefined);
  spellOutClasses(experiment, classed);
  if (matchesNames && reference !== undefined) {
    const problems = new Problems();
    matchContigNames(experiment, classed.length > 0 ? classed : await readCachedContigs(reference), problems);
    problems.throwIfAny();
  }
  return { experiment, files: [...filesOf(experiment), reference] };
}
