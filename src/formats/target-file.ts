// A BED or CSV file of targets, with its title, header and comments.
import { UserError } from '../errors.js';
import { located, type Problems, quoted } from './problems.js';
import { type Dialect, readRows, Row } from './tables/rows.js';
import { TargetNames } from './target-names.js';
import type { Complaint } from './target-record.js';
import { TargetRows } from './target-rows.js';
import { onLine, type Target } from './targets.js';
import { MIB } from './text-file.js';

const MAX_TARGETS = 2_000_000;
const TARGET_TABLE: Omit<Dialect, 'separatorOf'> = {
  // The lines with @ are the header of Picard's interval lists.
  skip: /^\s*((track|browser)( |\t\D|$)|sep=.$)|^@[A-Z]{2}\t/,
  limits: { maxBytes: 256 * MIB, maxLineBytes: MIB / 16 },
};
/** Past this many bad lines it is the wrong file, and reading on would only take time. */
const MAX_BAD_LINES = 1000;

const OTHER_KINDS: [line: RegExp, refusal: string][] = [
  [/^[>@]/, 'this is a sequence file, not targets. Give a BED or CSV file.'],
  [
    /^##fileformat=VCF|^#CHROM\tPOS\tID\tREF\t/,
    'this is a VCF file, not targets. Give a BED file of the stretches around its variants.',
  ],
  [
    /^([^\t]+\t){2}[a-z_]+\t\d+\t\d+\t[^\t]+\t[-+.]\t[.012]\t(ID=|gene_id )/i,
    'this is a GTF or GFF file, not targets. Give it as the annotation, and name the genes.',
  ],
];

/** A line above the first target is a title if that target's separator does not divide it. The user is told of this guess. */
function isTitle({ path, line, source }: Row, first: Row, notices?: string[]): boolean {
  if (first.isSpaced || new Row(path, line, source, first.separator).cells.length > 1) return false;
  notices?.push(located(path, line, `${quoted(source.trim())} is taken as a title.`));
  return true;
}

export interface TargetFileOptions {
  /** Whether the targets get their names. */
  named?: boolean;
  /** Is told what was assumed. */
  notices?: string[];
}

/**
 * Reads BED or CSV targets; bad records go to `problems`.
 * @throws UserError where the file cannot be read or is too large.
 */
export async function readTargetFile(
  path: string,
  problems: Problems,
  { named = false, notices }: TargetFileOptions = {},
): Promise<Target[]> {
  const rows = new TargetRows(path, notices);
  const names = named ? new TargetNames() : undefined;
  const targets: Target[] = [];
  let badLines = 0;
  // What is wrong with the opening lines, unless a header follows and shows them to be a title.
  let opening: [Row, Complaint][] = [];
  for await (const row of readRows(path, { ...TARGET_TABLE, separatorOf: (text) => rows.separatorOf(text) })) {
    for (const [line, refusal] of OTHER_KINDS) if (line.test(row.source)) row.refuse(refusal);
    const isComment = /^\s*"?#/.test(row.source);
    const isHeader = rows.takeHeader(row, isComment);
    if (isHeader) opening = [];
    if (isHeader || isComment) continue;
    const target = rows.read(row);
    if (typeof target === 'string') {
      const mayBeTitle =
        !rows.columns && targets.length === 0 && !row.cells.slice(1, 3).some((field) => /^\d+$/.test(field));
      if (mayBeTitle) opening.push([row, target]);
      else problems.addAlike(path, row.line, target);
      if (++badLines === MAX_BAD_LINES) break;
      continue;
    }
    if (targets.length === 0 && target.end < Infinity)
      opening = opening.filter(([above]) => !isTitle(above, row, notices));
    const record = onLine(target, row.line);
    names?.add(record, row, rows.columns?.name);
    if (targets.push(record) > MAX_TARGETS) {
      throw new UserError(`${path} is over the limit of ${MAX_TARGETS} targets. Merge those that lie close together.`);
    }
  }
  rows.settle(targets, problems);
  names?.settle();
  for (const [{ line }, complaint] of opening) problems.addAlike(path, line, complaint);
  return targets;
}
