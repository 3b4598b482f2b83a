import { z } from 'zod';
import { METHODS, type MethodSettings } from '../engine/mappers/settings.js';
import type { TomlTable } from '../formats/toml-file.js';
import { oneOf, TEXT } from '../formats/toml-values.js';
import { findInput, type LoadContext, notFound, TOP_LEVEL_KEYS } from './load-context.js';

const RATIO = { schema: z.number().positive(), expected: 'a number above 0' };
const BITS = { schema: z.number().min(0), expected: 'a number of 0 or more' };

function readAmpliconPath(table: TomlTable, context: LoadContext): string | undefined {
  const given = table.get('amplicons', TEXT);
  if (given === undefined) return undefined;
  const path = findInput(table, 'amplicons', given, context.notices);
  if (path === undefined && context.checkPlugins) table.report(notFound('amplicon file', given), 'amplicons');
  return path;
}

/** The `method` key, and the `[rindex]` or `[dtw]` table that goes with it. */
export function readMethod(root: TomlTable, context: LoadContext): MethodSettings {
  const method = root.get('method', oneOf(METHODS));
  const [rindex, dtw] = (['rindex', 'dtw'] as const).map((name) => {
    const table = root.table(name);
    if (table && method !== name) table.report(`[${name}] needs method = "${name}" at the top of the file. Add that.`);
    return table;
  });
  const settings = {
    method,
    threshold: rindex?.get('thresh', RATIO),
    minEvidence: rindex?.get('min_evidence', BITS),
    amplicons: dtw && readAmpliconPath(dtw, context),
  };
  for (const table of [rindex, dtw]) table?.rejectUnknownKeys(TOP_LEVEL_KEYS);
  return settings;
}
