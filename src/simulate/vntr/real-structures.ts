// What a table of real alleles says about a VNTR, in the form that a configuration takes.
import { UserError } from '../../errors.js';
import { quoted } from '../../formats/problems.js';
import { readRows, type Row } from '../../formats/tables/rows.js';
import { mean, median } from '../statistics.js';
import { END } from './config.js';

/** Structures that are copied from papers have every kind of dash. */
const DASHES = /\s*[-\u2010-\u2015\u2212]+\s*/;
/** Fewer parts could be a date or a sample's name. */
const MIN_GUESSED_REPEATS = 4;

const UNRESOLVED = /^(|[-.?]|N\/?A)$/i;

const chainOf = (cell: string): string[] => cell.split(DASHES).filter(Boolean);

/** @param column A name in the header, or a number from 0. */
function findColumn(first: Row, column: string): number | undefined {
  const named = first.cells.findIndex((cell) => cell.toLowerCase() === column.toLowerCase());
  return named >= 0 ? named : /^\d+$/.test(column) ? Number(column) : undefined;
}

/** The distinct chains of a table. Without `column`, they are in one called vntr, or in the one that holds chains. */
export async function readRealStructures(path: string, column?: string): Promise<string[][]> {
  const chains = new Map<string, string[]>();
  let at: number | undefined;
  let title: string | undefined;
  for await (const row of readRows(path)) {
    at ??= findColumn(row, column ?? 'vntr');
    if (at === undefined && column === undefined) {
      const sizes = row.cells.map((cell) => chainOf(cell).length);
      if (Math.max(...sizes) >= MIN_GUESSED_REPEATS) at = sizes.indexOf(Math.max(...sizes));
    }
    const cell = at === undefined ? '' : (row.cells[at] ?? '');
    if (UNRESOLVED.test(cell)) continue;
    const chain = chainOf(cell);
    if (chain.length < 2 && chains.size === 0) title ??= cell;
    if (cell === title) continue;
    if (chain.length < 2 || chain.some((symbol) => /\s/.test(symbol)))
      row.refuse(`${quoted(cell)} is not a structure. Put a dash between its repeats, as in 1-2-3.`);
    chains.set(chain.join('-'), chain);
  }
  if (chains.size > 0) return [...chains.values()];
  const place = column === undefined ? '' : ` in a column ${quoted(column)}`;
  throw new UserError(`${path} has no structures such as 1-2-3-X${place}. Check the file and --structure-column.`);
}

/** Under MucOneUp's names. */
export function describeStructures(chains: string[][]): object {
  const followers = new Map<string, Map<string, number>>();
  for (const chain of chains) {
    for (const [at, symbol] of chain.entries()) {
      const [counts, next] = [followers.get(symbol) ?? new Map<string, number>(), chain[at + 1] ?? END];
      followers.set(symbol, counts.set(next, (counts.get(next) ?? 0) + 1));
    }
  }
  const probabilities = [...followers].map(([symbol, counts]) => {
    const total = [...counts.values()].reduce((sum, count) => sum + count);
    return [symbol, Object.fromEntries([...counts].map(([next, count]) => [next, count / total]))] as const;
  });
  const lengths = chains.map(({ length }) => length).sort((a, b) => a - b);
  return {
    version: 1,
    structures: chains.length,
    min_repeats: lengths[0],
    max_repeats: lengths.at(-1),
    mean_repeats: mean(lengths),
    median_repeats: median(lengths),
    probabilities: Object.fromEntries(probabilities),
  };
}
