import type { Contig } from '../engine/mappers/align/alignment-index.js';
import type { Target } from '../formats/targets.js';
import { type Condition, conditionsOf } from '../decide/experiment.js';
import type { Rulebook } from '../decide/rulebook.js';
import { DepthAccount } from './depth-account.js';
import { type Enrichment, enrichmentOf } from './enrichment.js';
import { addTo, entryOf } from './figures.js';
import { LengthTally } from './length-tally.js';
import { overlapOf, type Locus, TargetSet } from './target-set.js';
import { TimeSeries } from './time-series.js';

export interface SequencedRead {
  /** 0 where it is not known. */
  channel: number;
  barcode?: string;
  length: number;
  /** Empty if it did not map. */
  places: readonly Locus[];
  /** In seconds, from any origin. */
  start?: number;
  seconds?: number;
  /** Absent where the decisions are not known. */
  ejected?: boolean;
  /** Ejected because its goal had been met, and so no loss. */
  surplus?: boolean;
}

export const ARMS = ['selecting', 'control'] as const;
export type ArmName = (typeof ARMS)[number];
export type ReadKind = 'onTarget' | 'offTarget' | 'ejected';

/** What the selecting channels, or the control channels, gave of one condition's targets. */
class Arm {
  readonly all = { reads: 0, bases: 0 };
  readonly onTarget = { reads: 0, bases: 0 };
  readonly onTargetByChannel = new Map<number, number>();
  readonly onTargetOverTime = new TimeSeries();
  /** Aligned bases within each target. */
  readonly covered = new Map<Target, number>();

  constructor(private readonly targets: TargetSet) {}

  /** Returns whether the read is on target. */
  add({ channel, length, places, start, seconds = 0 }: SequencedRead): boolean {
    this.all.reads++;
    this.all.bases += length;
    if (!this.targets.wants(places)) return false;
    this.onTarget.reads++;
    this.onTarget.bases += length;
    addTo(this.onTargetByChannel, channel, length);
    if (start !== undefined) this.onTargetOverTime.add(start, seconds, length);
    for (const place of places) {
      for (const target of this.targets.overlapping(place)) addTo(this.covered, target, overlapOf(place, target));
    }
    return true;
  }
}

/** One selecting condition, set against the control channels. */
export interface Comparison extends Record<ArmName, Arm> {
  targets: TargetSet;
  /** On-target bases of each channel that gave any read. */
  yields: Record<ArmName, number[]>;
  enrichment?: Enrichment;
}

export interface ChannelTotals {
  reads: number;
  onTargetBases: number;
}

const talliesByKind = (): Record<ReadKind, LengthTally> => ({
  onTarget: new LengthTally(),
  offTarget: new LengthTally(),
  ejected: new LengthTally(),
});

/**
 * All that a report says of a run. On target means here that the whole read is one that the condition is after.
 * A control read is judged by the targets of each condition that it is the control for, so that both arms count the same targets.
 */
export class RunAccount {
  readonly lengths = { selecting: talliesByKind(), control: talliesByKind() };
  /** The channels that gave any read. */
  readonly channels = new Map<number, ChannelTotals>();
  /** Ejected although on target. */
  lostReads = 0;
  /** From the first read's start to the last one's end, in seconds. */
  readonly span = { start: Infinity, end: -Infinity };
  /** Present where the goals are per position. */
  readonly depth?: DepthAccount;
  private readonly arms = new Map<Condition, Record<ArmName, Arm> & { targets: TargetSet }>();

  constructor(
    private readonly rulebook: Rulebook,
    contigs: readonly Contig[],
  ) {
    const { goals } = rulebook.experiment;
    if (goals?.positions) this.depth = new DepthAccount(goals, contigs);
    for (const condition of conditionsOf(rulebook.experiment).filter(({ control }) => !control)) {
      const targets = new TargetSet(condition, contigs);
      this.arms.set(condition, { targets, selecting: new Arm(targets), control: new Arm(targets) });
    }
  }

  add(read: SequencedRead): void {
    const { channel, barcode, length, start, seconds = 0 } = read;
    const { condition, region, control } = this.rulebook.match(channel, { bases: length, hits: [], barcode });
    const arm = control ? 'control' : 'selecting';
    const judges = control && condition === region ? this.rulebook.experiment.regions : [condition];
    const onTarget = judges.filter((judge) => this.arms.get(judge)?.[arm].add(read)).length > 0;

    this.depth?.add(read, this.armOf(channel));
    this.lengths[arm][read.ejected ? 'ejected' : onTarget ? 'onTarget' : 'offTarget'].add(length);
    if (onTarget && read.ejected && !read.surplus) this.lostReads++;
    const totals = entryOf(this.channels, channel, () => ({ reads: 0, onTargetBases: 0 }));
    totals.reads++;
    if (onTarget) totals.onTargetBases += length;
    if (start === undefined) return;
    this.span.start = Math.min(this.span.start, start);
    this.span.end = Math.max(this.span.end, start + seconds);
  }

  armOf(channel: number): ArmName {
    return this.rulebook.regionOf(channel)?.control ? 'control' : 'selecting';
  }

  /** One for each selecting condition that had reads, in the order of the experiment file. */
  comparisons(): Comparison[] {
    const { regions } = this.rulebook.experiment;
    return [...this.arms]
      .filter(([, { selecting }]) => selecting.all.reads > 0)
      .map(([condition, arms]) => {
        const yields: Comparison['yields'] = { selecting: [], control: [] };
        for (const channel of this.channels.keys()) {
          const arm = this.armOf(channel);
          const isOtherRegion = regions.includes(condition) && this.rulebook.regionOf(channel) !== condition;
          if (arm === 'control' || !isOtherRegion) yields[arm].push(arms[arm].onTargetByChannel.get(channel) ?? 0);
        }
        return { ...arms, yields, enrichment: enrichmentOf(yields.selecting, yields.control) };
      });
  }
}
