// TKSM's Molecule Description Format: a line "+ID COUNT INFO", then a line for each interval of the molecule.
import { UserError } from '../errors.js';
import { located, quoted } from './problems.js';
import { readLines } from './text-file.js';

/** 0-based and half-open. */
export interface MdfInterval {
  /** A contig's name, or the bases themselves where they belong to no reference. */
  contig: string;
  start: number;
  end: number;
  strand: '+' | '-';
  /** Offsets count from `start`. */
  substitutions?: { offset: number; base: string }[];
}

export interface MdfRecord<Interval = MdfInterval> {
  id: string;
  count: number;
  info: Record<string, string>;
  intervals: Interval[];
}

/** Throws an error that names the file and the line. */
type Refuse = (problem: string) => never;

export function formatMdf({ id, count, info, intervals }: MdfRecord): string {
  const pairs = Object.entries(info).map(([name, value]) => (value === '' ? `${name};` : `${name}=${value};`));
  const lines = intervals.map(({ contig, start, end, strand, substitutions = [] }) => {
    const changes = substitutions.map(({ offset, base }) => `${offset}${base}`);
    return `${contig}\t${start}\t${end}\t${strand}\t${changes.join(',')}\n`;
  });
  return `+${id}\t${count}\t${pairs.join('')}\n${lines.join('')}`;
}

/** @param resolve Checks each interval against the caller's reference, and gives what is kept of it. */
export async function readMdf<Interval>(
  path: string,
  resolve: (interval: MdfInterval, refuse: Refuse) => Interval,
): Promise<MdfRecord<Interval>[]> {
  const records: MdfRecord<Interval>[] = [];
  let line = 0;
  const refuse: Refuse = (problem) => {
    throw new UserError(located(path, line, problem));
  };
  for await (const text of readLines(path)) {
    line++;
    const cells = text.trim().split(/\s+/);
    if (cells[0] === '' || cells[0].startsWith('#')) continue;
    if (cells[0].startsWith('+')) records.push({ ...parseHeader(cells, refuse), intervals: [] });
    else {
      const record = records.at(-1) ?? refuse('MDF begins with a line such as "+molecule 1". Check the file.');
      record.intervals.push(resolve(parseInterval(cells, refuse), refuse));
    }
  }
  return records;
}

function parseHeader([id, count, ...rest]: string[], refuse: Refuse): Omit<MdfRecord, 'intervals'> {
  if (!/^\d{1,15}$/.test(count)) refuse(`${quoted(id)} lacks its count. Write a whole number after the name.`);
  const pairs = rest.join('').split(';').filter(Boolean);
  const info = Object.fromEntries(pairs.map((pair) => [pair.split('=', 1)[0], /=(.*)/.exec(pair)?.[1] ?? '']));
  return { id: id.slice(1), count: Number(count), info };
}

function parseInterval(cells: string[], refuse: Refuse): MdfInterval {
  const [contig, first, last, strand, changes] = cells;
  if (cells.length > 5 || !/^\d+$/.test(first) || !/^\d+$/.test(last) || (strand !== '+' && strand !== '-')) {
    return refuse('an interval is a contig, a start, an end, + or -, and any substitutions. Mend the line.');
  }
  const [start, end] = [Number(first), Number(last)];
  const substitutions = changes
    ?.split(',')
    .filter(Boolean)
    .map((change) => {
      const offset = parseInt(change);
      if (!/^\d+[ACGTN]$/i.test(change) || start + offset >= end)
        refuse(`${quoted(change)} is not a substitution in this interval. Mend it.`);
      return { offset, base: change.slice(-1).toUpperCase() };
    });
  return { contig, start, end, strand, substitutions };
}
