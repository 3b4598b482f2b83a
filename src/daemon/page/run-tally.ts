import { entryOf } from '../../analysis/figures.js';
import type { DecisionRecord } from '../../decide/decision-record.js';
import type { ChannelRange, Experiment } from '../../decide/experiment.js';
import { layOutRegions, type RegionLookup } from '../../decide/regions.js';
import type { ContigSize } from '../../experiment/check-reference.js';
import type { ReadObserver } from '../../telemetry/metrics.js';
import type { EndedRead } from '../../telemetry/read-lengths.js';
import { now } from '../scheduler.js';
import { Timeline } from './timeline.js';
import { YieldEstimates } from './yield-estimates.js';

export type Fate = 'ejected' | 'kept' | 'shed';

export const EJECTED_BINS = { bases: 100, count: 30 };

export interface ChannelTally {
  reads: number;
  ejected: number;
  /** From one read's start to the next one's, summed over those reads. */
  seconds: number;
}

/** What the live page shows of one run. Its size depends on the flow cell and the experiment, never on the reads. */
export class RunTally implements ReadObserver {
  /** Of the selecting channels. */
  readonly totals: Record<Fate, number> = { ejected: 0, kept: 0, shed: 0 };
  readonly timeline = new Timeline<Fate>();
  /** The last bin takes all that are longer. */
  readonly ejectedLengths = new Array<number>(EJECTED_BINS.count).fill(0);
  /** Only those that have finished a read. */
  readonly channels = new Map<number, ChannelTally>();
  readonly yields: YieldEstimates;
  private readonly keptReads = { count: 0, bases: 0, seconds: 0 };
  private regionOf: RegionLookup;
  private readonly startedAt: number;
  private endedAt?: number;

  constructor(
    experiment: Experiment,
    readonly channelCount: number,
    contigs: readonly ContigSize[] | undefined,
    private readonly selectingChannels?: ChannelRange,
    private readonly clock = now,
  ) {
    this.startedAt = clock();
    this.regionOf = layOutRegions(experiment, channelCount, selectingChannels);
    this.yields = new YieldEstimates(experiment, contigs);
  }

  /** For how long the run has been followed. */
  get seconds(): number {
    return (this.endedAt ?? this.clock()) - this.startedAt;
  }

  get hasEnded(): boolean {
    return this.endedAt !== undefined;
  }

  get hasControl(): boolean {
    return [...this.channels.keys()].some((channel) => this.isControl(channel));
  }

  isControl(channel: number): boolean {
    return this.regionOf(channel)?.control === true;
  }

  replaceRules(experiment: Experiment): void {
    this.regionOf = layOutRegions(experiment, this.channelCount, this.selectingChannels);
    this.yields.replaceRules(experiment);
  }

  end(): void {
    this.endedAt ??= this.clock();
  }

  decided({ send, reason, channel }: DecisionRecord): void {
    if (send === 'stop_receiving' && !this.isControl(channel)) this.count(reason === 'shed' ? 'shed' : 'kept');
  }

  ejected(bases: number): void {
    this.count('ejected');
    this.ejectedLengths[Math.min(EJECTED_BINS.count - 1, Math.floor(bases / EJECTED_BINS.bases))]++;
  }

  ended({ record, keptBases, secondsToNext }: EndedRead): void {
    const { channels, keptReads } = this;
    const channel = channels.get(record.channel) ?? { reads: 0, ejected: 0, seconds: 0 };
    channels.set(record.channel, channel);
    channel.reads++;
    channel.seconds += secondsToNext;
    if (keptBases === undefined) channel.ejected++;
    // A read that left before its decision is short for that reason, and would lower the mean.
    else if (record.send) {
      keptReads.count++;
      keptReads.bases += keptBases;
      keptReads.seconds += secondsToNext;
    }
    if (this.isControl(record.channel)) return;
    if (keptBases === undefined) this.yields.add(record, keptReads.bases / (keptReads.count || 1), 'ejected');
    else this.yields.add(record, keptBases, 'kept');
  }

  /**
   * How many times as many molecules a selecting channel tries as it would without selection. That is measured on the
   * control, if there is one. Otherwise every molecule is taken to be as long as those that were kept.
   * A region's name gives that region's, and any other name that of all the selecting channels.
   */
  gains(): (condition: string) => number | undefined {
    const pool = (): { channels: number; reads: number; seconds: number } => ({ channels: 0, reads: 0, seconds: 0 });
    const [control, selecting] = [pool(), pool()];
    const regions = new Map<string | undefined, typeof control>();
    for (const [channel, { reads, seconds }] of this.channels) {
      const region = this.regionOf(channel);
      for (const each of region?.control ? [control] : [selecting, entryOf(regions, region?.name, pool)]) {
        each.channels++;
        each.reads += reads;
        each.seconds += seconds;
      }
    }
    return (condition) => {
      const { channels, reads, seconds } = regions.get(condition) ?? selecting;
      const unselected =
        control.channels > 0
          ? (channels * control.reads) / control.channels
          : (seconds * this.keptReads.count) / this.keptReads.seconds;
      return unselected > 0 ? reads / unselected : undefined;
    };
  }

  private count(fate: Fate): void {
    this.totals[fate]++;
    this.timeline.add(fate, this.seconds);
  }
}
