import type { SampleSheet } from '../../formats/sample-sheet.js';
import { count, entryOf, naturalOrder } from '../figures.js';
import type { GroupedTable } from './grouped-table.js';

/** The yield of each barcode under its alias, also where many share the rules of `classified`. */
export class SampleTotals {
  private readonly totals = new Map<string, { reads: number; bases: number }>();

  constructor(private readonly sheet: SampleSheet) {
    for (const barcode of sheet.aliases.keys()) this.totals.set(barcode, { reads: 0, bases: 0 });
  }

  add(barcode: string, length: number): void {
    const total = entryOf(this.totals, barcode, () => ({ reads: 0, bases: 0 }));
    total.reads++;
    total.bases += length;
  }

  table(): GroupedTable {
    const rows = [...this.totals]
      .sort(([a], [b]) => naturalOrder(a, b))
      .map(([barcode, { reads, bases }]) => [
        this.sheet.aliases.get(barcode) ?? '',
        barcode,
        count(reads),
        count(bases),
      ]);
    return { groups: [['Sample'], ['Barcode'], ['Reads'], ['Bases']], rows };
  }
}
