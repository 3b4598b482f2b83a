import { randomBytes } from 'node:crypto';
import { constants, rmSync, type Stats } from 'node:fs';
import { access, type FileHandle, open, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { fileError, UserError } from '../errors.js';
import { BGZF_END, isBgzfName, packBgzf } from './bgzf.js';
import { SIGNAL_SUFFIX } from './signal/kinds.js';

const BLOCK_BYTES = 1 << 18;
/** The bytes that all the files of a `crowd` may buffer together, and the least that each may. */
const [CROWD_BYTES, MIN_BLOCK_BYTES] = [1 << 26, 1 << 12];
const STANDARD_OUTPUT = ['-', '/dev/stdout', '/dev/fd/1', '/proc/self/fd/1'];
/** Names of open descriptors: they look like links to files, but the shell has opened those already. */
const DESCRIPTOR = /^\/(dev\/(stderr|fd\/)|proc\/)/;
const RUN_DATA = new RegExp(String.raw`${SIGNAL_SUFFIX.source}|\.bam$`, 'i');

export interface OutputOptions {
  /** Files, and folders of signal, that the command reads. Naming one of them as the output is refused. */
  inputs?: readonly (string | undefined)[];
  /** Only such an output may take the place of a BLOW5 file. */
  isBlow5?: boolean;
  /** Such an output is BGZF whatever its name, and only it may take the place of a BAM file. */
  isBam?: boolean;
  /** Files that are written side by side, which may be more than a process can have open. Each is open only while it is written to. */
  crowd?: { length: number };
}

type Handle = Pick<FileHandle, 'datasync' | 'close'> & { writeFile(bytes: Buffer): Promise<void> };

interface Destination {
  /** Standard output where there is none. */
  handle?: Handle;
  staged?: { temporary: string; final: string };
}

const temporaries = new Set<string>();

function removeTemporaries(): void {
  for (const path of temporaries) rmSync(path, { force: true });
}
process.on('exit', removeTemporaries);

/** A signal that nothing else handles ends the process without an `exit` event. */
function dieTidily(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  removeTemporaries();
  process.off(signal, dieTidily).kill(process.pid, signal);
}

function addTemporary(path: string): void {
  if (temporaries.size === 0) process.on('SIGINT', dieTidily).on('SIGTERM', dieTidily);
  temporaries.add(path);
}

function forgetTemporary(path: string): boolean {
  const wasKnown = temporaries.delete(path);
  if (temporaries.size === 0) process.off('SIGINT', dieTidily).off('SIGTERM', dieTidily);
  return wasKnown;
}

/**
 * A buffered writer. A file is written as NAME.xxxxxx.partial and takes its name in `close`, so a failed job leaves
 * the previous file as it was. Pipes and devices are written directly. A name ending in .gz or .bgz is BGZF.
 */
export class OutputFile {
  private pending: Uint8Array[] = [];
  private pendingBytes = 0;
  private written: Promise<void> = Promise.resolve();

  private constructor(
    readonly path: string,
    private readonly destination: Destination,
    private readonly isPacked = false,
    private readonly crowd = { length: 1 },
  ) {}

  /** @param path `-` or left out for standard output. */
  static async open(path = '-', options: OutputOptions = {}): Promise<OutputFile> {
    if (STANDARD_OUTPUT.includes(path)) return new OutputFile('standard output', {}, options.isBam);
    try {
      return new OutputFile(
        path,
        await openDestination(path, options),
        options.isBam === true || isBgzfName(path),
        options.crowd,
      );
    } catch (error) {
      throw fileError(error, 'write', path);
    }
  }

  /** Await it: it holds back while the disk or the reader is behind. Bytes must not be changed afterwards. */
  async write(data: string | Uint8Array): Promise<void> {
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    this.pending.push(bytes);
    this.pendingBytes += bytes.length;
    const isWatched = !this.destination.handle && process.stdout.isTTY;
    const share = Math.max(MIN_BLOCK_BYTES, CROWD_BYTES / this.crowd.length);
    if (this.pendingBytes >= Math.min(BLOCK_BYTES, share) || isWatched) await this.flush();
  }

  /** Adds BGZF blocks as they are. */
  writePacked(blocks: Buffer): Promise<void> {
    this.written = this.flush().then(() => this.writeBlock(blocks));
    return this.written;
  }

  flush(): Promise<void> {
    const block = Buffer.concat(this.pending);
    this.pending = [];
    this.pendingBytes = 0;
    this.written = this.written.then(async () => this.writeBlock(this.isPacked ? await packBgzf(block) : block));
    return this.written;
  }

  /** Declares the output complete. */
  async close(): Promise<void> {
    const { handle, staged } = this.destination;
    try {
      await this.flush();
      if (this.isPacked) await this.writeBlock(BGZF_END);
      if (staged) await handle?.datasync();
      await handle?.close();
      if (!staged) return;
      await rename(staged.temporary, staged.final);
      forgetTemporary(staged.temporary);
    } catch (error) {
      await this.discard();
      throw fileError(error, 'write', this.path);
    }
  }

  /** Gives up, and removes what was written where that can be done. Does nothing after `close`. */
  async discard(): Promise<void> {
    const { handle, staged } = this.destination;
    await Promise.allSettled([this.written]);
    await Promise.allSettled([handle?.close()]);
    if (staged && forgetTemporary(staged.temporary)) await rm(staged.temporary, { force: true });
  }

  private async writeBlock(block: Buffer): Promise<void> {
    const { handle } = this.destination;
    try {
      if (handle) await handle.writeFile(block);
      else await new Promise<void>((done, fail) => process.stdout.write(block, (e) => (e ? fail(e) : done())));
    } catch (error) {
      throw fileError(error, 'write', this.path);
    }
  }
}

/** Runs `body` with an open output, which is completed if it returns and discarded if it throws. */
export async function withOutputFile<T>(
  path: string | undefined,
  body: (output: OutputFile) => Promise<T>,
  options?: OutputOptions,
): Promise<T> {
  const output = await OutputFile.open(path, options);
  try {
    const result = await body(output);
    await output.close();
    return result;
  } catch (error) {
    await output.discard();
    throw error;
  }
}

function statIfPresent(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

export async function isInput(path: string, inputs: readonly (string | undefined)[]): Promise<boolean> {
  const file = await statIfPresent(path);
  if (!file) return false;
  for (const input of inputs.filter((each) => each !== undefined)) {
    const other = await statIfPresent(input);
    if (other?.ino === file.ino && other.dev === file.dev) return true;
    if (!other?.isDirectory() || !SIGNAL_SUFFIX.test(path)) continue;
    if ((await realpath(path)).startsWith(join(await realpath(input), sep))) return true;
  }
  return false;
}

async function openDestination(
  path: string,
  { inputs = [], isBlow5, isBam, crowd }: OutputOptions,
): Promise<Destination> {
  if (path === '') throw new UserError('The name of the output file is empty. Give a name, or - for standard output.');
  const existing = await statIfPresent(path);
  if (existing?.isFile()) {
    if (await isInput(path, inputs))
      throw new UserError(`Cannot write ${path}: it is also an input. Choose another name.`);
    // As in `-o *.pod5`, where the shell makes the first file the output.
    const isSameKind = /\.bam$/i.test(path) ? isBam : isBlow5 && /\.blow5$/i.test(path);
    if (existing.size > 0 && RUN_DATA.test(path) && !isSameKind) {
      throw new UserError(`Cannot write ${path}: it already holds a run's reads. Choose another name.`);
    }
    await access(path, constants.W_OK);
  }
  const isStream = (existing && !existing.isFile()) || DESCRIPTOR.test(path) || path.endsWith('/');
  if (isStream) return { handle: await open(path, 'a') };
  const final = await followLinks(path);
  const temporary = `${final}.${randomBytes(3).toString('hex')}.partial`;
  addTemporary(temporary);
  try {
    const handle = await open(temporary, 'wx', existing?.mode);
    if (crowd) await handle.close();
    return { handle: crowd ? reopening(temporary) : handle, staged: { temporary, final } };
  } catch (error) {
    forgetTemporary(temporary);
    throw error;
  }
}

function reopening(path: string): Handle {
  const withFile = async (use: (file: FileHandle) => Promise<void>): Promise<void> => {
    const file = await open(path, 'a');
    await use(file).finally(() => file.close());
  };
  return {
    writeFile: (bytes) => withFile((file) => file.writeFile(bytes)),
    datasync: () => withFile((file) => file.datasync()),
    close: () => Promise.resolve(),
  };
}

/** Like `realpath`, but the file at the end of the links need not exist yet. */
async function followLinks(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    const target = await readlink(path).catch(() => undefined);
    return target === undefined ? path : followLinks(resolve(await realpath(dirname(path)), target));
  }
}
