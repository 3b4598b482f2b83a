import { quoted } from '../formats/problems.js';
import { fateOf } from '../decide/chunk-limits.js';
import { type Condition, type Experiment, looksForBarcodes } from '../decide/experiment.js';
import { TargetIndex } from '../decide/target-index.js';
import type { Goal } from '../decide/goals/plan.js';

/** Such a read is nearly through the pore by the time that it could be ejected. */
const SHORT_AMPLICON_BASES = 800;

/** The conditions whose rules apply to a goal's reads. Control regions are left out, since their reads are not mapped. */
function conditionsFor(experiment: Experiment, { barcode }: Goal): Condition[] {
  const { regions, barcodes } = experiment;
  if (!barcodes.classified || !looksForBarcodes(experiment)) return regions.filter(({ control }) => !control);
  return barcode === undefined ? Object.values(barcodes) : [barcodes[barcode] ?? barcodes.classified];
}

function goalsNeverKept(experiment: Experiment, goals: Goal[], padding?: number): Goal[] {
  const indexes = new Map<Condition['targets'], TargetIndex>();
  const keeps = (condition: Condition, { place }: Goal): boolean => {
    const isKept = (decision: 'single_on' | 'single_off' | 'no_map'): boolean =>
      fateOf(condition, decision).action === 'stop_receiving';
    if (condition.control) return true;
    if (!place) return isKept('single_on') || isKept('single_off') || isKept('no_map');
    const index = indexes.get(condition.targets) ?? new TargetIndex(condition.targets, padding);
    indexes.set(condition.targets, index);
    return place.intervals.some((interval) => isKept('single_off') || (isKept('single_on') && index.touches(interval)));
  };
  return goals.filter((goal) => goal.amount > 0 && !conditionsFor(experiment, goal).some((each) => keeps(each, goal)));
}

export function goalWarnings(experiment: Experiment, padding?: number): string[] {
  const { goals = [], places } = experiment.goals ?? {};
  const warnings: string[] = [];
  const amplicons = places?.kind === 'amplicons' ? places.list.records : [];
  if (amplicons.filter(({ start, end }) => end - start < SHORT_AMPLICON_BASES).length > amplicons.length / 2) {
    warnings.push(
      `most amplicons are under ${SHORT_AMPLICON_BASES} bases, and will be nearly read before they can be ejected. ` +
        'Expect little balancing, and more reads than are counted.',
    );
  }
  const neverKept = goalsNeverKept(experiment, goals, padding);
  if (neverKept.length > 0) {
    const others = neverKept.length > 1 ? ` and ${neverKept.length - 1} more` : '';
    warnings.push(
      `no rule keeps the reads of the goal ${quoted(neverKept[0].name)}${others}, so it can never be met. Add it to the targets.`,
    );
  }
  return warnings;
}
