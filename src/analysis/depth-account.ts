import type { GoalPlan } from '../decide/goals/plan.js';
import { DepthMap } from '../decide/goals/positions/depth-map.js';
import { type DepthPlot, plotDepth } from '../decide/goals/positions/depth-plots.js';
import { laneOf, layOutPositions, type PositionLayout } from '../decide/goals/positions/places.js';
import type { Contig } from '../engine/mappers/align/alignment-index.js';
import type { Locus } from './target-set.js';

/** The depth that a finished run's alignments give, in the windows of its goals per position. */
export class DepthAccount {
  private readonly layout: PositionLayout;
  private readonly map: DepthMap;

  constructor(
    private readonly plan: GoalPlan,
    contigs: readonly Contig[],
  ) {
    this.layout = layOutPositions(plan, contigs);
    this.map = new DepthMap(this.layout.windows, plan.barcodes, this.layout.goals);
  }

  add(
    { channel, barcode, places }: { channel: number; barcode?: string; places: readonly Locus[] },
    arm: 'selecting' | 'control',
  ): void {
    const { map } = this;
    const lane = laneOf(this.plan, barcode);
    map.record.channels[arm].add(channel);
    for (const { contig, start, end } of lane < 0 ? [] : places) {
      const legs = map.windows.legsOf({ contig, strand: '+', position: start }, end - start);
      for (const leg of legs) map.addFinished(lane, leg, arm === 'control');
    }
  }

  /** Alignments show where there are no reads, so that need not be inferred as it is during a run. */
  plots(): DepthPlot[] {
    return plotDepth(this.map, this.layout).map((plot) => ({
      ...plot,
      noReads: plot.depth.map((depth, bin) => depth === 0 && !plot.control?.[bin]),
    }));
  }
}
