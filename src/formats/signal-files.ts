import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileError, UserError } from '../errors.js';
import type { SignalRead } from './signal-read.js';
import { BinaryFile, Damage, Unsupported } from './signal/binary.js';
import { isComplete, kindOf, SIGNAL_SUFFIX, type SignalFormat, type SignalKind } from './signal/kinds.js';

const FORMATS: Record<SignalKind, () => Promise<SignalFormat>> = {
  POD5: () => import('./signal/pod5.js'),
  BLOW5: () => import('./signal/blow5.js'),
  SLOW5: () => import('./signal/slow5.js'),
  FAST5: () => import('./signal/fast5.js'),
};
const KINDS_IN_WORDS = 'POD5, BLOW5, SLOW5 or FAST5';
/** Hidden files, and those that MinKNOW or we are still writing. */
const IGNORED_IN_FOLDERS = /^\.|\.(tmp|partial)$/;
/** Files are decoded synchronously, which is fastest, so timers and sockets are given a turn this often. */
const TURN_MS = 10;

/** A folder without signal, as opposed to one with a damaged file. */
export class NoSignalError extends UserError {}

export interface SignalFile {
  path: string;
  kind: SignalKind;
}

/** Every read in these files and folders. All the files are found and checked before the first read comes. */
export async function* readSignal(paths: readonly string[]): AsyncGenerator<SignalRead, void> {
  let lastTurn = performance.now();
  for (const file of await findSignalFiles(paths)) {
    for await (const read of readSignalFile(file)) {
      yield read;
      if (performance.now() - lastTurn < TURN_MS) continue;
      await setImmediate();
      lastTurn = performance.now();
    }
  }
}

/** Whether `readSignal` is the reader for this path: a folder, or a file that is signal by its content or its name. */
export async function isSignalPath(path: string): Promise<boolean> {
  try {
    const entry = await stat(path);
    return entry.isDirectory() || (entry.isFile() && inspect(path, kindOf) !== undefined) || SIGNAL_SUFFIX.test(path);
  } catch {
    return SIGNAL_SUFFIX.test(path);
  }
}

/** The signal files among these paths, each once. Folders are searched to any depth, in the order of their names. */
export async function findSignalFiles(paths: readonly string[]): Promise<SignalFile[]> {
  const files: SignalFile[] = [];
  /** Whether each file or folder held signal, by its real path. It also stops links that go round in a circle. */
  const visited = new Map<string, boolean>();

  async function visit(path: string, isNamed: boolean): Promise<boolean> {
    const mustBeSignal = isNamed || SIGNAL_SUFFIX.test(path);
    try {
      const entry = await stat(path);
      if (!entry.isFile() && !entry.isDirectory()) {
        throw new UserError(`${path} is a pipe or a device, and signal is read only from files. Save it first.`);
      }
      const real = await realpath(path);
      const known = visited.get(real);
      if (known || (known === false && entry.isDirectory())) return known;
      visited.set(real, false);
      if (entry.isDirectory()) {
        for (const name of (await readdir(path)).sort()) {
          if (!IGNORED_IN_FOLDERS.test(name) && (await visit(join(path, name), false))) visited.set(real, true);
        }
        return visited.get(real) === true;
      }
      const kind = inspect(path, (file) => checkedKind(file, mustBeSignal));
      if (kind) files.push({ path, kind });
      visited.set(real, kind !== undefined);
      return kind !== undefined;
    } catch (error) {
      if (!mustBeSignal && !(await isSignalPath(path))) return false;
      throw fileError(error, 'read', path);
    }
  }

  for (const path of paths) {
    if (!(await visit(path, true)))
      throw new NoSignalError(`${path} holds no ${KINDS_IN_WORDS} files. Check the path.`);
  }
  return files;
}

function inspect<T>(path: string, look: (file: BinaryFile) => T): T {
  const file = new BinaryFile(path);
  try {
    return look(file);
  } finally {
    file.close();
  }
}

function checkedKind(file: BinaryFile, mustBeSignal: boolean): SignalKind | undefined {
  const kind = kindOf(file);
  // Many programs write HDF5, so one that merely lies in the folder is not taken for FAST5.
  if (!mustBeSignal && (kind === undefined || kind === 'FAST5')) return undefined;
  if (file.size === 0) throw new UserError(`${file.path} is empty. Copy it again, or leave it out.`);
  if (kind === undefined) {
    const isGzip = file.cursor(0, 2).bytes.toString('hex') === '1f8b';
    const fix = isGzip ? 'It is gzipped: unpack it if it holds signal.' : 'Give a file of raw signal.';
    throw new UserError(`${file.path} is not a ${KINDS_IN_WORDS} file. ${fix}`);
  }
  if (!isComplete(file, kind)) {
    throw new UserError(`${file.path} is cut short, or still being written. Copy it again, or leave it out.`);
  }
  return kind;
}

async function* readSignalFile({ path, kind }: SignalFile): AsyncGenerator<SignalRead, void> {
  const format = await FORMATS[kind]();
  let file: BinaryFile | undefined;
  let count = 0;
  try {
    file = new BinaryFile(path);
    for await (const read of format.readReads(file)) {
      checkRead(read);
      count++;
      yield read;
    }
  } catch (error) {
    if (error instanceof Damage) {
      const place = count === 0 ? '' : ` after read ${count}`;
      throw new UserError(`${path} is damaged${place}: ${error.message}. Copy it again, or leave it out.`);
    }
    if (error instanceof Unsupported) {
      const converter = kind === 'FAST5' ? 'pod5 convert' : kind === 'POD5' ? 'blue-crab' : 'slow5tools view';
      throw new UserError(`${path} uses ${error.message}, which porekeeper cannot read. Convert it with ${converter}.`);
    }
    throw fileError(error, 'read', path);
  } finally {
    file?.close();
  }
}

function checkRead({ id, run, calibration: { digitisation, offset, range } }: SignalRead): void {
  // Ids go into FASTQ titles and table cells as they are.
  if (!/^[^\s\p{Cc}]+$/u.test(id)) throw new Damage('a read has no usable id');
  if (!(run.sampleRate >= 100 && run.sampleRate <= 100_000)) throw new Damage(`read ${id} has no usable sample rate`);
  if (!(digitisation > 0) || ![digitisation, offset, range].every(Number.isFinite)) {
    throw new Damage(`read ${id} has no usable calibration`);
  }
}
