import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, UserError } from '../errors.js';
import { BAM_FLAGS, type BamTag, isBam, readBam } from './bam.js';
import { reverseComplement } from './bases.js';
import { quoted } from './problems.js';
import { readSequences } from './sequence-file.js';

/** A read as MinKNOW, Dorado or Guppy wrote it. What its file does not say is absent. */
export interface Basecall {
  id: string;
  /** The read that the sequencer saw, where the basecaller split it and gave the parts new ids. */
  parentId?: string;
  channel?: number;
  /** Such as `barcode01` or `unclassified`, without the kit's name. */
  barcode?: string;
  /** Milliseconds since 1970. */
  startTime?: number;
  runId?: string;
  /** A consensus of two strands, which the files also hold by themselves. */
  duplex: boolean;
  /** Upper-case ASCII, in the order it was sequenced. */
  sequence: Buffer;
  /** Phred + 33. */
  quality?: Buffer;
  /** The rest of a FASTQ title. For BAM it is made from the tags above, in MinKNOW's form. */
  comment: string;
  path: string;
  /** Which read of its file this is, from 1. */
  number: number;
}

export interface BasecallFile {
  path: string;
  /** 0 for a pipe. */
  bytes: number;
}

const BASECALL_SUFFIX = /\.((fastq|fq)(\.b?gz)?|bam)$/i;

/** Whether a file in a folder holds basecalls, by its name. Hidden files do not count. */
function isBasecallName(name: string): boolean {
  return !name.startsWith('.') && BASECALL_SUFFIX.test(name);
}

/** The named files, and the FASTQ and BAM files at any depth of the named folders: each once, in order of name. */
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
    let found = false;
    for (const name of names.sort()) {
      if (!name.startsWith('.') && (await visit(join(path, name), isBasecallName(name)))) found = true;
    }
    return found;
  }

  for (const path of paths) {
    if (path === '-') files.push({ path, bytes: 0 });
    else if (!(await visit(path, true))) throw new UserError(`${path} holds no FASTQ or BAM files. Check the path.`);
  }
  return files;
}

/**
 * Each read in these files and folders. An aligned BAM gives a read once, from its primary record; a named file may
 * also be FASTA. `onRead` is told how many bytes came off the disk, for a progress bar.
 */
export async function* readBasecalls(
  paths: readonly string[],
  onRead?: (bytes: number) => void,
): AsyncGenerator<Basecall, void> {
  for (const { path, bytes } of await findBasecallFiles(paths)) {
    const holdsBam = bytes > 0 ? await isBam(path) : /\.bam$/i.test(path);
    yield* holdsBam ? fromBam(path, onRead) : fromText(path, onRead);
  }
}

async function* fromText(path: string, onRead?: (bytes: number) => void): AsyncGenerator<Basecall, void> {
  let number = 0;
  for await (const { name, comment, sequence, quality } of readSequences(path, { allowEmpty: true, onRead })) {
    const fields = new Map<string, string>();
    // MinKNOW writes key=value, and Dorado and samtools write SAM tags.
    for (const [, key, value] of comment.matchAll(/(?:^|\s)(\w+)(?:=|:[AifZ]:)(\S*)/g)) fields.set(key, value);
    number++;
    yield { ...describeRead(name, fields, path, number), sequence, quality, comment, path, number };
  }
}

async function* fromBam(path: string, onRead?: (bytes: number) => void): AsyncGenerator<Basecall, void> {
  let number = 0;
  for await (const record of readBam(path, onRead)) {
    number++;
    if (record.flags & (BAM_FLAGS.secondary | BAM_FLAGS.supplementary)) continue;
    let { sequence, quality } = record;
    if (record.flags & BAM_FLAGS.reverse) {
      sequence = Buffer.from(reverseComplement(sequence.toString('latin1')), 'latin1');
      quality = quality?.reverse();
    }
    const facts = describeRead(record.name, record.tags, path, number);
    yield { ...facts, sequence, quality, comment: commentOf(facts), path, number };
  }
}

type Facts = Pick<Basecall, 'id' | 'parentId' | 'channel' | 'barcode' | 'startTime' | 'runId' | 'duplex'>;

function describeRead(id: string, fields: ReadonlyMap<string, BamTag>, path: string, number: number): Facts {
  const text = (...keys: string[]): string | undefined => {
    const value = keys.map((key) => fields.get(key)).find((found) => found !== undefined && found !== '');
    return typeof value === 'object' ? undefined : value?.toString();
  };
  const channel = text('ch', 'channel');
  if (channel !== undefined && !/^\d{1,9}$/.test(channel)) {
    throw new UserError(`${path}, read ${number} (${id}): the channel is ${quoted(channel)}, not a number. Mend it.`);
  }
  const parentId = text('parent_read_id', 'pi');
  const startTime = Date.parse(text('start_time', 'st') ?? '');
  const group = text('RG');
  return {
    id,
    parentId: parentId === id ? undefined : parentId,
    // Channels count from 1: Dorado writes 0 where it knows none.
    channel: Number(channel) || undefined,
    barcode: text('barcode', 'BC')?.replace(/^.*_(?=barcode\d+$)/, '') ?? group?.match(/_(barcode\d+)$/)?.[1],
    startTime: Number.isNaN(startTime) ? undefined : startTime,
    runId: text('runid') ?? group?.match(/^([0-9a-f-]{32,40})_/)?.[1],
    duplex: text('dx') === '1',
  };
}

function commentOf({ runId, channel, startTime, barcode, parentId, duplex }: Facts): string {
  const start = startTime === undefined ? undefined : new Date(startTime).toISOString();
  const dx = duplex ? 1 : undefined;
  return Object.entries({ runid: runId, ch: channel, start_time: start, barcode, parent_read_id: parentId, dx })
    .flatMap(([key, value]) => (value === undefined ? [] : [`${key}=${value}`]))
    .join(' ');
}
