// The header of a table of targets, as people, BioMart and UCSC's Table Browser write it.
import { quoted } from './problems.js';
import type { Row } from './tables/rows.js';

/** Positions from 0. The strand and the name are -1 where no column has them. */
export interface TargetColumns {
  contig: number;
  start: number;
  end: number;
  strand: number;
  name: number;
  /** False where the contig is only taken to stand before the start. */
  namesContig: boolean;
}

const coordinate = (words: string): RegExp =>
  new RegExp(String.raw`(?:\b|(?<=chrom|chr|tx|cds|thick|target|region|gene))(?:${words})(?:pos[a-z]*)?(?![a-z])`);
const START = coordinate('start|starting|begin|from');
const END = coordinate('end|ending|stop|to');
/** A part of the feature, as in BED and UCSC's gene tables. It counts only where nothing else gives coordinates. */
const PART = /^(thick|cds|exon|block|rep\b)|coding|utr/;
const LARGER_UNIT = /\b([kmg]bp?|(kilo|mega)bases?)\b/;
const NO_COORDINATE = /\b(date|time|phase|codon)\b/;

// In each list the first pattern that fits a column wins, so that RefSeq is not taken for the chromosome.
const CONTIG = [
  /^(chr|chrom|chromosome|contig|scaffold|seq ?names?|seq ?id|geno name)( ?\/ ?scaffold)?( name| id)?( ?\(.*\))?$/,
  /^(chr|contig|scaffold)|\b(chr|chrom|chromosome|contig)\b/,
  /^(seq|ref|target ?name)/,
];
const NAME = [
  /^name2$/,
  /^(name|(amplicon|primer|gene|hgnc)( ?(name|symbol))?)$/,
  /name|amplicon|gene|primer|symbol|^id$/,
];

/** In lower case and with spaces between its words, without the # or the table's name that UCSC puts before it. */
function plainTitle(cell: string): string {
  const bare = cell.replace(/^#\s*/, '').replace(/^\w+\.\w+\.(?=\w+$)/, '');
  return bare
    .replace(/(?<=[a-z])(?=[A-Z])|[_.\s]+/g, ' ')
    .trim()
    .toLowerCase();
}

/** Each start goes with the end that is otherwise named alike. */
function coordinatePairs(titles: string[]): [start: number, end: number][] {
  const columnsLike = (pattern: RegExp): number[] =>
    titles.flatMap((title, at) => (pattern.test(title) && !NO_COORDINATE.test(title) ? at : []));
  const ends = columnsLike(END);
  const starts = columnsLike(START).filter((at) => !ends.includes(at));
  for (const isPart of [false, true]) {
    const [ownStarts, ownEnds] = [starts, ends].map((all) => all.filter((at) => PART.test(titles[at]) === isPart));
    const alike = ownStarts.flatMap((start): [number, number][] => {
      const end = ownEnds.find((at) => titles[at].replace(END, '') === titles[start].replace(START, ''));
      return end === undefined ? [] : [[start, end]];
    });
    const [otherStarts, otherEnds] = [ownStarts, ownEnds].map((all) => all.filter((at) => !alike.flat().includes(at)));
    // Those that are named otherwise pair in their order, and an odd one shares the last partner.
    const count = otherStarts.length > 0 && otherEnds.length > 0 ? Math.max(otherStarts.length, otherEnds.length) : 0;
    const nth = (columns: number[], at: number): number => columns[Math.min(at, columns.length - 1)];
    const inOrder = Array.from({ length: count }, (_, at): [number, number] => [
      nth(otherStarts, at),
      nth(otherEnds, at),
    ]);
    if (alike.length + count > 0) return [...alike, ...inOrder];
  }
  return [];
}

/**
 * Nothing where the row is no header.
 * @throws UserError where it has two pairs of coordinates, as for two assemblies, or they are not in bases.
 */
export function targetColumns(row: Row): TargetColumns | undefined {
  const { cells } = row;
  if (cells.length < 3 || cells.some((cell) => /^\d+$/.test(cell))) return undefined;
  const titles = cells.map(plainTitle);
  const pairs = coordinatePairs(titles);
  if (pairs.length === 0) return undefined;
  const taken = pairs.flat();
  const take = (patterns: RegExp[]): number => {
    const found = patterns.map((pattern) =>
      titles.findIndex((title, at) => !taken.includes(at) && pattern.test(title)),
    );
    taken.push(found.find((at) => at >= 0) ?? -1);
    return taken[taken.length - 1];
  };
  const [[start, end]] = pairs;
  const contig = take(CONTIG);
  // A sentence in a title or a comment may have such words too.
  if (pairs.length > 1 && (contig >= 0 || !(row.isSpaced || cells[0].startsWith('#')))) {
    const named = pairs.map((pair) => pair.map((at) => quoted(cells[at])).join(' to ')).join(', and ');
    row.refuse(`there are ${pairs.length} pairs of coordinates: ${named}. Keep only the pair that is meant.`);
  }
  const scaled = [start, end].find((at) => LARGER_UNIT.test(titles[at]));
  if (scaled !== undefined && contig >= 0)
    row.refuse(`${quoted(cells[scaled])} is not in bases. Give every start and end in bases.`);
  const strand = take([/^strand/, /\bstrand\b|^orientation$/]);
  return {
    contig: contig < 0 ? Math.max(0, start - 1) : contig,
    start,
    end,
    strand,
    name: take(NAME),
    namesContig: contig >= 0,
  };
}
