import { median } from '../../simulate/statistics.js';
import { tableLine } from '../../formats/tables/cells.js';

/**
 * How a call compares with the truth.
 * `wrong` is a call for a read that should have had another: a false positive that also counts against recall.
 * `spurious` is a call for a read that should have had none.
 */
export type Grade = 'right' | 'wrong' | 'spurious' | 'missed' | 'rightlyNone';

export function binaryGrade(isCalled: boolean, isTrue: boolean): Grade {
  if (isCalled) return isTrue ? 'right' : 'spurious';
  return isTrue ? 'missed' : 'rightlyNone';
}

/** How much of a read it took to reach a call. */
export interface Cost {
  bases?: number;
  seconds?: number;
}

export const SCORE_HEADER = 'level\treads\ttp\tfp\tfn\ttn\tprecision\trecall\tf1\tmedian_bases\tmedian_seconds\n';

/** One row of the result. */
export class Score {
  private readonly counts: Record<Grade, number> = { right: 0, wrong: 0, spurious: 0, missed: 0, rightlyNone: 0 };
  private readonly bases: number[] = [];
  private readonly seconds: number[] = [];

  constructor(readonly level: string) {}

  add(grade: Grade, { bases, seconds }: Cost = {}): void {
    this.counts[grade]++;
    if (bases !== undefined) this.bases.push(bases);
    if (seconds !== undefined) this.seconds.push(seconds);
  }

  /** A figure that has no value, such as the precision of no calls, is `NA`. */
  line(): string {
    const { right, wrong, spurious, missed, rightlyNone } = this.counts;
    const [called, due] = [right + wrong + spurious, right + wrong + missed];
    const cell = (value: number, digits: number): string => (Number.isNaN(value) ? 'NA' : value.toFixed(digits));
    const counts = [called + missed + rightlyNone, right, wrong + spurious, missed, rightlyNone];
    const shares = [right / called, right / due, (2 * right) / (called + due)].map((share) => cell(share, 4));
    return tableLine(
      [this.level, ...counts, ...shares, cell(median(this.bases), 0), cell(median(this.seconds), 2)],
      '\t',
    );
  }
}
