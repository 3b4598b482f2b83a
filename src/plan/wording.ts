// What a plan says, in sentences that the terminal and the page share.
import { bases, count, counted, percent, rounded } from '../analysis/figures.js';
import { memoryInWords } from '../engine/mappers/align/memory-budget.js';
import { flowCellOf } from '../formats/flow-cell.js';
import type { Target } from '../formats/targets.js';
import type { ConditionForecast } from './forecast.js';
import { meanDepth } from './padding.js';
import type { Plan } from './plan.js';

const MAX_NAMED = 10;
/** Less than this after wear is hardly worth the pores that ejection costs. */
const WORTHWHILE_GAIN = 1.5;
/** As a sequencing facility reports for MinKNOW's own mode. docs/plan.md has the source. */
const USUAL_GAIN = { min: 4, max: 6 };

/** A forecast is not good to three figures. */
export const times = (value: number): string => `${value.toFixed(value < 0.1 ? 2 : value < 20 ? 1 : 0)}×`;

export function nameOf({ name, contig, start, end, strand }: Target): string {
  return `${name ?? `${contig}:${start}-${end}`}${strand === '.' ? '' : ` (${strand})`}`;
}

export function titleOf({ conditions: [first, ...others] }: ConditionForecast): string {
  return others.length === 0 ? first.name : `Each of ${others.length + 1} barcodes, such as ${first.name}`;
}

export function outcomeInWords(forecast: ConditionForecast): string[] {
  const { depletes, enrichment, targetShare, wanted, ejectedBases } = forecast;
  const depth = depletes ? undefined : meanDepth({ conditions: [forecast] });
  const { selected, unselected } = depth ?? wanted;
  const what = depletes ? 'sequence from outside the depleted targets' : 'on-target sequence';
  const share = `${percent(targetShare, 1)} of the sample`;
  return [
    `Expect a selecting pore to give ${times(enrichment).replace('×', ' times')} as much ${what} as a control pore.`,
    depth
      ? `Over the run, with pore wear, expect a mean depth of ${times(selected)}, against ${times(unselected)} without selection.`
      : `Over the run, with pore wear, expect ${bases(selected)} of it, against ${bases(unselected)} without selection.`,
    `The ${depletes ? 'depleted ' : ''}targets are ${share}, and an ejected read is about ${bases(Math.round(ejectedBases / 10) * 10)} long.`,
    ...(selected > USUAL_GAIN.max * unselected
      ? [`Take that as the best case: real runs typically gain ${USUAL_GAIN.min} to ${USUAL_GAIN.max} times the depth.`]
      : []),
    ...(selected < WORTHWHILE_GAIN * unselected
      ? [
          `That is little gain. Selection pays when reads are long and ${depletes ? 'most' : 'under a tenth'} of the sample is in the targets.`,
        ]
      : []),
  ];
}

export function paddingInWords(plan: Plan): string | undefined {
  if (!plan.paddings) return undefined;
  const { padding, depth } = plan.paddings.best;
  const now = meanDepth(plan).selected;
  const best = `The best padding is about ${count(padding)} bases`;
  if (now >= 0.97 * depth) return `${best}, and the present one does as well.`;
  return `${best}: set padding = ${padding} to raise the mean depth from ${times(now)} to ${times(depth)}.`;
}

export function repeatsInWords({ repeats, conditions }: Plan): string | undefined {
  if (!repeats) return undefined;
  const { tried, repetitive } = repeats;
  const isSample = tried < new Set(conditions.flatMap(({ targets }) => targets)).size;
  const among = isSample ? ` among a sample of ${count(tried)}` : '';
  if (repetitive.length === 0) return `No target${among} is too repetitive to place.`;
  const named = repetitive
    .slice(0, MAX_NAMED)
    .map(([target, share]) => `${nameOf(target)} (${Math.round(100 * share)}%)`);
  const more = repetitive.length > MAX_NAMED ? ` and ${count(repetitive.length - MAX_NAMED)} more` : '';
  return (
    `Too repetitive to place${among}, with the share of their reads that fit elsewhere too or nowhere: ${named.join(', ')}${more}. ` +
    'Their depth may fall short. Add their other copies to the targets, or use a reference without them.'
  );
}

export function needsInWords({ needs }: Plan): string {
  if (!needs) return 'Repeats, cores and memory were not measured. "porekeeper doctor" measures this computer.';
  const memory = memoryInWords(needs.memoryBytes);
  return `With a pore in every channel, porekeeper needs ${counted(needs.cores, 'core')} like this computer's and ${memory} of memory, beside MinKNOW's own.`;
}

export function assumptionsInWords({ assumed, experiment, conditions }: Plan): string[] {
  const { channelCount, yieldBases, lengths, poreWear, captureSeconds, chunkSeconds, basesPerSecond } = assumed;
  const lines = [
    `Without selection, this ${flowCellOf(channelCount)?.label} flow cell would give ${bases(yieldBases)} (--yield, --flow-cell).`,
    `Reads have an N50 of ${bases(lengths.n50)} and a mean of ${bases(lengths.mean)} (--mean-length, --reads), and start anywhere alike.`,
    `Pore wear costs selecting channels ${Math.round(100 * poreWear)}% of their working time (--pore-wear). This is an allowance, not a measurement.`,
    `An empty pore waits ${rounded(captureSeconds)} s for a molecule (--capture-seconds). A thin library waits longer, and gains less.`,
    `Strands move at ${basesPerSecond} bases per second, chunks last ${rounded(chunkSeconds)} s (--chunk-seconds), and every decision is right and in time.`,
    assumed.targetShare === undefined &&
      'The sample is the reference, with every contig equally common (--target-share).',
    conditions.some((each) => !experiment.regions.includes(each.conditions[0])) &&
      'The barcodes that have a table share the pool equally, and every read shows its barcode.',
    experiment.goals && 'Goals are left out: no read is ejected because its goal is met.',
  ];
  return lines.filter((line) => typeof line === 'string');
}
