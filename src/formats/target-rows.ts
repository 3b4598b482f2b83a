// The rows of one file of targets. How a row is to be read can depend on the header, and on the rows after it.
import { basename } from 'node:path';
import type { Problems } from './problems.js';
import type { Separator } from './tables/cells.js';
import { showsPointsInThousands } from './tables/numbers.js';
import type { Row } from './tables/rows.js';
import { type TargetColumns, targetColumns } from './target-header.js';
import { firstSpellings } from './target-names.js';
import {
  type Complaint,
  hasBedSpacing,
  hasSplitNumber,
  signFor,
  strandOf,
  targetOf,
  targetOfRow,
  withoutPointsInThousands,
} from './target-record.js';
import { targetSeparator } from './target-separator.js';
import type { Target } from './targets.js';

/** A line that was read on an assumption, and what is wrong with it if that fails. */
type Doubt = [line: number, Complaint];

const inUsualOrder = ({ contig, start, end }: TargetColumns): boolean => contig === 0 && start === 1 && end === 2;

function shifted({ contig, start, end, strand, name, namesContig }: TargetColumns): TargetColumns {
  const next = (column: number): number => (column < 0 ? column : column + 1);
  return {
    contig: next(contig),
    start: next(start),
    end: next(end),
    strand: next(strand),
    name: next(name),
    namesContig,
  };
}

export class TargetRows {
  /** Absent until a header has been seen. */
  columns?: TargetColumns;
  private readonly isBed: boolean;
  private headerSeparator: Separator = ' ';
  /** The header's number of cells, until its first row has been read. */
  private headerWidth?: number;
  /** Lines that have no strand in its column, which is wrong if others have one. */
  private readonly strandless: Doubt[] = [];
  private strandColumn = 0;
  /** Lines with a number such as 4.262, which is wrong unless another shows what its point means. */
  private readonly pointed: Doubt[] = [];
  private arePointsInThousands = false;
  private readonly firstSpelling = firstSpellings();

  constructor(
    private readonly path: string,
    private readonly notices?: string[],
  ) {
    this.isBed = /\.bed(\.|$)/i.test(basename(path));
  }

  /** Under a header, a name in the first column may hold any other separator. */
  separatorOf(text: string): Separator {
    const { headerSeparator: separator, columns } = this;
    const isAsHeader = separator !== ' ' && columns?.contig !== 0 && text.split(separator).length > 2;
    return isAsHeader ? separator : targetSeparator(text);
  }

  /** Whether the row is a header, which then applies to those below it. */
  takeHeader(row: Row, isComment: boolean): boolean {
    const columns = isComment ? this.commentedColumns(row) : targetColumns(row);
    if (columns) [this.columns, this.headerSeparator, this.headerWidth] = [columns, row.separator, row.cells.length];
    return columns !== undefined;
  }

  read(row: Row): Target | Complaint {
    this.passOverRowNames(row);
    const asWritten = this.asWritten(row);
    const target = typeof asWritten === 'string' ? this.onAssumption(row, asWritten) : asWritten;
    if (typeof target === 'string') return target;
    this.arePointsInThousands ||= row.cells.some((cell) => cell.includes('.') && showsPointsInThousands(cell));
    target.contig = this.firstSpelling(target.contig);
    return target;
  }

  /** Checks the assumptions, now that every row is known. */
  settle(targets: Target[], problems: Problems): void {
    const { path, strandless } = this;
    const hasStrands = targets.some(({ strand }) => strand === '+');
    const failed = [...(this.arePointsInThousands ? [] : this.pointed), ...(hasStrands ? strandless : [])];
    for (const [line, complaint] of failed) problems.addAlike(path, line, complaint);
    if (hasStrands || strandless.length === 0) return;
    // A hyphen in such a column stands for a missing value.
    for (const target of targets) target.strand = '.';
    this.notices?.push(`${path}: column ${this.strandColumn + 1} holds no strands, so each target counts on both.`);
  }

  private asWritten(row: Row, columns = this.columns): Target | Complaint {
    if (!columns) return targetOfRow(row, this.isBed);
    if (row.cells.length === 1) return targetOf(row.cells);
    const { contig, start, end, strand } = columns;
    // A header that is shorter than its rows does not hide their strands.
    if (strand < 0 && inUsualOrder(columns) && [3, 5].some((at) => strandOf(row.cells[at])))
      return targetOfRow(row, this.isBed);
    const fields = [contig, start, end].map((column) => row.cells[column] ?? '');
    return targetOf([...fields, signFor(row.cells[strand] ?? '')]);
  }

  private onAssumption(row: Row, complaint: Complaint): Target | Complaint {
    const inThousands = row.source.includes('.') ? this.asWritten(withoutPointsInThousands(row)) : complaint;
    if (typeof inThousands !== 'string') {
      this.pointed.push([row.line, complaint]);
      return inThousands;
    }
    if (this.columns || !this.hasOtherThanStrand(row)) return complaint;
    const target = targetOf(row.cells.slice(0, 3));
    if (typeof target !== 'string') this.strandless.push([row.line, complaint]);
    this.strandColumn = this.usualStrandColumn(row);
    return target;
  }

  /** R writes a name before each row, and none for that column in the header. */
  private passOverRowNames(row: Row): void {
    const { columns, headerWidth } = this;
    this.headerWidth = undefined;
    if (!columns || row.cells.length - 1 !== headerWidth) return;
    // Where a row's number and a chromosome's could pass for a contig and a start, that start is too small to be one.
    const looksNumbered = /^\d+$/.test(row.cells[0]) && /^[1-9]\d?$/.test(row.cells[columns.contig + 1]);
    if (typeof this.asWritten(row) !== 'string' && !looksNumbered) return;
    if (typeof this.asWritten(row, shifted(columns)) === 'string') return;
    this.columns = shifted(columns);
    this.notices?.push(
      `${this.path}: column 1 has no heading, and is taken to hold the rows' names, as R writes them.`,
    );
  }

  /** UCSC puts # before its header. One that says no more than BED's own order stays a comment. */
  private commentedColumns(row: Row): TargetColumns | undefined {
    const columns = row.isSpaced || row.source.includes('=') ? undefined : targetColumns(row);
    if (!columns?.namesContig) return undefined;
    return inUsualOrder(columns) && [-1, this.usualStrandColumn(row)].includes(columns.strand) ? undefined : columns;
  }

  private usualStrandColumn(row: Row): number {
    return this.isBed || hasBedSpacing(row) ? 5 : 3;
  }

  /** Catalogues of repeats, and lists of genes, have something else in the strand's column. */
  private hasOtherThanStrand(row: Row): boolean {
    const column = this.usualStrandColumn(row);
    // In CSV, digits there may be the rest of a number with commas in it.
    const isOther = (column === 5 ? /[\p{L}\d]/u : /\p{L}/u).test(row.cells[column] ?? '');
    return isOther && !row.cells.slice(3).includes('+') && !hasSplitNumber(row);
  }
}
