// The rows that people add to a spreadsheet and that hold no data: units under the header, and totals at the foot.
import { hasTwoMeanings, numberIn } from './numbers.js';

const TOTAL = /^(grand )?(totals?|sum):?$/i;
/** Only units that leave the numbers' meaning as it is, so not kb. */
const UNIT_OR_RULE = /^([-–—=]*|[([]?(bp|nt|bases|reads)[)\]]?)$/;
/** A longer table was not typed, and adding it up would only take time. */
const MAX_SUMMED_ROWS = 10_000;
/** A total of fractions is shown rounded, as they are. */
const ROUNDING = 0.01;

const inThousands = (cell: string): number => numberIn(hasTwoMeanings(cell) ? cell.replace(/\D/, '') : cell);

/** The sums of a table's columns, by one reading of its numbers. */
class Sums {
  private readonly sums: number[] = [];

  constructor(private readonly read: (cell: string) => number) {}

  add(cells: readonly string[]): void {
    cells.forEach((cell, column) => (this.sums[column] = (this.sums[column] ?? 0) + (this.read(cell) || 0)));
  }

  /** Whether each cell after the label is empty or holds its column's sum. */
  areIn(cells: readonly string[], label: number): boolean {
    return cells.every((cell, column) => {
      const sum = this.sums[column];
      const slack = Number.isInteger(sum) ? 0 : ROUNDING * Math.abs(sum);
      return column <= label || cell === '' || Math.abs(this.read(cell) - sum) <= slack;
    });
  }
}

/** Is shown each row of one table, in order. */
export class SummaryRows {
  /** A number such as 1.500 has two readings. */
  private readonly readings = [new Sums(numberIn), new Sums(inThousands)];
  private rows = 0;

  has({ cells, source }: { cells: readonly string[]; source: string }): boolean {
    if (++this.rows > MAX_SUMMED_ROWS) return false;
    // A unit stands under its column, so not alone at the start of a line.
    if ((cells.length > 1 || source.startsWith('\t')) && cells.every((cell) => UNIT_OR_RULE.test(cell))) return true;
    if (this.isTotal(cells)) return true;
    for (const sums of this.readings) sums.add(cells);
    return false;
  }

  /** The numbers must add up, since the label alone could be a name. */
  private isTotal(cells: readonly string[]): boolean {
    const label = cells.findIndex((cell) => cell !== '');
    const isLabelled = TOTAL.test(cells[label]) && label < cells.length - 1;
    return isLabelled && this.readings.some((sums) => sums.areIn(cells, label));
  }
}
