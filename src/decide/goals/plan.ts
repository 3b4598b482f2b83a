import type { Target, TargetList } from '../../formats/targets.js';

export const MAX_GOALS = 20_000;
/** What a goal is called that has neither a place nor a barcode. */
export const WHOLE_REFERENCE = 'reference';

export const GOAL_UNITS = ['reads', 'depth', 'bases'] as const;
export type GoalUnit = (typeof GOAL_UNITS)[number];

/** An amplicon, or all the targets of one name. */
export interface Place {
  name: string;
  intervals: Target[];
}

/** A goal with no place counts its barcode's reads wherever they map. One with no barcode counts any read at its place. */
export interface Goal {
  name: string;
  place?: Place;
  barcode?: string;
  /** With an amount of 0, every read for this goal is ejected. */
  amount: number;
  /** The amount less the tolerance. The goal is met once this is reached. */
  enough: number;
}

/** The `[goals]` table of an experiment. */
export interface GoalPlan {
  unit: GoalUnit;
  goals: Goal[];
  places?: { kind: 'amplicons' | 'targets'; list: TargetList };
  barcodes: string[];
  /** The sample sheet's, by barcode. */
  aliases?: ReadonlyMap<string, string>;
  /** Present where the depth is wanted at every position: of the places, or else of the whole reference. */
  positions?: {
    /** The share of a goal's positions within reach that must have the depth. */
    breadth: number;
    /** Whether all contigs are circles, or the names of those that are. */
    circular: boolean | string[];
  };
  basesPerSecond: number;
  /** A kept read that has not left its pore by then does not count. */
  timeoutSeconds: number;
  /** Where present, a read is finished only once it is in MinKNOW's files. The folder defaults to the run's. */
  files?: { folder?: string; timeoutSeconds: number };
  /** Where present, the run is stopped this long after every goal is met. */
  stopAfterSeconds?: number;
}

/** An alias goes before its barcode and not in its place, since a sample may have several. */
export function goalName(
  place: string | undefined,
  barcode: string | undefined,
  aliases?: GoalPlan['aliases'],
): string {
  const alias = barcode === undefined ? undefined : aliases?.get(barcode);
  return [alias === undefined ? barcode : `${alias} (${barcode})`, place]
    .filter((part) => part !== undefined)
    .join('/');
}
