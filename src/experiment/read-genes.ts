// The keys `annotation` and `genes`: from names to targets.
import { z } from 'zod';
import { readAnnotationFile } from '../formats/genes/annotation-file.js';
import { type ListedGene, readGeneList } from '../formats/genes/gene-list.js';
import { type GeneTable, inWords } from '../formats/genes/gene-table.js';
import { located, quoted } from '../formats/problems.js';
import type { GeneTargets, Target } from '../formats/targets.js';
import type { TomlTable, ValueKind } from '../formats/toml-file.js';
import { fileStamp } from './file-versions.js';
import { TEXT } from '../formats/toml-values.js';
import { findInput, type LoadContext, notFound } from './load-context.js';

const GENES: ValueKind<string | string[]> = {
  schema: z.union([TEXT.schema, z.array(TEXT.schema)]),
  expected: 'an array of names or ids such as ["BRCA1", "TP53"], or the path of a file that lists them',
};
/** Looking for a near name compares with every gene, so it is done for the first few only. */
const MAX_SUGGESTIONS = 20;
const MAX_NAMED_IN_NOTICE = 5;

/** An annotation takes seconds to read, so the latest is kept for when the rules are reloaded during a run. */
let latest: { version: string; table: GeneTable } | undefined;

async function loadAnnotation(path: string): Promise<GeneTable> {
  const version = `${path} ${(await fileStamp(path))?.version}`;
  if (latest?.version !== version) latest = { version, table: await readAnnotationFile(path) };
  return latest.table;
}

/** Gives a way to load the file's annotation, if it names one. It is read only if some table has genes. */
export function readAnnotationKey(root: TomlTable, { problems, notices }: LoadContext): LoadContext['annotation'] {
  if (!root.has('annotation')) return undefined;
  const given = root.get('annotation', TEXT);
  const path = given && findInput(root, 'annotation', given, notices);
  if (given && !path) root.report(notFound('annotation', given), 'annotation');
  let loading: Promise<GeneTable | undefined> | undefined;
  return async () =>
    path ? (loading ??= loadAnnotation(path).catch((error) => void problems.addCaught(error))) : undefined;
}

async function listGenes(
  table: TomlTable,
  given: string | string[],
  known: GeneTable,
  { problems, notices }: LoadContext,
): Promise<{ file: string; listed: ListedGene[] } | undefined> {
  if (Array.isArray(given)) {
    return { file: table.file, listed: given.map((name, at) => ({ name, line: table.lineOf('genes', at) })) };
  }
  const file = findInput(table, 'genes', given, notices);
  if (file === undefined) {
    const names = given.split(/[\s,;]+/).map(quoted);
    const inline = /\.[a-z]+$|[/\\]/i.test(given) ? '' : ` For names, write genes = [${names.join(', ')}].`;
    return void table.report(notFound('gene list', given) + inline, 'genes');
  }
  const notice = (line: number, text: string): void => void notices.push(located(file, line, text));
  const listed = await readGeneList(file, (name) => known.find(name).length > 0, notice).catch(
    (error) => void problems.addCaught(error),
  );
  return listed && { file, listed };
}

/** The genes that a table names, on both strands. Undefined where it names none, or they cannot be looked up. */
export async function readGenes(table: TomlTable, context: LoadContext): Promise<GeneTargets | undefined> {
  const { problems, notices } = context;
  const given = table.get('genes', GENES);
  if (given === undefined) return undefined;
  if (!context.annotation) {
    table.report('genes need an annotation. Put annotation = "FILE" above the first table: GTF, GFF3 or BED.', 'genes');
  }
  const known = await context.annotation?.();
  const list = known && (await listGenes(table, given, known, context));
  if (!list) return undefined;
  const { file, listed } = list;
  if (listed.length === 0) table.report(`${file === table.file ? 'genes' : file} lists no genes. Name some.`, 'genes');

  const records = new Map<string, Target>();
  const scattered = new Set<string>();
  let unknown = 0;
  for (const { name, line } of listed) {
    const genes = known.find(name);
    if (name === '') {
      problems.add(file, line, 'this row names no gene. Name one, or remove the row.');
    } else if (genes.length === 0) {
      problems.add(file, line, known.explainUnknown(name, unknown++ < MAX_SUGGESTIONS));
    } else if (genes.some((gene) => gene.name !== genes[0].name)) {
      problems.add(file, line, `${quoted(name)} could be ${inWords(genes)}. Write the one that you mean.`);
    }
    for (const gene of genes) records.set(Object.values(gene).join(), { ...gene, strand: '.', line });
    if (genes.some(({ contig }) => contig !== genes[0].contig)) scattered.add(genes[0].name);
  }
  if (scattered.size > 0) {
    const names = [...scattered].slice(0, MAX_NAMED_IN_NOTICE).join(', ');
    const others = scattered.size > MAX_NAMED_IN_NOTICE ? ` and ${scattered.size - MAX_NAMED_IN_NOTICE} more` : '';
    const text = `the annotation has ${names}${others} on several contigs. Each copy that is in the reference is a target.`;
    notices.push(table.locate(text, 'genes'));
  }
  const { path: annotation, assembly, contigs } = known;
  return { file, annotation, records: [...records.values()], assembly, contigs };
}
