import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { z } from 'zod';
import { findBarcodeKit, unknownKitComplaint } from '../formats/barcode-kits.js';
import { INDEX_LIMITS } from '../engine/mappers/align/alignment-index.js';
import { CHEMISTRIES } from '../formats/chemistry.js';
import { quoted } from '../formats/problems.js';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { didYouMean, nearestName } from '../suggest.js';
import type { CallerSettings, Experiment } from '../decide/experiment.js';
import { TEXT, wholeNumber } from '../formats/toml-values.js';
import { findInput, type LoadContext, notFound, TOP_LEVEL_KEYS, expandHome } from './load-context.js';

const CALLERS = ['dorado', 'guppy', 'no_op'];
const MAPPERS = ['mappy', 'mappy_rs', 'mappy-rs', 'no_op'];

const CALLER_KEYS = ['config', 'barcode_kits', 'debug_log'];
/** mappy's other arguments, whose values are chosen for minimap2 and would not suit our aligner. */
const IGNORED_MAPPER_KEYS = [
  ...['preset', 'min_dp_score', 'bw', 'bw_long', 'scoring', 'sc_ambi', 'extra_flags'],
  ...['max_frag_len', 'max_chain_skip', 'fn_idx_out', 'seq'],
];

const SEQUENCE_OR_INDEX = /\.((fasta|fna|fsa|fa|fastq|fq)(\.gz)?|mmi)$/i;

const BARCODE_KITS: ValueKind<string[]> = {
  schema: z
    .union([z.string(), z.array(z.string())])
    .transform((kits) => [kits].flat().flatMap((text) => text.match(/[^\s,]+/g) ?? [])),
  expected: 'kit names in quotes, such as "SQK-NBD114-24"',
};

interface Plugin {
  name: string;
  table: TomlTable;
}

function choosePlugin(root: TomlTable, key: string, known: string[], context: LoadContext): Plugin | undefined {
  const settings = root.table(key);
  if (!settings) return undefined;
  const names = settings.keys();
  if (names.length !== 1 || !settings.holdsTable(names[0])) {
    settings.report(`${key} must hold one table and nothing else. Write it as [${key}.${known[0]}].`);
    return undefined;
  }
  const [name] = names;
  const table = settings.table(name);
  if (known.includes(name)) return table && { name, table };
  if (context.checkPlugins) {
    const fix = didYouMean(name, known, `Python plugins cannot run here: use one of ${known.join(', ')}.`);
    settings.report(`unknown plugin ${quoted(name)} in ${key}. ${fix}`, name);
  }
  return undefined;
}

export function noteIgnored(table: TomlTable, keys: string[], why: string, { notices }: LoadContext): void {
  if (keys.length === 0) return;
  notices.push(
    table.locate(`${keys.map(quoted).join(', ')} ${keys.length > 1 ? 'are' : 'is'} ignored: ${why}.`, keys[0]),
  );
}

/** Unknown keys in a plugin's table are ignored with a notice, unless they look like a misspelt or misplaced key of ours. */
export function ignoreOtherKeys(
  table: TomlTable,
  own: string[],
  why: string,
  context: LoadContext,
  alwaysIgnored: string[] = [],
): void {
  const ignored = alwaysIgnored.filter((key) => table.has(key));
  for (const key of table.unknownKeys()) {
    if (TOP_LEVEL_KEYS.includes(key) && key !== 'barcode_kits') continue;
    if (nearestName(key, own) === undefined) ignored.push(key);
  }
  for (const key of ignored) table.has(key);
  table.rejectUnknownKeys(TOP_LEVEL_KEYS);
  noteIgnored(table, ignored, why, context);
}

function readLogPath(table: TomlTable | undefined): string | undefined {
  const path = table?.get('debug_log', { ...TEXT, schema: z.string() });
  return path ? resolve(expandHome(path)) : undefined;
}

function readModel(root: TomlTable, context: LoadContext): string | undefined {
  const given = root.get('model', TEXT);
  if (given === undefined) return undefined;
  const found =
    CHEMISTRIES.find((name) => name === given.toLowerCase()) ?? findInput(root, 'model', given, context.notices);
  if (found !== undefined || !context.checkPlugins || context.readsAreCalled) return found ?? given;
  const fix = `Give ${CHEMISTRIES.join(' or ')}, or the path of a Dorado model's folder.`;
  root.report(given.includes('/') ? notFound('model', given) : `there is no model ${quoted(given)}. ${fix}`, 'model');
  return undefined;
}

export function readBarcodeKits(table: TomlTable | undefined, { readsAreCalled }: LoadContext): string[] {
  const names = table?.get('barcode_kits', BARCODE_KITS) ?? [];
  if (readsAreCalled) return names;
  for (const name of names) if (!findBarcodeKit(name)) table?.report(unknownKitComplaint(name), 'barcode_kits');
  if (names.length > 1 && names.some((name) => findBarcodeKit(name)?.secondIndexes)) {
    table?.report(
      'each Twist plate has its own barcode01, so its samples could not be told from those of another kit. Give one kit.',
      'barcode_kits',
    );
  }
  return names;
}

export function readCaller(root: TomlTable, context: LoadContext): CallerSettings {
  const plugin = choosePlugin(root, 'caller_settings', CALLERS, context);
  const model = readModel(root, context);
  const kits = readBarcodeKits(root, context);
  if (plugin?.name === 'no_op') {
    const why = 'the no_op caller calls nothing';
    ignoreOtherKeys(plugin.table, [], why, context);
    noteIgnored(
      root,
      ['model', 'barcode_kits'].filter((key) => root.has(key)),
      why,
      context,
    );
    return { kind: 'none' };
  }
  const table = plugin?.table;
  const config = table?.get('config', TEXT);
  const barcodeKits = [...new Set([...kits, ...readBarcodeKits(table, context)])];
  const debugLog = readLogPath(table);
  if (table) ignoreOtherKeys(table, CALLER_KEYS, 'porekeeper basecalls by itself, with no server', context);
  if (table && model && config) noteIgnored(table, ['config'], 'model chooses the model', context);
  return { kind: 'basecall', model, doradoConfig: model ? undefined : config, barcodeKits, debugLog };
}

/** What a file holds is checked when it is read. Here only one that cannot be a reference is refused. */
function referenceProblem(path: string): string | undefined {
  const stats = statSync(path);
  if (stats.isDirectory()) return `the reference ${path} is a folder. Name a FASTA file or an index.`;
  if (stats.size > 0 || SEQUENCE_OR_INDEX.test(path)) return undefined;
  return `the reference ${path} is empty, and is not named like one. Give a FASTA, FASTQ or .mmi file, or an index.`;
}

export function readReference(table: TomlTable, key: string, context: LoadContext): string | undefined {
  const given = table.get(key, TEXT);
  if (given === undefined) return undefined;
  const path = findInput(table, key, given, context.notices);
  if (!context.checkPlugins) return path ?? resolve(expandHome(given));
  let problem: string | undefined;
  try {
    problem = path === undefined ? notFound('reference', given) : referenceProblem(path);
  } catch {
    problem = `cannot open the reference ${path}. Check its permissions.`;
  }
  if (problem === undefined) return path;
  table.report(problem, key);
  return undefined;
}

export function readMapper(
  root: TomlTable,
  context: LoadContext,
  needsReference: boolean,
): Pick<Experiment, 'reference' | 'mapper'> {
  const plugin = choosePlugin(root, 'mapper_settings', MAPPERS, context);
  const isShortForm = root.has('reference');
  if (plugin?.name === 'no_op') {
    const why = 'the no_op mapper maps nothing';
    ignoreOtherKeys(plugin.table, [], why, context);
    noteIgnored(root, isShortForm ? ['reference'] : [], why, context);
    return { mapper: {} };
  }
  if (!plugin) {
    const misspelt = root.keys().some((key) => nearestName(key, ['reference', 'mapper_settings']) !== undefined);
    if (needsReference && !misspelt) root.report('no reference. Put reference = "genome.fa" at the top of the file.');
    return { reference: readReference(root, 'reference', context), mapper: {} };
  }
  const { table } = plugin;
  if (table.has('fn_idx_in') && isShortForm) {
    table.report('fn_idx_in and reference both name the reference. Remove one of them.', 'fn_idx_in');
  } else if (!table.has('fn_idx_in') && !isShortForm) {
    table.report(`${table.header} lacks fn_idx_in. Add it, with the path of the reference.`);
  }
  const mapper = {
    k: table.get('k', wholeNumber(...INDEX_LIMITS.k)),
    w: table.get('w', wholeNumber(...INDEX_LIMITS.w)),
    bestN: table.get('best_n', wholeNumber(0, 1000)),
    minCount: table.get('min_cnt', wholeNumber(0, 1000)),
    minChainScore: table.get('min_chain_score', wholeNumber(0, 100_000)),
    debugLog: readLogPath(table),
  };
  noteIgnored(table, table.has('n_threads') ? ['n_threads'] : [], '--workers sets the number of threads', context);
  const ignored = IGNORED_MAPPER_KEYS.filter((key) => table.has(key));
  noteIgnored(table, ignored, "porekeeper's aligner suits itself to the model and the reference", context);
  table.rejectUnknownKeys(TOP_LEVEL_KEYS);
  const reference = isShortForm
    ? readReference(root, 'reference', context)
    : readReference(table, 'fn_idx_in', context);
  return { reference, mapper };
}
