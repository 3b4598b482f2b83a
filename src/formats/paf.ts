import { UserError } from '../errors.js';
import { located, quoted } from './problems.js';
import { readLines } from './text-file.js';

/** The twelve fixed columns of PAF, after the read's name and length. Intervals are 0-based and half-open. */
export interface PafHit {
  queryStart: number;
  queryEnd: number;
  strand: '+' | '-';
  contig: string;
  contigLength: number;
  start: number;
  end: number;
  matches: number;
  blockLength: number;
  mapq: number;
}

const UNMAPPED = '0\t0\t*\t*\t0\t0\t0\t0\t0\t0';

/**
 * One line, with its line end. Without a hit it is the line that minimap2's --paf-no-hit writes.
 * @param tags Such as `NM:i:3`.
 */
export function formatPaf(name: string, length: number, hit: PafHit | undefined, tags: readonly string[] = []): string {
  let line = `${name.replace(/\s/g, '_')}\t${length}\t${hit ? columnsOf(hit) : UNMAPPED}`;
  for (const tag of tags) line += `\t${tag}`;
  return `${line}\n`;
}

function columnsOf(hit: PafHit): string {
  const place = `${hit.strand}\t${hit.contig}\t${hit.contigLength}\t${hit.start}\t${hit.end}`;
  return `${hit.queryStart}\t${hit.queryEnd}\t${place}\t${hit.matches}\t${hit.blockLength}\t${hit.mapq}`;
}

export interface PafRecord {
  name: string;
  length: number;
  /** Absent where the line says that the read did not map. */
  hit?: PafHit;
  /** By name, without the type: `NM:i:3` is `NM` to `3`. */
  tags: Map<string, string>;
  line: number;
}

/** The lines of a PAF file, plain or gzipped, but for blank ones and comments. */
export async function* readPaf(path: string): AsyncGenerator<PafRecord, void> {
  let line = 0;
  for await (const text of readLines(path)) {
    line++;
    if (text.trim() !== '' && !text.startsWith('#')) yield parsePaf(text, path, line);
  }
}

/** @param path With `line`, the place that a complaint names. */
export function parsePaf(text: string, path: string, line: number): PafRecord {
  const refuse = (problem: string): never => {
    throw new UserError(located(path, line, `${problem}. Mend the line, or check that the file is PAF.`));
  };
  const cells = text.trimEnd().split('\t');
  if (cells.length < 12) refuse(`PAF has 12 columns with tabs between them, but this line has ${cells.length}`);
  const count = (column: number): number =>
    /^\d{1,15}$/.test(cells[column - 1].trim())
      ? Number(cells[column - 1])
      : refuse(`column ${column} is ${quoted(cells[column - 1])}, not a whole number`);

  const [name, , , , strand, contig] = cells.slice(0, 6).map((cell) => cell.trim());
  if (name === '') refuse('the read has no name');
  const tags = new Map(cells.slice(12).map((tag) => [tag.slice(0, 2), tag.slice(5)]));
  // Signal mappers write * for the length of a read that they could not place.
  if (contig === '*') return { name, length: cells[1] === '*' ? 0 : count(2), tags, line };
  if (strand !== '+' && strand !== '-') return refuse(`the strand is ${quoted(strand)}, not + or -`);
  const hit: PafHit = {
    queryStart: count(3),
    queryEnd: count(4),
    strand,
    contig,
    contigLength: count(7),
    start: count(8),
    end: count(9),
    matches: count(10),
    blockLength: count(11),
    mapq: count(12),
  };
  if (hit.start > hit.end || hit.queryStart > hit.queryEnd) refuse('an interval ends before it starts');
  return { name, length: count(2), hit, tags, line };
}
