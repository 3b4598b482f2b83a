import { mean } from '../simulate/statistics.js';
import type { Forecast, Forecaster, Gain } from './forecast.js';

/** Round values, at steps of a third or so. */
const PADDINGS = [0, ...[100, 1000, 10_000, 100_000].flatMap((unit) => [1, 1.5, 2, 3, 4, 5, 7].map((n) => n * unit))];
const MAX_PADDING_IN_N50S = 6;
/** The top of the curve is flat, and less padding keeps fewer reads in vain. */
const GOOD_ENOUGH = 0.99;
/** The mean depth of a larger panel is taken from so many of its targets. */
const MAX_SAMPLED_TARGETS = 2000;

export interface PaddingCurve {
  points: { padding: number; depth: number }[];
  best: { padding: number; depth: number };
}

/** Every nth item, so that there are no more than so many. */
export function thinned<Item>(items: Item[], most: number): Item[] {
  const step = Math.max(1, Math.ceil(items.length / most));
  return items.filter((_, at) => at % step === 0);
}

/** Each enriched target counts alike, so that one huge gene does not speak for the small ones. */
export function meanDepth({ conditions }: Pick<Forecast, 'conditions'>, most = Infinity): Gain {
  const depths = conditions.flatMap((each) => thinned(each.targets, most).map((target) => each.depthOf(target)));
  const meanOf = (key: keyof Gain): number => mean(depths.map((depth) => depth[key]));
  return { selected: meanOf('selected'), unselected: meanOf('unselected') };
}

/** The targets' mean depth at each padding. Absent where padding changes nothing, as for whole chromosomes. */
export function paddingCurve(forecaster: Forecaster, n50: number): PaddingCurve | undefined {
  const points = PADDINGS.filter((padding) => padding <= MAX_PADDING_IN_N50S * n50).map((padding) => ({
    padding,
    depth: meanDepth(forecaster.forecast(padding), MAX_SAMPLED_TARGETS).selected,
  }));
  const depths = points.map(({ depth }) => depth);
  const best = points.find(({ depth }) => depth >= GOOD_ENOUGH * Math.max(...depths));
  return best && Math.min(...depths) < GOOD_ENOUGH * Math.max(...depths) ? { points, best } : undefined;
}
