import { SequenceParser, type SequenceRecord } from './sequence-parser.js';
import { type Chunks, readTextChunks } from './text-file.js';

export type { SequenceRecord };

/** The records of a FASTA or FASTQ file, plain or gzipped. A file without any is refused unless `allowEmpty`. */
export async function* readSequences(
  path: string,
  { allowEmpty = false, unpacked }: { allowEmpty?: boolean; unpacked?: Chunks } = {},
): AsyncGenerator<SequenceRecord, void> {
  const parser = new SequenceParser(path);
  for await (const chunk of readTextChunks(path, unpacked)) {
    for (const record of parser.push(chunk)) yield record;
  }
  yield* parser.close(allowEmpty);
}

type Letters = string | Uint8Array;

export interface PrintableRecord {
  name: string;
  comment?: string;
  sequence: Letters;
}

function asText(letters: Letters): string {
  if (typeof letters === 'string') return letters;
  return Buffer.from(letters.buffer, letters.byteOffset, letters.length).toString('latin1');
}

function title({ name, comment }: PrintableRecord): string {
  return (comment ? `${name} ${comment}` : name).replace(/[\r\n]/g, ' ');
}

/** @param width Bases per line. */
export function formatFasta(record: PrintableRecord, width = Infinity): string {
  const bases = asText(record.sequence);
  const lines = [`>${title(record)}`];
  for (let at = 0; at < bases.length; at += width) lines.push(bases.slice(at, at + width));
  return `${lines.join('\n')}\n`;
}

/** `quality` is as in the file: Phred + 33. */
export function formatFastq(record: PrintableRecord & { quality: Letters }): string {
  return `@${title(record)}\n${asText(record.sequence)}\n+\n${asText(record.quality)}\n`;
}
