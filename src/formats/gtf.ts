import { UserError } from '../errors.js';
import { located, quoted } from './problems.js';
import { readLines } from './text-file.js';

/** One line of an annotation. */
export interface GtfFeature {
  contig: string;
  /** Such as `gene` or `exon`. */
  type: string;
  /** 0-based and half-open, although the file counts from 1. */
  start: number;
  end: number;
  strand: '+' | '-' | '.';
  /** The ninth column as it stands. `gtfAttribute` reads it. */
  attributes: string;
  line: number;
}

/** @param types The kinds of feature that are wanted. Other lines are passed over unchecked. */
export async function* readGtf(path: string, types: readonly string[]): AsyncGenerator<GtfFeature, void> {
  let line = 0;
  const refuse = (problem: string): never => {
    throw new UserError(located(path, line, problem));
  };
  for await (const text of readLines(path)) {
    line++;
    if (/^\s*($|#|track |browser )/.test(text)) continue;
    const [contig, , type, first, last, , strand, , ...rest] = text
      .trim()
      .split(text.includes('\t') ? /\s*\t\s*/ : / +/);
    if (rest.length === 0) refuse('GTF has nine columns. Mend the line, or check that the file is GTF.');
    if (!types.includes(type)) continue;
    const [start, end] = [Number(first) - 1, Number(last)];
    if (!(Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start < end)) {
      refuse(
        `${quoted(`${first}-${last}`)} is not within ${quoted(contig)}. Give a start from 1, and an end that is not before it.`,
      );
    }
    if (strand !== '+' && strand !== '-' && strand !== '.')
      return refuse(`the strand is ${quoted(strand)}. Give + or -.`);
    yield { contig, type, start, end, strand, attributes: rest.join(' '), line };
  }
}

/** A quoted value may hold spaces and semicolons. An empty one counts as absent. */
export function gtfAttribute({ attributes }: GtfFeature, key: string): string | undefined {
  // A spreadsheet quotes the whole column, and doubles the quotes within it.
  const text = attributes.startsWith('"') ? attributes.replace(/^"|"$/g, '').replaceAll('""', '"') : attributes;
  for (const [, name, inQuotes, bare] of text.matchAll(/([^\s;"]+) +(?:"([^"]*)"|([^\s;"]+))/g)) {
    if (name === key) return (inQuotes ?? bare).trim() || undefined;
  }
  return undefined;
}
