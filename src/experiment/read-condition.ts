import { z } from 'zod';
import type { TargetList } from '../formats/targets.js';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { nearestName } from '../suggest.js';
import { ACTION_KEYS, ACTIONS, type Condition, MAPPED_REASONS, sameActionAlways } from '../decide/experiment.js';
import { oneOf, wholeNumber } from '../formats/toml-values.js';
import { type LoadContext, TOP_LEVEL_KEYS } from './load-context.js';
import { MODE_DEFAULTS, MODES, READFISH_DEFAULTS } from '../decide/modes.js';
import { PADDING, withGenesAndPadding } from './read-selection.js';
import { readTargetList } from './read-target-list.js';

const ACTION = oneOf(ACTIONS);
const MODE = oneOf(MODES);
const MIN_CHUNKS = wholeNumber(0);
const MAX_CHUNKS = { ...MIN_CHUNKS, schema: MIN_CHUNKS.schema.or(z.literal(Infinity)) };
const NAME: ValueKind<string> = {
  // A name goes into a tab-separated table.
  schema: z.string().regex(/^\P{Cc}{1,200}$/u),
  expected: 'one line of text in quotes, of 200 characters at most',
};
const CONTROL: ValueKind<boolean | string> = {
  schema: z.union([z.boolean(), z.string().regex(/^(true|false)$/i), z.literal([0, 1]).transform(Boolean)]),
  expected: 'true or false',
};

function readControl(table: TomlTable, { notices }: LoadContext): boolean | undefined {
  const control = table.get('control', CONTROL);
  if (typeof control !== 'string') return control;
  if (control.toLowerCase() === 'true') return true;
  const message = `control = "${control}" is taken as false, where readfish takes any text as true. Drop the quotes.`;
  notices.push(table.locate(message, 'control'));
  return false;
}

async function readTargets(table: TomlTable, selects: boolean, context: LoadContext): Promise<TargetList> {
  const { problems } = context;
  const problemsBefore = problems.count;
  const list = await readTargetList(table, 'targets', context);
  if (selects && list?.records.length === 0 && list.file !== table.file && problems.count === problemsBefore) {
    table.report(`${list.file} holds no targets. Save it again, or write targets = [] if none are meant.`, 'targets');
  }
  const padding = table.get('padding', PADDING) ?? context.padding;
  const selection = await withGenesAndPadding(table, list, padding, context);
  return selection ?? { file: table.file, records: [], wholeReference: selects && !table.has('targets') };
}

/** One region or barcode. If it has problems, the result is only good for finding further ones. */
export async function readCondition(table: TomlTable, defaultName: string, context: LoadContext): Promise<Condition> {
  const mode = table.get('mode', MODE);
  const defaults = mode ? MODE_DEFAULTS[mode] : READFISH_DEFAULTS;
  const control = readControl(table, context);
  if (mode === 'control' && control === false) {
    table.report('control = false contradicts mode = "control". Remove one of them.', 'control');
  }
  const actions = sameActionAlways('proceed');
  for (const key of ACTION_KEYS) actions[key] = table.get(key, ACTION) ?? defaults.actions[key] ?? 'proceed';
  const condition: Condition = {
    name: table.get('name', NAME) ?? defaultName,
    line: table.lineOf(),
    control: control ?? mode === 'control',
    targets: await readTargets(table, mode === 'enrich' || mode === 'deplete', context),
    minChunks: table.get('min_chunks', MIN_CHUNKS) ?? defaults.minChunks,
    maxChunks: table.get('max_chunks', MAX_CHUNKS) ?? defaults.maxChunks,
    actions,
    hasMode: mode !== undefined,
    sparesUncalled: mode === 'enrich' && !table.has('above_max_chunks'),
    weighsRisk: (mode === 'enrich' || mode === 'deplete') && !MAPPED_REASONS.some((key) => table.has(key)),
    sparesAmbiguous: mode === 'deplete' && !table.has('multi_on'),
  };
  table.rejectUnknownKeys(TOP_LEVEL_KEYS);
  reportMissingKeys(table);
  return condition;
}

function reportMissingKeys(table: TomlTable): void {
  const required = ['name', ...ACTION_KEYS.filter((key) => !READFISH_DEFAULTS.actions[key])];
  // A misspelt key has been reported already, and is not missing as well.
  const misspelt = table.unknownKeys().map((key) => nearestName(key, ['mode', ...required]));
  const absent = (key: string): boolean => !table.has(key) && !misspelt.includes(key);
  const missing = absent('mode') ? required.filter(absent) : [];
  if (missing.length === 0) return;
  const orMode = missing.length > 1 || missing[0] !== 'name' ? `, or set mode to ${MODE.expected}` : '';
  table.report(`${table.header} lacks ${missing.join(', ')}. Add ${missing.length > 1 ? 'them' : 'it'}${orMode}.`);
}
