import { namesFasta, readContigSequences } from '../genomes.js';
import { type Column, readDataRows } from '../../formats/tables/typed-columns.js';
import { asName, findFile, type Loading, notFound } from '../settings.js';
import { genomePart } from './genome.js';
import type { Part } from './part.js';

/** Lets shares such as 0.1, 0.2 and 0.7 add up to 1. */
export const ROUNDING = 1e-9;

const COLUMNS: Column[] = [
  { names: ['id', 'name'] },
  { names: ['assembly', 'path', 'file', 'fasta'] },
  { names: ['proportion', 'fraction', 'share'], isAmount: true },
];

/** A table of ID, ASSEMBLY and PROPORTION. */
export async function loadContaminants(path: string, loading: Loading): Promise<(Part & { proportion: number })[]> {
  const entries = [];
  let total = 0;
  for await (const row of readDataRows(path, 2, COLUMNS, namesFasta)) {
    const split = row.cells.length > 3 && /^\d+,\d+%?$/.exec(row.cells.slice(2, 4).join())?.[0];
    if (split) row.refuse(`the comma in ${split} parts two cells. Use a point for decimals.`);
    const given = row.text(1, 'the path of a FASTA file');
    const proportion = row.number(2, 'a proportion', 1);
    total += proportion;
    if (total > 1 + ROUNDING) row.refuse(`the proportions add up to ${+total.toFixed(9)}. Keep their sum within 1.`);
    entries.push({
      name: asName(row.text(0, 'a name')),
      file: findFile(given, path) ?? row.refuse(notFound(given)),
      proportion,
    });
  }
  const parts = [];
  for (const { name, file, proportion } of entries) {
    loading.files.push(file);
    parts.push({
      ...genomePart({ name, contigs: await readContigSequences(file), lengths: loading.inserts ?? loading.lengths }),
      proportion,
      isContaminant: true,
    });
  }
  return parts;
}
