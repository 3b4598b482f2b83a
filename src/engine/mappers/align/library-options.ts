// A misspelt option in JavaScript would otherwise be passed over, and give other hits than were asked for.
import { UserError } from '../../../errors.js';
import { quoted } from '../../../formats/problems.js';
import { didYouMean } from '../../../suggest.js';

/** What to do in the place of each of mappy's options. */
const FROM_MAPPY = new Map([
  ['best_n', 'Use maxSecondary.'],
  ['min_cnt', 'Use minSeeds.'],
  ['min_chain_score', 'Use minChainScore.'],
  ['min_dp_score', 'Filter the hits by their score.'],
  ['bw', 'Use maxGap.'],
  ['bw_long', 'Use maxGap.'],
  ['n_threads', 'Give each worker thread a new Aligner(aligner.index).'],
  ['fn_idx_in', 'Give the path as the first argument of Aligner.open.'],
  ['fn_idx_out', 'Call aligner.save(path).'],
  ['seq', 'Use Aligner.fromSequence(bases).'],
  ['seq2', 'Map each read by itself.'],
  ['MD', 'Use md.'],
]);

/** @param known Has a key for each option. */
export function refuseUnknownOptions(options: unknown, known: object, taker: string): void {
  if (typeof options !== 'object' || options === null)
    throw new UserError(`${taker} takes its options in an object, such as { ${Object.keys(known)[0]}: … }.`);
  const name = Object.keys(options).find((key) => !Object.hasOwn(known, key));
  if (name === undefined) return;
  const names = Object.keys(known);
  const fix = FROM_MAPPY.get(name) ?? didYouMean(name, names, `Choose from ${names.join(', ')}.`);
  throw new UserError(`${taker} has no option ${quoted(name)}. ${fix}`);
}
