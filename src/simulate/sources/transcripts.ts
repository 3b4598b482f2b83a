import { UserError } from '../../errors.js';
import { quoted } from '../../formats/problems.js';
import { lengthOf, type Molecule, streamOf } from '../molecule.js';
import { weightedChoice } from '../random.js';
import type { Row } from '../../formats/tables/rows.js';
import { type Column, readDataRows } from '../../formats/tables/typed-columns.js';
import { readPath, requiredPath } from '../settings.js';
import { readAnnotation, type Transcript } from './annotation.js';
import { readFusions } from './fusions.js';
import { readReference, type SourceReader } from './part.js';

interface Expression {
  transcript: Transcript;
  weight: number;
  cell?: string;
}

type TranscriptLookup = (id: string) => Transcript | undefined;

/** Tables may list transcripts that the annotation lacks, but past this share it must be the wrong one. */
const MAX_UNKNOWN = 0.05;

const CELL_BARCODE = /^([ACGT]+)(-\d+)?$/i;
/** Salmon's, kallisto's, NanoCount's and oarfish's names are among these. */
const COLUMNS: Column[] = [
  { names: ['transcript_id', 'target_id', 'transcript_name', 'transcript', 'tname', 'name', 'id'] },
  { names: ['tpm', 'abundance', 'cpm', 'num_reads', 'counts', 'count'], isAmount: true },
  { names: ['cell', 'cell_barcode', 'barcode', 'cb'], pattern: CELL_BARCODE },
];

/** Spliced transcripts, in their sense direction. */
export const readTranscripts: SourceReader = (table, loading) => {
  const { name, load } = readReference(table, loading);
  const gtf = requiredPath(table, 'gtf', loading);
  const abundances = readPath(table, 'abundances', loading);
  const makeFusions = readFusions(table);

  return async () => {
    const contigs = await load();
    const transcripts = await readAnnotation(gtf, contigs);
    const find = transcriptLookup(transcripts);
    const expression: Expression[] =
      abundances === undefined
        ? [...transcripts.values()].map((transcript) => ({ transcript, weight: 1 }))
        : await readExpression(abundances, find, gtf);
    const expressed = [...new Set(expression.map(({ transcript }) => transcript))];
    for (const { transcript, donor, share } of makeFusions(find, expressed, loading.random)) {
      for (const entry of expression.filter((entry) => entry.transcript === donor)) {
        expression.push({ ...entry, transcript, weight: share * entry.weight });
        entry.weight *= 1 - share;
      }
    }

    const moleculeOf = ({ transcript: { id, exons }, cell }: Omit<Expression, 'weight'>): Molecule => ({
      origin: name,
      segments: exons,
      tags: cell ? { tid: id, CB: cell } : { tid: id },
    });
    const choose = weightedChoice(expression, ({ weight }) => weight);
    const size = expressed.reduce((sum, transcript) => sum + lengthOf(moleculeOf({ transcript })), 0);
    return [{ name, contigs, size, stream: streamOf({ draw: (random) => moleculeOf(choose(random)) }) }];
  };
};

/** Ids match whole or, failing that, without their versions. GENCODE's FASTA names go on after a bar. */
function transcriptLookup(transcripts: Map<string, Transcript>): TranscriptLookup {
  const unversioned = (id: string): string => id.replace(/\.\d+$/, '');
  const stems = new Map<string, Transcript | undefined>();
  for (const [id, transcript] of transcripts)
    stems.set(unversioned(id), stems.has(unversioned(id)) ? undefined : transcript);
  return (name) => {
    const [id] = name.split('|', 1);
    return transcripts.get(name) ?? transcripts.get(id) ?? stems.get(unversioned(id));
  };
}

/** A transcript, its abundance and, for single cells, a barcode. */
async function readExpression(path: string, find: TranscriptLookup, gtf: string): Promise<Expression[]> {
  const expression: Expression[] = [];
  let [total, unknown, example] = [0, 0, ''];
  const namesTranscript = ({ cells: [id = ''] }: Row): boolean => find(id) !== undefined;
  for await (const row of readDataRows(path, 1, COLUMNS, namesTranscript)) {
    const [id, barcode] = [row.cells[0], row.cells[2] || '.'];
    const weight = row.number(1, 'an abundance');
    const cell = barcode === '.' ? undefined : CELL_BARCODE.exec(barcode)?.[1].toUpperCase();
    if (barcode !== '.' && !cell) row.refuse(`${quoted(barcode)} is not a cell barcode. Give its bases, or nothing.`);
    const transcript = find(id);
    total += weight;
    if (!transcript) [unknown, example] = [unknown + weight, example || id];
    else if (weight > 0) expression.push({ transcript, weight, cell });
  }
  if (total === 0) throw new UserError(`${path} has no abundance above 0. Check the file.`);
  if (unknown > MAX_UNKNOWN * total) {
    const share = Math.round((100 * unknown) / total);
    throw new UserError(
      `${path}: ${share}% of the abundance is of transcripts that ${gtf} lacks, such as ${quoted(example)}. Give the matching annotation.`,
    );
  }
  return expression;
}
