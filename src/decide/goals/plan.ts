import type { Target, TargetList } from '../../formats/targets.js';

export const GOAL_UNITS = ['reads', 'depth', 'bases'] as const;
export type GoalUnit = (typeof GOAL_UNITS)[number];

/** An amplicon, or all the targets of one name. */
export interface Place {
  name: string;
  intervals: Target[];
}

/** Without a place it is for a barcode's reads wherever they map; without a barcode, for any read at its place. */
export interface Goal {
  name: string;
  place?: Place;
  barcode?: string;
  /** 0 ejects every read for it. */
  amount: number;
  /** The amount less the tolerance: from here on it is met. */
  enough: number;
}

/** The `[goals]` table of an experiment. */
export interface GoalPlan {
  unit: GoalUnit;
  goals: Goal[];
  places?: { kind: 'amplicons' | 'targets'; list: TargetList };
  barcodes: string[];
  basesPerSecond: number;
  /** A kept read that has not left its pore by then does not count. */
  timeoutSeconds: number;
  /** Where present, a read is finished only once it is in MinKNOW's files. The folder defaults to the run's. */
  files?: { folder?: string; timeoutSeconds: number };
  /** Where present, the run is stopped this long after every goal is met. */
  stopAfterSeconds?: number;
}

export function goalName(place: string | undefined, barcode: string | undefined): string {
  return [barcode, place].filter((part) => part !== undefined).join('/');
}
