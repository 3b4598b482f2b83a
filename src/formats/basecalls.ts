import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, UserError } from '../errors.js';
import { barcodeOfPath } from './barcode-names.js';
import { quoted } from './problems.js';
import { factsOf, type ReadFacts } from './read-facts.js';
import { type ReadOptions, readReads } from './read-records.js';
import { formatTag, parseTag } from './sam.js';
import { SAM_FLAGS, type SamFileRecord, type SamRecord, type SamTag } from './sam-record.js';
import { CRAM_COMPLAINT } from './text-file.js';

/** A read as MinKNOW, Dorado or Guppy wrote it. */
export interface Basecall extends ReadFacts {
  /** Upper-case ASCII, in the order it was sequenced. */
  sequence: Buffer;
  /** Phred + 33. */
  quality?: Buffer;
  /** The rest of a FASTQ title. */
  comment: string;
  /** Where the read comes from SAM or BAM. */
  record?: SamFileRecord;
  path: string;
  /** What the name of its file or folder says. */
  pathBarcode?: string;
  /** Which read of its file this is, from 1. */
  number: number;
}

export interface BasecallFile {
  path: string;
  /** 0 for a pipe. */
  bytes: number;
}

/** A folder without basecalls, as opposed to one that cannot be read. */
export class NoBasecallsError extends UserError {}

const BASECALL_SUFFIX = /\.((fastq|fq|sam)(\.b?gz)?|bam)$/i;

/** Whether a file in a folder holds basecalls, by its name. Hidden files do not count. */
function isBasecallName(name: string): boolean {
  return !name.startsWith('.') && BASECALL_SUFFIX.test(name);
}

/** Passing over a CRAM file would lose its reads, unless it has been converted. */
function refuseCram(folder: string, names: string[]): void {
  const stems = new Set(names.filter(isBasecallName).map((name) => name.replace(BASECALL_SUFFIX, '')));
  const cram = names.find((name) => /^[^.].*\.cram$/i.test(name) && !stems.has(name.replace(/\.cram$/i, '')));
  if (cram !== undefined) throw new UserError(`${join(folder, cram)} ${CRAM_COMPLAINT}`);
}

/** The named files, and the FASTQ, SAM and BAM files at any depth of the named folders: each once, in order of name. */
export async function findBasecallFiles(paths: readonly string[]): Promise<BasecallFile[]> {
  const files: BasecallFile[] = [];
  const seen = new Set<string>();

  /** Returns whether there are basecalls here. */
  async function visit(path: string, isWanted: boolean): Promise<boolean> {
    const entry = await stat(path).catch((error: unknown) => {
      if (isWanted) throw fileError(error, 'read', path);
    });
    if (!entry || !(isWanted || entry.isDirectory())) return false;
    const real = entry.isFile() || entry.isDirectory() ? await realpath(path) : path;
    if (seen.has(real)) return true;
    seen.add(real);
    if (!entry.isDirectory()) return files.push({ path, bytes: entry.isFile() ? entry.size : 0 }) > 0;
    const names = await readdir(path).catch((error: unknown) => Promise.reject(fileError(error, 'read', path)));
    refuseCram(path, names);
    let found = false;
    for (const name of names.sort()) {
      if (!name.startsWith('.') && (await visit(join(path, name), isBasecallName(name)))) found = true;
    }
    return found;
  }

  for (const path of paths) {
    if (path === '-') files.push({ path, bytes: 0 });
    else if (!(await visit(path, true)))
      throw new NoBasecallsError(`${path} holds no FASTQ or BAM files. Check the path.`);
  }
  return files;
}

/** Each read in these files and folders. A named file may also be FASTA. */
export async function* readBasecalls(
  paths: readonly string[],
  options: ReadOptions = {},
): AsyncGenerator<Basecall, void> {
  for (const { path } of await findBasecallFiles(paths)) {
    const pathBarcode = barcodeOfPath(path);
    let number = 0;
    for await (const read of readReads(path, { ...options, allowEmpty: true })) {
      const { name, sequence, quality, comment, record } = read;
      number++;
      const facts = factsOf(read, (channel) => {
        throw new UserError(
          `${path}, read ${number} (${name}): the channel is ${quoted(channel)}, not a number. Mend it.`,
        );
      });
      yield Object.assign(facts, { sequence, quality, comment, record, path, pathBarcode, number });
    }
  }
}

/** An aligner's tags, which a new alignment would repeat and contradict. Dorado has a `ts` of its own, a number. */
const ALIGNMENT_TAGS = new Set(
  'NM:i MD:Z AS:i SA:Z ms:i nn:i tp:A cm:i s1:i s2:i de:f dv:f rl:i zd:i cs:Z ts:A'.split(' '),
);

/** A copy of a read lies in another folder, so it must say itself what only its path did. */
function barcodeByPath({ barcode, pathBarcode }: Basecall): string | undefined {
  return barcode === undefined && pathBarcode !== 'unclassified' ? pathBarcode : undefined;
}

function withTags(tags: SamTag[], further: Record<string, string | number | undefined>): SamTag[] {
  const added = Object.entries(further).flatMap(([name, value]): SamTag[] => {
    if (value === undefined || tags.some((tag) => tag.name === name)) return [];
    return [typeof value === 'number' ? { name, type: 'i', value } : { name, type: 'Z', value }];
  });
  return [...tags, ...added];
}

/** The rest of a read's FASTQ title. For SAM and BAM it is the tags, as `minimap2 -y` and `samtools import -T` take them. */
export function commentOf(read: Basecall): string {
  const { comment, record, barcode, flowCellId } = read;
  const byPath = barcodeByPath(read);
  if (!record) {
    if (byPath === undefined) return comment;
    if (comment === '') return `SM:Z:${byPath}`;
    return parseTag(comment.split('\t')[0]) ? `${comment}\tSM:Z:${byPath}` : `${comment} barcode=${byPath}`;
  }
  const tags = record.tags.filter(({ name, type }) => !ALIGNMENT_TAGS.has(`${name}:${type}`));
  // A title has no header to tell the flow cell, or which barcode an alias stands for.
  return withTags(tags, { SM: barcode ?? byPath, PU: flowCellId })
    .map(formatTag)
    .join('\t');
}

/** A read's own record, or for FASTQ an unaligned one whose tags say what the title did. */
export function samRecordOf(read: Basecall): SamRecord {
  const { id, record, comment, sequence, quality, channel, startTime, barcode, alias, parentId, flowCellId } = read;
  const SM = barcodeByPath(read);
  if (record) return { ...record, tags: withTags(record.tags, { SM }) };
  const fields = comment.split(comment.includes('\t') ? '\t' : ' ');
  const tags = fields.flatMap((field) => parseTag(field) ?? []);
  const rest = fields.filter((field) => !parseTag(field)).join(' ');
  const st = startTime === undefined ? undefined : new Date(startTime).toISOString();
  const facts = { ch: channel, st, BC: barcode, SM, al: alias, pi: parentId, PU: flowCellId, CO: rest || undefined };
  return { name: id, flags: SAM_FLAGS.unmapped, sequence, quality, tags: withTags(tags, facts) };
}

/** Throws an error that names the read and its file. */
export function refuseRead({ path, number, id }: Basecall, problem: string): never {
  throw new UserError(`${path}, read ${number} (${id}): ${problem}`);
}
