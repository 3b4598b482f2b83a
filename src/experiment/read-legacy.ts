import { z } from 'zod';
import type { TomlTable } from '../formats/toml-file.js';
import type { CallerSettings, Condition, Experiment } from '../decide/experiment.js';
import { FLAG, TEXT, wholeNumber } from '../formats/toml-values.js';
import type { LoadContext } from './load-context.js';
import { readBarcodes } from './read-barcodes.js';
import { readCondition } from './read-condition.js';
import { ignoreOtherKeys, noteIgnored, readBarcodeKits, readReference } from './read-plugins.js';

const WHAT_DIFFERS =
  'this is a readfish file from before 2023. It is converted, and runs by the current rules, which differ: ' +
  'a read is on target by the place it has reached, not by its lowest coordinate; ' +
  'single and multi count alignments, not contigs; ' +
  'an undecided read is ejected after max_chunks, not at it; ' +
  'and below min_chunks a mapped read waits, where it used to be ejected.';

function readCaller(table: TomlTable | undefined, context: LoadContext): CallerSettings {
  if (!table) return { kind: 'basecall', barcodeKits: [] };
  const doradoConfig = table.get('config_name', TEXT);
  const barcodeKits = readBarcodeKits(table, context);
  const why = 'porekeeper basecalls by itself, with no server, and aligns to the reference in [conditions]';
  ignoreOtherKeys(table, ['config_name', 'barcode_kits'], why, context, ['host', 'port', 'align_ref']);
  return { kind: 'basecall', doradoConfig, barcodeKits };
}

/** The form with a `[conditions]` table, which readfish used until its rewrite. */
export async function readLegacyExperiment(
  root: TomlTable,
  table: TomlTable,
  context: LoadContext,
): Promise<Experiment> {
  context.notices.push(table.locate(WHAT_DIFFERS));
  const caller = readCaller(root.table('caller_settings'), context);
  if (!table.has('reference')) table.report('[conditions] lacks reference. Add it, with the path of the reference.');
  const mapsNothing = table.get('reference', { schema: z.unknown(), expected: '' }) === '';
  const reference = mapsNothing ? undefined : readReference(table, 'reference', context);
  const splitAxis = table.get('axis', wholeNumber(0, 1)) === 0 ? 0 : 1;
  if (table.get('maintain_order', FLAG) === false) {
    noteIgnored(table, ['maintain_order'], 'regions are never shuffled', context);
  }
  // Ordered as text, so that 10 comes before 2, as it did then.
  const keys = table
    .keys()
    .filter((key) => table.holdsTable(key))
    .sort();
  const isBarcoded = keys.some((key) => /^(barcode\d+|classified|unclassified)$/.test(key));
  const barcodes = await readBarcodes(table, isBarcoded ? keys : [], context);
  const regions: Condition[] = [];
  for (const key of isBarcoded ? [] : keys) {
    const region = table.table(key);
    if (region) regions.push(await readCondition(region, key, context));
  }
  if (keys.length === 0) table.report('no conditions. Add a table such as [conditions.0].');
  table.rejectUnknownKeys();
  root.rejectUnknownKeys();
  const { notices } = context;
  return {
    path: root.file,
    reference,
    caller,
    mapper: {},
    splitAxis,
    regions,
    barcodes,
    notices,
  };
}
