// One line of a delimited table, to cells and back.
import { CsvError, type Options, parse } from 'csv-parse/sync';

/** A space stands for any run of spaces and tabs. */
export type Separator = '\t' | ',' | ';' | ' ';

const QUOTED = /"[^"]*"/g;
/** A quote within a cell, as in 5" UTR, is an ordinary character. */
const QUOTING: Options = { relax_quotes: true, trim: true };

/** The first of these separators that the line has outside quotes. */
export function separatorOf(text: string, candidates: readonly Separator[]): Separator | undefined {
  const bare = text.replace(QUOTED, 'x').trim();
  return candidates.find((separator) => bare.includes(separator));
}

export function hasOpenQuote(text: string): boolean {
  return text.replace(QUOTED, '').includes('"');
}

/** The cells of a line, trimmed. A cell in double quotes may hold the separator, and "" for a quote. */
export function splitCells(text: string, separator: Separator): string[] {
  // Most lines have no quotes, and splitting them is many times faster than parsing them.
  const cells = text.includes('"') ? parseQuoted(text, separator) : splitPlain(text, separator);
  return cells.map((cell) => cell.trim());
}

function splitPlain(text: string, separator: Separator): string[] {
  return separator === ' ' ? text.trim().split(/\s+/) : text.split(separator);
}

function parseQuoted(text: string, separator: Separator): string[] {
  const line = separator === ' ' ? text.trim().replace(/("[^"]*")|\s+/g, (_, cell?: string) => cell ?? ' ') : text;
  try {
    return parse(line, { ...QUOTING, delimiter: separator, record_delimiter: '\n' }).flat();
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // Quotes that do not enclose a whole cell protect nothing.
    return splitPlain(text.replaceAll('"', ''), separator);
  }
}

/** A line of CSV or TSV. A cell that a spreadsheet would take for a formula gets an apostrophe, which marks text. */
export function tableLine(cells: readonly (string | number)[], separator: ',' | '\t'): string {
  const written = cells.map((cell) => {
    if (typeof cell === 'number') return cell;
    const flat = cell.replace(/\p{Cc}/gu, ' ');
    const text = /^\s*[=+\-@]./.test(flat) ? `'${flat}` : flat;
    return text.includes('"') || (separator === ',' && /[,;]/.test(text)) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return `${written.join(separator)}\n`;
}
