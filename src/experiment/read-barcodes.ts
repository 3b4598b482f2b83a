import type { Condition } from '../decide/experiment.js';
import { quoted } from '../formats/problems.js';
import { barcodesNamed, readSampleSheet, type SampleSheet } from '../formats/sample-sheet.js';
import type { TomlTable } from '../formats/toml-file.js';
import { nearestName } from '../suggest.js';
import { TEXT } from '../formats/toml-values.js';
import { findInput, type LoadContext, notFound } from './load-context.js';
import { readCondition } from './read-condition.js';

const CATCH_ALLS = ['classified', 'unclassified'];
const BARCODE = /^barcode(0[1-9]|[1-9]\d{1,2})a?$/;

/** A sheet that cannot be read is reported, and given without aliases. */
export async function readSampleSheetKey(root: TomlTable, context: LoadContext): Promise<SampleSheet | undefined> {
  const given = root.get('sample_sheet', TEXT);
  if (given === undefined) return undefined;
  const file = findInput(root, 'sample_sheet', given, context.notices);
  if (file === undefined) root.report(notFound('sample sheet', given), 'sample_sheet');
  const sheet =
    file === undefined
      ? undefined
      : await readSampleSheet(file).catch((error) => void context.problems.addCaught(error));
  return sheet ?? { file: given, aliases: new Map() };
}

/** The barcodes that a name stands for: itself, or those with that alias. `report` is told of a name that is neither. */
export function barcodesMeant(name: string, { sampleSheet }: LoadContext, report: (problem: string) => void): string[] {
  const barcodes = BARCODE.test(name) ? [name] : barcodesNamed(sampleSheet, name);
  // A sheet without aliases was reported when it was read, so its missing aliases are not reported too.
  if (barcodes.length > 0 || sampleSheet?.aliases.size === 0) return barcodes;
  const number = /^(?:barcode|bc|nb|rb)?[ _-]?0*(\d+)$/i.exec(name)?.[1];
  const meant = number
    ? `barcode${number.padStart(2, '0')}`
    : nearestName(name, [...CATCH_ALLS, ...(sampleSheet?.aliases.values() ?? [])]);
  const aliases = sampleSheet ? `an alias in ${sampleSheet.file}` : 'give a sample_sheet with this alias';
  const fix = meant ? `Did you mean ${quoted(meant)}?` : `Use a name such as barcode01, or ${aliases}.`;
  report(`no read is ever given the barcode ${quoted(name)}. ${fix}`);
  return [];
}

/** Tables named for barcodes or their aliases, by barcode. */
export async function readBarcodes(
  parent: TomlTable,
  keys: string[],
  context: LoadContext,
): Promise<Record<string, Condition>> {
  const barcodes = new Map<string, Condition>();
  for (const key of keys) {
    const table = parent.table(key);
    if (!table) continue;
    const meant = CATCH_ALLS.includes(key) ? [key] : barcodesMeant(key, context, (problem) => table.report(problem));
    const condition = await readCondition(table, context.sampleSheet?.aliases.get(key) ?? key, context);
    for (const barcode of meant) {
      const earlier = barcodes.get(barcode);
      if (earlier) table.report(`${barcode} has a table already, on line ${earlier.line}. Remove one of the two.`);
      barcodes.set(barcode, condition);
    }
  }
  const missing = keys.length === 0 ? [] : CATCH_ALLS.filter((key) => !keys.includes(key));
  for (const key of missing) {
    const reads = key === 'classified' ? 'whose barcode has no table' : 'on which no barcode is found';
    parent.report(`no rules for reads ${reads}. Add the table ${parent.header.slice(0, -1)}.${key}].`);
  }
  return Object.fromEntries(barcodes);
}
