// MinKNOW's and Dorado's sample sheet, as far as it names barcodes.
import { UserError } from '../errors.js';
import { barcodeIn } from './barcode-names.js';
import { quoted } from './problems.js';
import { readTable, type TableKind } from './tables/named-columns.js';

export interface SampleSheet {
  file: string;
  /** By barcode, such as `barcode01`. One sample may have several barcodes. */
  aliases: Map<string, string>;
}

const BARCODE_COLUMNS = ['barcode', 'barcode_id', 'barcode_name', 'barcode_arrangement'];
/** Not `sample_id`, which in MinKNOW's sheet names the whole library. */
const ALIAS_COLUMNS = ['alias', 'barcode_alias', 'sample', 'sample_name', 'name'];

const firstOf = (names: string[], columns: readonly string[]): string =>
  names.find((name) => columns.includes(name)) ?? '';

const SAMPLE_SHEET: TableKind = {
  description: 'a sample sheet, whose header has barcode and alias',
  isHeader: (columns) => [BARCODE_COLUMNS, ALIAS_COLUMNS].every((names) => firstOf(names, columns) !== ''),
};

/** People also write what is on the tube, as NB07, or the number alone. */
function typedBarcode(text: string): string | undefined {
  const number = /^'?(?:barcode|BC|NB|RB|RBK|BP|TP)?[ _-]?0*([1-9]\d{0,2})(?:[.,]0+)?$/i.exec(text)?.[1];
  const barcode = barcodeIn(number === undefined ? text : `barcode${number}`);
  return barcode === 'unclassified' ? undefined : barcode;
}

export async function readSampleSheet(file: string): Promise<SampleSheet> {
  const aliases = new Map<string, string>();
  for await (const row of readTable(file, SAMPLE_SHEET)) {
    const [text, alias] = [BARCODE_COLUMNS, ALIAS_COLUMNS].map((names) => row.optional(firstOf(names, row.columns)));
    if (text === 'unclassified' && [text, ''].includes(alias)) continue;
    if (alias === '' && (text === '' || typedBarcode(text))) continue;
    const barcode = typedBarcode(text) ?? row.refuse(`${quoted(text)} is not a barcode. Write it as barcode01.`);
    if (alias === barcode) continue;
    if (/^(barcode\d+a?|(un)?classified)$/.test(alias) || !/^\P{Cc}{1,200}$/u.test(alias)) {
      row.refuse(`${quoted(alias)} cannot be an alias. Give the sample's own name.`);
    }
    const earlier = aliases.get(barcode) ?? alias;
    if (earlier !== alias)
      row.refuse(`${barcode} is both ${quoted(earlier)} and ${quoted(alias)}. Keep the rows of one flow cell.`);
    aliases.set(barcode, alias);
  }
  if (aliases.size === 0) throw new UserError(`${file} gives no barcode an alias. Fill in its alias column.`);
  return { file, aliases };
}

export function barcodesNamed(sheet: SampleSheet | undefined, alias: string): string[] {
  return [...(sheet?.aliases ?? [])].flatMap(([barcode, name]) => (name === alias ? barcode : []));
}
