import { attachBarcode, findBarcodeKit, unknownKitComplaint } from '../../formats/barcode-kits.js';
import { quoted } from '../../formats/problems.js';
import { flanked, tagged } from '../molecule.js';
import { listOf, TEXT } from '../../formats/toml-values.js';
import { required, SHARE } from '../settings.js';
import { readScope, type StepReader } from './step.js';

/** Gives each molecule one of a kit's barcodes, with its flanks. */
export const barcode: StepReader = (table) => {
  const each = readScope(table);
  const kitName = required(table, 'kit', TEXT);
  const kit = kitName === undefined ? undefined : findBarcodeKit(kitName);
  if (kitName !== undefined && !kit) table.report(unknownKitComplaint(kitName), 'kit');
  const all = [...(kit?.barcodes.keys() ?? [])];
  const names = table.get('barcodes', listOf(TEXT)) ?? all;
  const unknown = names.find((name) => !all.includes(name));
  if (kit && (unknown !== undefined || names.length === 0)) {
    table.report(`${kit.name} has no ${quoted(unknown ?? '')}. Choose from ${all[0]} to ${all.at(-1)}.`, 'barcodes');
  }
  const share = table.get('share', SHARE) ?? 1;

  return () => {
    const ends = names.map((name) => [name, ...attachBarcode(kit!, name, '|').split('|')]);
    return each((molecule, random) => {
      if (!random.chance(share)) return molecule;
      const [name, before, after] = random.pick(ends);
      return tagged(flanked(molecule, before, after), { BC: name });
    });
  };
};
