import type { Span } from '../board.js';
import { type DepthRecord, recordFor, type WindowCounts } from './depth-record.js';
import { IN_REACH, NO_READS, surveyStretch } from './out-of-reach.js';
import { ReadLengths } from './read-lengths.js';
import type { Leg, Stretch, Windows } from './windows.js';

/** Windows surveyed per read. A human genome then takes about 25,000 reads, and a bacterium 400. */
const SURVEY_WINDOWS_PER_READ = 128;
/** What a stretch costs to survey however short it is, in windows. */
const SURVEY_OVERHEAD_WINDOWS = 16;

/** A goal's bases, summed over its windows. */
export interface DepthGoal {
  amount: number;
  enough: number;
  inReach: number;
  outOfReach: number;
  /** In reach, and with enough depth. */
  full: number;
  /** Sequenced bases in reach, as far as they are within the amount. */
  filled: number;
}

/** One barcode's counts along one stretch. */
export interface Track extends WindowCounts {
  stretch: Stretch;
  goal: DepthGoal;
  /** Bases expected of the reads that are under way. */
  underWay: Uint32Array;
  reach: Uint8Array;
}

export interface UnreachedSpan extends Span {
  barcode?: string;
  cause: 'no_reads' | 'reads_end';
}

/** The depth in every window, with each goal's sums kept up to date. A lane is a barcode's index, or 0 without barcodes. */
export class DepthMap {
  readonly record: DepthRecord;
  readonly lengths: ReadLengths;
  /** By lane and place. */
  readonly goals: DepthGoal[][];
  private readonly underWay: Uint32Array;
  private readonly reach: Uint8Array;
  private readonly sweep = { next: 0, credit: 0 };

  /** @param amounts By lane and place. */
  constructor(
    readonly windows: Windows,
    barcodes: string[],
    amounts: Pick<DepthGoal, 'amount' | 'enough'>[][],
    old?: DepthRecord,
  ) {
    this.record = recordFor(windows, barcodes, old);
    this.lengths = new ReadLengths(this.record.lengths);
    this.underWay = new Uint32Array(this.record.bases.length);
    this.reach = new Uint8Array(this.record.bases.length);
    this.goals = amounts.map((lane) =>
      lane.map(({ amount, enough }) => ({ amount, enough, inReach: 0, outOfReach: 0, full: 0, filled: 0 })),
    );
    for (const track of this.tracks()) this.sum(track, 1);
    if (old) this.surveyAll();
  }

  track(lane: number, stretch: Stretch): Track {
    const { record } = this;
    const from = lane * this.windows.count + stretch.first;
    const to = from + stretch.windows;
    return {
      stretch,
      goal: this.goals[lane][stretch.place],
      bases: record.bases.subarray(from, to),
      controlBases: record.controlBases.subarray(from, to),
      promised: record.promised.subarray(from, to),
      starts: record.starts.subarray(from, to),
      underWay: this.underWay.subarray(from, to),
      reach: this.reach.subarray(from, to),
    };
  }

  addFinished(lane: number, leg: Leg, isControl = false): void {
    const { windows } = this;
    const track = this.track(lane, leg.stretch);
    if (isControl) return windows.add(track.controlBases, leg);
    const [from, to] = [windows.windowAt(leg.stretch, leg.from), windows.windowAt(leg.stretch, leg.to - 1) + 1];
    this.sum(track, -1, from, to);
    windows.add(track.bases, leg);
    this.sum(track, 1, from, to);
  }

  /** Does one read's share of looking for windows that are out of reach. */
  surveySome(): void {
    const { sweep, goals } = this;
    const { stretches } = this.windows;
    for (sweep.credit += SURVEY_WINDOWS_PER_READ; sweep.credit > 0 && stretches.length > 0; sweep.next++) {
      const stretch = stretches[sweep.next % stretches.length];
      this.survey(this.track(Math.floor(sweep.next / stretches.length) % goals.length, stretch));
      sweep.credit -= stretch.windows + SURVEY_OVERHEAD_WINDOWS;
    }
  }

  surveyAll(): void {
    for (const track of this.tracks()) this.survey(track);
  }

  /** Yields a stretch's worth at a time, so that the caller can let other work in between. */
  *unreached(): Generator<UnreachedSpan[]> {
    const { size, stretches } = this.windows;
    for (let lane = 0; lane < this.goals.length; lane++) {
      for (const stretch of stretches) {
        const { reach } = this.track(lane, stretch);
        const spans: UnreachedSpan[] = [];
        for (let from = 0, to = 1; from < reach.length; to++) {
          if (to < reach.length && reach[to] === reach[from]) continue;
          if (reach[from] !== IN_REACH) {
            const [start, end] = [stretch.start + from * size, Math.min(stretch.end, stretch.start + to * size)];
            const cause = reach[from] === NO_READS ? 'no_reads' : 'reads_end';
            spans.push({ contig: stretch.contig, start, end, barcode: this.record.barcodes.at(lane), cause });
          }
          from = to;
        }
        yield spans;
      }
    }
  }

  private *tracks(): Generator<Track> {
    for (let lane = 0; lane < this.goals.length; lane++) {
      for (const stretch of this.windows.stretches) yield this.track(lane, stretch);
    }
  }

  private survey(track: Track): void {
    const { stretch, goal } = track;
    if (goal.amount === 0) return;
    this.sum(track, -1);
    surveyStretch({
      ...track,
      windowBases: this.windows.size,
      lastBases: this.windows.widthOf(stretch, stretch.windows - 1),
      meanReadBases: this.lengths.mean,
      offeredDepth: this.record.offeredDepth,
      enoughDepth: goal.enough,
    });
    this.sum(track, 1);
  }

  /** Adds windows to their goal's sums, or with a `sign` of -1 takes them out while they change. */
  private sum({ stretch, goal, bases, reach }: Track, sign: number, from = 0, to = stretch.windows): void {
    const { amount, enough } = goal;
    let [inReach, outOfReach, full, filled] = [0, 0, 0, 0];
    for (let window = from; window < to; window++) {
      const width = this.windows.widthOf(stretch, window);
      if (reach[window] !== IN_REACH) {
        outOfReach += width;
        continue;
      }
      inReach += width;
      if (bases[window] >= enough * width) full += width;
      filled += Math.min(bases[window], Math.ceil(amount * width));
    }
    goal.inReach += sign * inReach;
    goal.outOfReach += sign * outOfReach;
    goal.full += sign * full;
    goal.filled += sign * filled;
  }
}
