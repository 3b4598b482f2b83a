// How a line of a target file is parted into cells. BED files are often edited by hand, and mix tabs with spaces.
import { type Separator, splitCells } from './tables/cells.js';

const RANGE_IN_THOUSANDS = /^[^,;]+:\d{1,3}(,\d{3})*[-–]\d{1,3}(,\d{3})+$/;

/** A name may hold spaces, so tabs alone part the cells, unless that leaves a coordinate or the strand joined on. */
function tabOrSpace(text: string): Separator {
  const byTabs = splitCells(text, '\t');
  const [contig, start, end] = byTabs;
  const joined =
    end === undefined || / \d+$/.test(contig) || /^\d+ +(?!\d{3}\b)\S/.test(start) || /^\d+ +[^\d ]/.test(end);
  const strandJoined = byTabs.length < 6 && / [+-]$/.test(text);
  return joined || strandJoined ? ' ' : '\t';
}

/** The first comma or semicolon parts the cells, unless a tab, or spaces and a number, come before it. */
export function targetSeparator(line: string): Separator {
  const text = line.trimEnd();
  if (RANGE_IN_THOUSANDS.test(text)) return ' ';
  const [, before = '', mark] = /^((?:"[^"]*")?[^,;]*)([,;])?/.exec(text.trimStart()) ?? [];
  const isSpaced = mark === undefined || /\t| -?\d/.test(before.replace(/^"[^"]*"/, '').trimEnd());
  return isSpaced ? tabOrSpace(text) : (mark as Separator);
}
