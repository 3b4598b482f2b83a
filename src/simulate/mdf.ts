// TKSM's Molecule Description Format: a line "+ID COUNT INFO", then a line for each interval of the molecule.
import { UserError } from '../errors.js';
import { located, quoted } from '../formats/problems.js';
import { readLines } from '../formats/text-file.js';
import { didYouMean } from '../suggest.js';
import { type Contig, literal, type Molecule, type Segment } from './molecule.js';

export interface MdfEntry {
  molecule: Molecule;
  count: number;
}

type Refuse = (problem: string) => never;

export function formatMdf(id: string, { origin, tags, segments }: Molecule): string {
  const info = Object.entries({ origin, ...tags }).map(([name, value]) =>
    value === '' ? `${name};` : `${name}=${value};`,
  );
  const intervals = segments.map(({ contig, start, end, strand, edits = [] }) => {
    const changes = edits.flatMap(({ at, base }) => (at >= start && at < end ? `${at - start}${base}` : []));
    return `${contig.name}\t${start}\t${end}\t${strand}\t${changes.join(',')}\n`;
  });
  return `+${id}\t1\t${info.join('')}\n${intervals.join('')}`;
}

/** @param origin For molecules that name none. */
export async function readMdf(path: string, contigs: Contig[], origin: string): Promise<MdfEntry[]> {
  const byName = new Map(contigs.map((contig) => [contig.name, contig]));
  const entries: MdfEntry[] = [];
  let line = 0;
  const refuse: Refuse = (problem) => {
    throw new UserError(located(path, line, problem));
  };
  for await (const text of readLines(path)) {
    line++;
    const cells = text.trim().split(/\s+/);
    if (cells[0] === '' || cells[0].startsWith('#')) continue;
    if (cells[0].startsWith('+')) entries.push(parseHeader(cells, origin, refuse));
    else {
      const entry = entries.at(-1) ?? refuse('MDF begins with a line such as "+molecule 1". Check the file.');
      entry.molecule.segments.push(parseInterval(cells, byName, refuse));
    }
  }
  const kept = entries.filter(({ molecule, count }) => count > 0 && molecule.segments.length > 0);
  if (kept.length === 0) throw new UserError(`${path} describes no molecules. Check the file.`);
  return kept;
}

function parseHeader([id, count, ...info]: string[], defaultOrigin: string, refuse: Refuse): MdfEntry {
  if (!/^\d{1,15}$/.test(count)) refuse(`${quoted(id)} lacks its count. Write a whole number after the name.`);
  const pairs = info.join('').split(';').filter(Boolean);
  const tags = Object.fromEntries(pairs.map((pair) => [pair.split('=', 1)[0], /=(.*)/.exec(pair)?.[1] ?? '']));
  const { origin = defaultOrigin, ...rest } = tags;
  return { molecule: { origin, segments: [], tags: { id: id.slice(1), ...rest } }, count: Number(count) };
}

function parseInterval(cells: string[], contigs: Map<string, Contig>, refuse: Refuse): Segment {
  const [name, first, last, strand, changes] = cells;
  if (cells.length > 5 || !/^\d+$/.test(first) || !/^\d+$/.test(last) || (strand !== '+' && strand !== '-')) {
    return refuse('an interval is a contig, a start, an end, + or -, and any substitutions. Mend the line.');
  }
  const contig = contigs.get(name) ?? (/^[ACGTN]+$/i.test(name) ? literal(name.toUpperCase()).contig : undefined);
  if (!contig)
    return refuse(`the reference has no ${quoted(name)}. ${didYouMean(name, contigs.keys(), 'Give the right one.')}`);
  const [start, end] = [Number(first), Number(last)];
  if (start > end || end > contig.sequence.length)
    refuse(`${start}-${end} is not within ${quoted(name)}. Mend the line.`);
  const edits = changes
    ?.split(',')
    .filter(Boolean)
    .map((change) => {
      const at = start + parseInt(change);
      if (!/^\d+[ACGTN]$/i.test(change) || at >= end)
        refuse(`${quoted(change)} is not a substitution in this interval. Mend it.`);
      return { at, base: change.slice(-1).toUpperCase() };
    });
  return { contig, start, end, strand, edits };
}
