// A folder for results that are slow to make. Any file in it may be deleted at any time.
import { createHash } from 'node:crypto';
import { createReadStream, rmSync } from 'node:fs';
import { mkdir, readdir, readFile, realpath, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { homedir, hostname } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withOutputFile } from './output-file.js';

const NOTE_VERSION = 1;
/** Some file systems keep times no finer than this, so a second write within it could leave them as they were. */
const TIME_GRAIN_MS = 2000;
const LOCK = { pollMs: 200, refreshMs: 5000, abandonedMs: 300_000 };
/** A write that was killed leaves its unfinished file behind. */
const ABANDONED_PARTIAL_MS = 3_600_000;

/** Undefined where the user has turned the cache off. */
export function cacheFolder(environment: NodeJS.ProcessEnv = process.env): string | undefined {
  const { POREKEEPER_CACHE = '', XDG_CACHE_HOME = '', LOCALAPPDATA = '' } = environment;
  if (POREKEEPER_CACHE !== '') return POREKEEPER_CACHE === 'off' ? undefined : resolve(POREKEEPER_CACHE);
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return join([XDG_CACHE_HOME, LOCALAPPDATA].find(isAbsolute) ?? join(homedir(), usual), 'porekeeper', 'indexes');
}

/** Differs after any write to a file, even one that restores its modification time. */
async function stampOf(path: string): Promise<{ stamp: string; changedMs: number }> {
  const { dev, ino, size, mtimeMs, ctimeMs } = await stat(path);
  return { stamp: [dev, ino, size, mtimeMs, ctimeMs].join(), changedMs: Math.max(mtimeMs, ctimeMs) };
}

async function digestOf(parts: AsyncIterable<Buffer> | string[]): Promise<string> {
  const hash = createHash('sha256');
  for await (const part of parts) hash.update(part);
  return hash.digest('hex').slice(0, 32);
}

/** What was last known of a source file. It saves reading gigabytes at every start. */
interface SourceNote {
  version: number;
  path: string;
  /** Absent where the file was too new for its stamp to be trusted. */
  stamp?: string;
  digest: string;
}

async function readJson<Value>(path: string): Promise<Partial<Value>> {
  try {
    return { ...(JSON.parse(await readFile(path, 'utf8')) as Value) };
  } catch {
    return {};
  }
}

/** The cached results of one file. They go by its content, so they are never stale, and they outlast a move or a copy. */
export class CachedSource {
  private constructor(
    readonly folder: string,
    private readonly path: string,
    private readonly stamp: string,
    private readonly digest: string,
  ) {}

  /** Removes the results of whatever the file held before. It works in a folder that cannot be written, too. */
  static async open(folder: string, source: string): Promise<CachedSource> {
    const path = await realpath(source);
    const notePath = join(folder, `source-${await digestOf([hostname(), path])}.json`);
    const [note, { stamp, changedMs }] = await Promise.all([readJson<SourceNote>(notePath), stampOf(path)]);
    const known = note.version === NOTE_VERSION ? note.digest : undefined;
    if (known !== undefined && note.stamp === stamp) return new CachedSource(folder, path, stamp, known);

    const isSettled = Math.abs(Date.now() - changedMs) > TIME_GRAIN_MS;
    const digest = await digestOf(createReadStream(path, { highWaterMark: 1 << 22 }));
    const fresh: SourceNote = { version: NOTE_VERSION, path, stamp: isSettled ? stamp : undefined, digest };
    try {
      await mkdir(folder, { recursive: true });
      await withOutputFile(notePath, (output) => output.write(JSON.stringify(fresh)));
      await tidy(folder, known === digest ? undefined : known);
    } catch {
      // Whoever has a result to save will find that out, and say so.
    }
    return new CachedSource(folder, path, stamp, digest);
  }

  fileFor(name: string): string {
    return join(this.folder, `${this.digest}-${name}`);
  }

  /** A result that was made while its source changed belongs to neither version. */
  async isUnchanged(): Promise<boolean> {
    return (await stampOf(this.path)).stamp === this.stamp;
  }
}

async function tidy(folder: string, outdatedDigest: string | undefined): Promise<void> {
  for (const name of await readdir(folder)) {
    const path = join(folder, name);
    const isAbandoned =
      /^[\da-f]{32}-.*\.partial$/.test(name) && Date.now() - (await stat(path)).mtimeMs > ABANDONED_PARTIAL_MS;
    if (isAbandoned || (outdatedDigest?.length === 32 && name.startsWith(`${outdatedDigest}-`))) await rm(path);
  }
}

interface LockHolder {
  host: string;
  pid: number;
}

async function isAbandoned(lock: string): Promise<boolean> {
  const [{ host, pid }, stats] = await Promise.all([readJson<LockHolder>(lock), stat(lock).catch(() => undefined)]);
  if (stats && Date.now() - stats.mtimeMs > LOCK.abandonedMs) return true;
  if (host !== hostname() || pid === undefined) return false;
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/**
 * Waits until no other process is making a file, and returns what ends this one's turn. The lock only saves time and
 * memory: files take their names whole, so two makers at once would do no harm.
 * @throws where the folder cannot be written.
 */
export async function takeTurn(path: string, onWait: () => void): Promise<() => void> {
  const lock = `${path}.lock`;
  const holder: LockHolder = { host: hostname(), pid: process.pid };
  for (let polls = 0; ; polls++) {
    try {
      await writeFile(lock, JSON.stringify(holder), { flag: 'wx' });
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    if (await isAbandoned(lock)) await rm(lock, { force: true });
    else if (polls === 1) onWait();
    await sleep(LOCK.pollMs);
  }
  const refresh = setInterval(() => void utimes(lock, new Date(), new Date()).catch(() => {}), LOCK.refreshMs).unref();
  const release = (): void => {
    clearInterval(refresh);
    process.off('exit', release);
    rmSync(lock, { force: true });
  };
  process.on('exit', release);
  return release;
}
