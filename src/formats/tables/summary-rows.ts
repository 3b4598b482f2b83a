// The rows that people add to a spreadsheet and that hold no data: units under the header, and totals at the foot.

const TOTAL = /^(grand )?(totals?|sum):?$/i;
/** Only units that leave the numbers' meaning as it is, so not kb. */
const UNIT_OR_RULE = /^([-–—=]*|[([]?(bp|nt|bases|reads)[)\]]?)$/;
/** A longer table was not typed, and adding it up would only take time. */
const MAX_SUMMED_ROWS = 20_000;
/** A total of fractions is shown rounded, as they are. */
const ROUNDING = 0.01;

function amountOf(cell: string): number {
  const bare = cell.replace(/[\s'’%]/g, '');
  const inThousands = /^[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*$/.test(bare);
  return bare === '' ? NaN : Number(inThousands ? bare.replace(/[.,]/g, '') : bare.replace(',', '.'));
}

/** Is shown each row of one table, in order. */
export class SummaryRows {
  private readonly sums: number[] = [];
  private rows = 0;

  has(cells: readonly string[]): boolean {
    if (++this.rows > MAX_SUMMED_ROWS) return false;
    if (cells.length > 1 && cells.every((cell) => UNIT_OR_RULE.test(cell))) return true;
    if (this.isTotal(cells)) return true;
    cells.forEach((cell, column) => (this.sums[column] = (this.sums[column] ?? 0) + (amountOf(cell) || 0)));
    return false;
  }

  /** The numbers must add up, since the label alone could be a name. */
  private isTotal(cells: readonly string[]): boolean {
    const label = cells.findIndex((cell) => cell !== '');
    if (!TOTAL.test(cells[label]) || label === cells.length - 1) return false;
    return cells.every((cell, column) => {
      const sum = this.sums[column];
      const slack = Number.isInteger(sum) ? 0 : ROUNDING * Math.abs(sum);
      return column <= label || cell === '' || Math.abs(amountOf(cell) - sum) <= slack;
    });
  }
}
