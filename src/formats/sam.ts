// SAM's text: its records, and its tags, which FASTQ titles carry too.
import { UserError } from '../errors.js';
import { located, quoted } from './problems.js';
import {
  headerFields,
  isNumberType,
  isOtherHeaderLine,
  MAX_RECORD_BYTES,
  SAM_FLAGS,
  type SamContig,
  type SamFileRecord,
  type SamHeader,
  type SamTag,
  TAG_ARRAYS,
  typeOfArray,
} from './sam-record.js';
import { type Chunks, readLines } from './text-file.js';

const HEADER_START = /^@(CO\t|(HD|SQ|RG|PG)\t[A-Za-z]\w:(?![AifZHB]:))/;
const RECORD_START = /^[^@>\s]\S*\t\d+\t\S+\t\d+\t\d+\t\S+\t/;
const REQUIRED_FIELDS = 11;

/** Whether a text begins as SAM does, with a header or without. */
export function startsAsSam(text: string): boolean {
  return HEADER_START.test(text) || RECORD_START.test(text);
}

/** Nothing where the text is no tag, such as `ch:i:12`. */
export function parseTag(text: string): SamTag | undefined {
  if (!/^[A-Za-z][A-Za-z\d]:.:/.test(text)) return undefined;
  const [name, type, value] = [text.slice(0, 2), text[3], text.slice(5)];
  if (type === 'Z' || type === 'H' || (type === 'A' && value.length === 1)) return { name, type, value };
  if (type === 'i' && /^[-+]?\d{1,10}$/.test(value)) return { name, type, value: Number(value) };
  if (type === 'f' && value !== '') return { name, type, value: Number(value) };
  const [kind, ...numbers] = type === 'B' ? value.split(',') : [''];
  return isNumberType(kind) ? { name, type: 'B', value: new TAG_ARRAYS[kind](numbers.map(Number)) } : undefined;
}

/** BAM stores 32 bits, whose further digits would be noise. */
const floatText = (value: number): number => Number(value.toPrecision(7));

export function formatTag({ name, type, value }: SamTag): string {
  if (type !== 'B') return `${name}:${type}:${type === 'f' ? floatText(value) : value}`;
  const kind = typeOfArray(value);
  const numbers = (kind === 'f' ? Array.from(value, floatText) : value).join();
  return `${name}:B:${kind}${numbers && ','}${numbers}`;
}

/** A record, or else what is wrong with it. */
function parseRecord(text: string, header: SamHeader): SamFileRecord | string {
  const fields = text.trimEnd().split('\t');
  if (fields.length < REQUIRED_FIELDS)
    return `it has ${fields.length} fields, where SAM has ${REQUIRED_FIELDS} or more`;
  const [name, flags, contig, position, mapq, cigar, mateContig, matePosition, templateLength, bases, scores] = fields;
  const notNumber = [flags, position, mapq, matePosition, templateLength].find((field) => !/^-?\d{1,10}$/.test(field));
  if (notNumber !== undefined) return `${quoted(notNumber)} is not a whole number`;
  if (!/^(\*|[A-Za-z=.]+)$/.test(bases)) return 'its sequence holds something other than bases';
  if (scores !== '*' && scores.length !== bases.length) return `its qualities do not match its ${bases.length} bases`;
  const record: SamFileRecord = {
    name,
    flags: Number(flags),
    sequence: Buffer.from(bases === '*' ? '' : bases.toUpperCase(), 'latin1'),
    quality: scores === '*' ? undefined : Buffer.from(scores, 'latin1'),
    tags: [],
    header,
  };
  for (const field of fields.slice(REQUIRED_FIELDS)) {
    const tag = parseTag(field);
    if (!tag) return `${quoted(field)} is not a tag`;
    record.tags.push(tag);
  }
  if (contig !== '*' && !(record.flags & SAM_FLAGS.unmapped)) {
    record.alignment = { contig, start: Number(position) - 1, mapq: Number(mapq), cigar: cigar === '*' ? '' : cigar };
  }
  if (mateContig !== '*') {
    const start = Number(matePosition) - 1;
    record.mate = { contig: mateContig === '=' ? contig : mateContig, start, templateLength: Number(templateLength) };
  }
  return record;
}

export async function* readSam(path: string, unpacked?: Chunks): AsyncGenerator<SamFileRecord, void> {
  let header = { contigs: [] as SamContig[], lines: [] as string[] };
  let isHeaderUsed = false;
  let line = 0;
  for await (const text of readLines(path, { maxLineBytes: MAX_RECORD_BYTES }, unpacked)) {
    line++;
    if (text.startsWith('@')) {
      // Files that were joined with cat have a header each.
      if (isHeaderUsed) [header, isHeaderUsed] = [{ contigs: [], lines: [] }, false];
      const fields = headerFields(text);
      if (text.startsWith('@SQ'))
        header.contigs.push({ name: fields.get('SN') ?? '', length: Number(fields.get('LN')) });
      else if (isOtherHeaderLine(text)) header.lines.push(text);
    } else if (text.trim() !== '') {
      const record = parseRecord(text, header);
      if (typeof record === 'string')
        throw new UserError(located(path, line, `${record}. Mend or remove that record.`));
      isHeaderUsed = true;
      yield record;
    }
  }
}
