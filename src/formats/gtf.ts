// GTF and GFF3, which differ only in their ninth column.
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
  /** The ninth column as it stands. `gtfAttributes` reads it. */
  attributes: string;
  line: number;
}

/** The feature on a line. Gives nothing for a comment, and for a kind that is not wanted, which it leaves unchecked. */
export function parseFeature(
  text: string,
  path: string,
  line: number,
  isWanted: (type: string) => boolean,
): GtfFeature | undefined {
  const refuse = (problem: string): never => {
    throw new UserError(located(path, line, problem));
  };
  if (/^\s*($|"?#|track |browser )/.test(text)) return undefined;
  const [contig, , type, first, last, , sign, , ...rest] = text.trim().split(text.includes('\t') ? /\s*\t\s*/ : / +/);
  if (rest.length === 0) refuse('GTF has nine columns. Mend the line, or check that the file is GTF.');
  if (!isWanted(type)) return undefined;
  const [start, end] = [first, last].map((field, at) => (/^\d+(\.0)?$/.test(field) ? Number(field) - 1 + at : NaN));
  if (!(start >= 0 && start < end)) {
    refuse(
      `${quoted(`${first}-${last}`)} is not within ${quoted(contig)}. Give a start from 1, and an end that is not before it.`,
    );
  }
  const strand = sign === '?' ? '.' : sign;
  if (strand !== '+' && strand !== '-' && strand !== '.')
    return refuse(`the strand is ${quoted(strand)}. Give + or -.`);
  return { contig, type, start, end, strand, attributes: rest.join(' '), line };
}

/** @param types The kinds of feature that are wanted. Other lines are passed over unchecked. */
export async function* readGtf(path: string, types: readonly string[]): AsyncGenerator<GtfFeature, void> {
  let line = 0;
  for await (const text of readLines(path)) {
    const feature = parseFeature(text, path, ++line, (type) => types.includes(type));
    if (feature) yield feature;
  }
}

/** GFF3 writes a semicolon in a value as %3B. */
function unescaped(value: string): string {
  return value.replace(/%([0-7][\dA-F])/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** Each key with each of its values, in order. In GTF, a quoted value may hold spaces and semicolons. */
export function gtfAttributes({ attributes }: GtfFeature): [key: string, value: string][] {
  // A spreadsheet quotes the whole column, and doubles the quotes within it.
  const text = attributes.startsWith('"') ? attributes.replace(/^"|"$/g, '').replaceAll('""', '"') : attributes;
  if (/^[^\s;"]+=/.test(text)) {
    return [...text.matchAll(/([^\s;=]+)=([^;]*)/g)].flatMap(([, key, values]) =>
      values.split(',').map((value): [string, string] => [key, unescaped(value.trim())]),
    );
  }
  return Array.from(text.matchAll(/([^\s;"]+) +(?:"([^"]*)"|([^\s;"]+))/g), ([, key, inQuotes, bare]) => [
    key,
    (inQuotes ?? bare).trim(),
  ]);
}

/** An empty value counts as absent. */
export function gtfAttribute(feature: GtfFeature, key: string): string | undefined {
  return gtfAttributes(feature).find(([name]) => name === key)?.[1] || undefined;
}
