// What a table selects: its targets and its genes as one list, with their padding.
import type { TargetList } from '../formats/targets.js';
import type { TomlTable } from '../formats/toml-file.js';
import { FLAG, wholeNumber } from '../formats/toml-values.js';
import type { LoadContext } from './load-context.js';
import { readGenes } from './read-genes.js';

export const PADDING = { ...wholeNumber(0), expected: 'a whole number of bases, such as 20000' };

/**
 * Adds a table's genes, and the padding, to its targets, and drops their strands if it is asked to. Undefined where it
 * has neither targets nor genes. Tables that select alike share one list, so that 96 barcodes do not index a panel 96 times.
 */
export async function withGenesAndPadding(
  table: TomlTable,
  targets: TargetList | undefined,
  padding: number | undefined,
  context: LoadContext,
  inheritedIgnoresStrand = context.ignoresStrand,
): Promise<TargetList | undefined> {
  const ignoresStrand = table.get('ignore_strand', FLAG) ?? inheritedIgnoresStrand;
  if (!table.has('genes') && (!targets || (padding ?? ignoresStrand) === undefined)) return targets;
  const key = JSON.stringify([table.written('targets'), table.written('genes'), padding, ignoresStrand]);
  const known = context.selections.get(key);
  if (known) return known;
  const genes = await readGenes(table, context);
  const { file = table.file, records: given = [] } = targets ?? {};
  const records = ignoresStrand ? given.map((record) => ({ ...record, strand: '.' as const })) : given;
  const list = {
    file,
    records: genes ? records.concat(genes.records) : records,
    wholeReference: false,
    padding,
    ignoresStrand,
    genes,
  };
  context.selections.set(key, list);
  return list;
}
