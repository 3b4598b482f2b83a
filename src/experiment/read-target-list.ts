import { z } from 'zod';
import { quoted } from '../formats/problems.js';
import { parseTarget } from '../formats/target-record.js';
import { readTargetFile } from '../formats/target-file.js';
import { onLine, type Target, type TargetList } from '../formats/targets.js';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { TEXT } from '../formats/toml-values.js';
import { findInput, type LoadContext, notFound } from './load-context.js';

const TARGETS: ValueKind<string | string[]> = {
  schema: z.union([TEXT.schema, z.array(z.string())]),
  expected: 'the path of a BED or CSV file, or an array of text such as ["chr1", "chr2,1000,5000,+"]',
};

function inlineTargets(table: TomlTable, key: string, texts: string[]): Target[] {
  return texts.flatMap((text, index) => {
    const target = parseTarget(text);
    if (typeof target !== 'string') return onLine(target, table.lineOf(key, index));
    table.report(`in the target ${quoted(text)}, ${target}`, key, index);
    return [];
  });
}

async function targetsInFile(file: string, { problems, notices, targetFiles }: LoadContext): Promise<TargetList> {
  const known = targetFiles.get(file);
  if (known) return known;
  const records = await readTargetFile(file, problems, { named: true, notices }).catch(
    (error) => void problems.addCaught(error),
  );
  const list = { file, records: records ?? [], wholeReference: false };
  targetFiles.set(file, list);
  return list;
}

/** The targets that a key gives, as an array or as a file's path. Undefined where the key is absent or unusable. */
export async function readTargetList(
  table: TomlTable,
  key: string,
  context: LoadContext,
): Promise<TargetList | undefined> {
  const given = table.get(key, TARGETS);
  if (given === undefined) return undefined;
  if (Array.isArray(given))
    return { file: table.file, records: inlineTargets(table, key, given), wholeReference: false };
  const file = findInput(table, key, given, context.notices);
  if (file !== undefined) return targetsInFile(file, context);
  const inline = /\.[a-z]+$|\//i.test(given) ? '' : ` For a contig, write ${key} = [${quoted(given)}].`;
  table.report(notFound('target file', given) + inline, key);
  return undefined;
}
