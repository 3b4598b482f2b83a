// A list of genes as people save it: one per line, several per line, or a column of a table, with or without a header.
import { quoted } from '../problems.js';
import { separatorOf } from '../tables/cells.js';
import { type Dialect, readRows, Row } from '../tables/rows.js';
import { MIB } from '../text-file.js';
import { spreadsheetDamage } from './spreadsheet-damage.js';

export interface ListedGene {
  name: string;
  line?: number;
}

interface Line {
  line: number;
  cells: string[];
}

type IsGene = (name: string) => boolean;

const GENE_LIST: Dialect = {
  separatorOf: (text) => separatorOf(text, ['\t', ';', ',']) ?? '\t',
  skip: /^\s*"?#|^sep=.$/,
  limits: { maxBytes: 16 * MIB },
};
const HEADING =
  /^(?:(?:gene|hgnc|approved|official|entity|ensembl|entrez|ncbi|stable|symbol|name|id|list|target)s?[\s_.-]*)+$/i;
const MAX_LINES_ABOVE_HEADER = 10;
/** A shorter first line with a space in it, such as "BRCA 1", is a mistyped gene rather than a title. */
const MAX_MISTYPED_LENGTH = 7;

/** Without a remark after #, the marks of a word processor's list, or characters that cannot be seen. */
function bareCells(cells: string[]): string[] {
  const remark = cells.findIndex((cell) => /(^|\s)#/.test(cell));
  return (remark < 0 ? cells : cells.slice(0, remark + 1)).map((cell) =>
    cell
      .replace(/(^|\s)#.*|\p{Cf}/gu, '')
      .replace(/^[•*-]\s+|^['‘“]|['’”]$/g, '')
      .replace(/[‐‑–−]/g, '-')
      .trim(),
  );
}

const isWords = (cell: string): boolean => /\s/.test(cell) && !spreadsheetDamage(cell);
const splitWords = (cells: string[]): string[] => cells.flatMap((cell) => (isWords(cell) ? cell.split(/\s+/) : cell));
const columnOf = (lines: Line[], at: number): string[] => lines.map(({ cells }) => cells[at] ?? '');

/** A bare number may be an NCBI gene id, but also a row's number or a depth, so it says nothing about its column. */
const countGenes = (cells: string[], isGene: IsGene): number =>
  cells.filter((cell) => !/^\d+$/.test(cell) && isGene(cell)).length;

/** Of the columns with a fitting heading, the one that holds the most genes. */
function namedColumn(headings: string[], rows: Line[], isGene: IsGene): ListedGene[] {
  const columns = headings.flatMap((heading, at) => (HEADING.test(heading) ? at : []));
  const counts = columns.map((at) => countGenes(columnOf(rows, at), isGene));
  const best = columns[counts.indexOf(Math.max(...counts))];
  const filled = rows.filter(({ cells }) => cells[best] !== headings[best]);
  return filled.map(({ line, cells }) => ({ name: cells[best] ?? '', line }));
}

/** Every cell, but for columns of remarks: those with several entries, of which none is a gene. */
function everyCell(lines: Line[], isGene: IsGene, notice: (line: number, text: string) => void): ListedGene[] {
  const width = lines.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const columns = Array.from({ length: width }, (_, at) => columnOf(lines, at).filter(Boolean));
  const hasGenes = columns.map((cells) => countGenes(cells, isGene) > 0);
  const isRemarks = columns.map((cells, at) => hasGenes.includes(true) && !hasGenes[at] && cells.length > 1);
  const first = isRemarks.indexOf(true);
  if (first >= 0)
    notice(lines[0].line, `columns without genes are passed over, such as that of ${quoted(columns[first][0])}.`);
  return lines.flatMap(({ line, cells }) => {
    const names = cells.filter((name, at) => name && !isRemarks[at]);
    return (names.length > 0 ? names : ['']).map((name) => ({ name, line }));
  });
}

/**
 * The names in a file, known or not. An empty name stands for a table's row that has none.
 * @param isGene Tells a header or a column of remarks from genes.
 * @param notice Is told of whatever is passed over, other than a header and the title above it.
 */
export async function readGeneList(
  path: string,
  isGene: IsGene,
  notice: (line: number, text: string) => void,
): Promise<ListedGene[]> {
  const lines: (Line & { row: Row })[] = [];
  for await (const row of readRows(path, GENE_LIST)) {
    const cells = bareCells(row.cells);
    if (cells.some(Boolean)) lines.push({ line: row.line, cells, row });
  }

  const isHeader = (cells: string[]): boolean => cells.some((cell) => HEADING.test(cell)) && !countGenes(cells, isGene);
  const firstGene = lines.findIndex(({ cells }) => cells.some(isGene));
  const opening = lines.slice(0, firstGene < 0 ? MAX_LINES_ABOVE_HEADER : firstGene);
  const header = opening.findLastIndex(({ cells }) => isHeader(cells));
  const rows = lines.slice(header + 1);
  if (header >= 0 && lines[header].cells.length > 1) {
    const { separator } = lines[header].row;
    const table = rows.map(({ line, row }) => ({
      line,
      cells: bareCells(new Row(path, line, row.source, separator).cells),
    }));
    return namedColumn(lines[header].cells, table, isGene);
  }

  const isTitle = ({ cells }: Line): boolean =>
    isWords(cells[0]) && cells[0].length > MAX_MISTYPED_LENGTH && !countGenes(splitWords(cells), isGene);
  while (header < 0 && rows.length > 1 && isTitle(rows[0])) {
    notice(rows[0].line, `${quoted(rows[0].cells[0])} is taken as a title.`);
    rows.shift();
  }
  // In a table, a cell of several words is a remark. Where nothing else parts the cells, spaces do.
  const isSpaced = (cells: string[]): boolean => cells.length === 1 || splitWords(cells).every(isGene);
  const spaced = rows.map(({ line, cells }) => ({ line, cells: isSpaced(cells) ? splitWords(cells) : cells }));
  const isRepeatedHeader = ({ cells }: Line): boolean => header >= 0 && cells.join(' ') === lines[header].cells[0];
  return everyCell(
    spaced.filter((row) => !isRepeatedHeader(row)),
    isGene,
    notice,
  );
}
