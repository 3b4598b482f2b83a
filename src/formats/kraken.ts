// Kraken 2's two outputs: a call for each read, and the report of the taxa.
import { readRows, type Row } from './tables/rows.js';

const TABS = { separatorOf: () => '\t' as const };

const RANKS = new Map([
  ['S', 'species'],
  ['G', 'genus'],
  ['F', 'family'],
  ['O', 'order'],
  ['C', 'class'],
  ['P', 'phylum'],
  ['D', 'domain'],
]);
export const KRAKEN_RANKS = [...RANKS.values()];

const isCall = ({ cells }: Row): boolean => /^[CU]$/.test(cells[0]) && /^\d+(\|\d+)?$/.test(cells[3] ?? '');
/** A report with minimizer counts has two more columns before the rank, so its columns count from the end. */
const isTaxon = ({ cells }: Row): boolean =>
  cells.length >= 6 && /^[\d.]+$/.test(cells[0]) && /^([A-Z]\d*|-)$/.test(cells.at(-3)!) && /^\d+$/.test(cells.at(-2)!);

async function beginsWith(path: string, fits: (row: Row) => boolean): Promise<boolean> {
  for await (const row of readRows(path, TABS)) return fits(row);
  return false;
}

export const isKrakenOutput = (path: string): Promise<boolean> => beginsWith(path, isCall);
export const isKrakenReport = (path: string): Promise<boolean> => beginsWith(path, isTaxon);

export interface KrakenCall {
  readId: string;
  /** The taxon's name, if Kraken was given --use-names, and then its id. Absent for an unclassified read. */
  names?: string[];
}

export async function* readKrakenCalls(path: string): AsyncGenerator<KrakenCall, void> {
  for await (const row of readRows(path, TABS)) {
    if (!isCall(row)) row.refuse("this is not a line of Kraken 2's output. Mend or remove it.");
    const [status, readId, taxon] = row.cells;
    const names = /^(.+?) \(taxid (\d+)\)$/.exec(taxon)?.slice(1) ?? [taxon];
    yield { readId, names: status === 'C' ? names : undefined };
  }
}

export interface KrakenTaxon {
  name: string;
  id: string;
  /** The names of it and its ancestors, by those of `KRAKEN_RANKS` that they have. */
  lineage: ReadonlyMap<string, string>;
}

export async function* readKrakenReport(path: string): AsyncGenerator<KrakenTaxon, void> {
  const ancestors: { indent: number; lineage: ReadonlyMap<string, string> }[] = [];
  for await (const row of readRows(path, TABS)) {
    if (!isTaxon(row)) row.refuse("this is not a line of Kraken 2's report. Mend or remove it.");
    const [code, id, name] = row.cells.slice(-3);
    // The tree is in the spaces before each name.
    const indent = row.source.trimEnd().split('\t').at(-1)!.search(/\S/);
    while ((ancestors.at(-1)?.indent ?? -1) >= indent) ancestors.pop();
    const lineage = new Map(ancestors.at(-1)?.lineage);
    const rank = RANKS.get(code);
    if (rank) lineage.set(rank, name);
    ancestors.push({ indent, lineage });
    yield { name, id, lineage };
  }
}
