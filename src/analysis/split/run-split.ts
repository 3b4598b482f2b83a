// `split`: sorts recorded reads into folders, by amplicon, by what an experiment would decide or by what a run did.
import { createReadStream, createWriteStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { mapReads } from '../map-reads.js';
import { OutputFolder } from '../output-folder.js';
import type { Repeats } from '../repeats.js';
import { BamSinks } from './bam-sinks.js';
import { type MappedRead, splitByAmplicon } from './by-amplicon.js';
import { splitByDecision } from './by-decision.js';
import type { SplitOutput } from './sorted-reads.js';
import { DecisionJoin } from '../stats/decision-join.js';
import { type ThreadPool, withEngine } from '../../engine/pools/thread-pool.js';
import { expectedAccuracy } from '../../engine/callers/models.js';
import { fileError, UsageError, UserError } from '../../errors.js';
import { fitScheme, readScheme } from '../../formats/amplicons.js';
import { type Basecall, type BasecallFile, findBasecallFiles, NoBasecallsError } from '../../formats/basecalls.js';
import { findSignalFiles, isSignalPath, NoSignalError, readSignal } from '../../formats/signal-files.js';
import type { SignalRead } from '../../formats/signal-read.js';
import type { Model } from '../../formats/models/model.js';
import { BASECALL_ACCURACY, type InputOpener } from '../inputs.js';

export const BASECALL_FORMATS = ['fastq', 'bam'] as const;

export interface SplitJob extends Pick<SplitOutput, 'warn'> {
  /** Signal files, or FASTQ or BAM files, or folders of them. */
  paths: string[];
  outDir: string;
  /** For basecalls. */
  format?: (typeof BASECALL_FORMATS)[number];
  workers: number;
  open: InputOpener;
  repeats: Repeats;
}

export interface AmpliconJob extends SplitJob {
  amplicons: string;
  reference: string;
  depth?: number;
  balanced?: boolean;
  openSignal(): Promise<{ model: Model; reads: AsyncIterable<SignalRead> }>;
}

export interface ExperimentJob extends SplitJob {
  /** Writes the experiment's decision table to `out`, from these basecalls or else from the signal. */
  replay(basecalls: BasecallFile[] | undefined, out: string): Promise<void>;
}

const SIGNAL_BATCHING = { weigh: (read: SignalRead) => read.samples.length, batchWeight: 160_000 };

/** The FASTQ and BAM files among the paths; nothing where the paths hold signal. */
async function basecallsAmong({ paths, format }: SplitJob): Promise<BasecallFile[] | undefined> {
  const kinds = new Set<'signal' | 'basecalls'>();
  for (const path of paths) {
    if (!(await stat(path).catch(() => undefined))?.isDirectory()) {
      kinds.add((await isSignalPath(path)) ? 'signal' : 'basecalls');
      continue;
    }
    const [signal, basecalls] = await Promise.allSettled([findSignalFiles([path]), findBasecallFiles([path])]);
    if (basecalls.status === 'rejected' && !(basecalls.reason instanceof NoBasecallsError)) throw basecalls.reason;
    const lacksSignal = signal.status === 'rejected' && signal.reason instanceof NoSignalError;
    // A folder that has neither gets the complaint about signal.
    if (!lacksSignal || basecalls.status === 'rejected') kinds.add('signal');
    if (basecalls.status === 'fulfilled') kinds.add('basecalls');
  }
  if (kinds.size > 1)
    throw new UserError('The input holds both signal and basecalls. Name the files or folders of one.');
  if (kinds.has('signal') && format !== undefined)
    throw new UsageError('--format is for basecalls, and signal is written as BLOW5. Leave it out.');
  return kinds.has('basecalls') ? findBasecallFiles(paths) : undefined;
}

async function* mappedBasecalls(engine: ThreadPool, reads: AsyncIterable<Basecall>): AsyncGenerator<MappedRead, void> {
  for await (const [read, hits] of mapReads(engine, reads)) {
    yield { read, length: read.sequence.length, hits };
  }
}

async function* mappedSignal(engine: ThreadPool, reads: AsyncIterable<SignalRead>): AsyncGenerator<MappedRead, void> {
  for await (const [read, { bases, alignments }] of engine.stream('callAndMap', reads, SIGNAL_BATCHING)) {
    yield { read, length: bases, hits: alignments };
  }
}

/** Files left by an earlier split would be mistaken for this one's. */
async function refuseFilledFolder(outDir: string): Promise<void> {
  if ((await readdir(outDir).catch(() => [])).some((name) => !name.startsWith('.'))) {
    throw new UserError(`${outDir} is not empty. Give a new folder for --out-dir.`);
  }
}

function outputOf(job: SplitJob, folder: OutputFolder): SplitOutput {
  return { ...job, folder, bam: job.format === 'bam' ? new BamSinks(folder, job.repeats) : undefined };
}

function basecallsOf(
  { open, repeats }: SplitJob,
  files: BasecallFile[],
  { bam }: SplitOutput,
): AsyncIterable<Basecall> {
  return open.basecalls(files, repeats, bam && ((record, path) => bam.addFurther(record, path)));
}

export async function runAmpliconSplit(job: AmpliconJob): Promise<string> {
  await refuseFilledFolder(job.outDir);
  const scheme = await readScheme(job.amplicons);
  const basecalls = await basecallsAmong(job);
  const signal = basecalls ? undefined : await job.openSignal();
  const index = await job.open.reference(job.reference, signal ? expectedAccuracy(signal.model) : BASECALL_ACCURACY);
  const plan = { ...job, scheme: fitScheme(scheme, index.contigs) };
  return OutputFolder.fill(job.outDir, [], (folder) =>
    withEngine({ mapper: { method: 'align', index }, model: signal?.model }, job.workers, (engine) => {
      const output = outputOf(job, folder);
      const reads = signal
        ? mappedSignal(engine, signal.reads)
        : mappedBasecalls(engine, basecallsOf(job, basecalls!, output));
      return splitByAmplicon(reads, output, plan);
    }),
  );
}

/** An experiment needs the reads twice: to decide, and to copy. */
async function savedIfPiped(files: BasecallFile[], folder: OutputFolder): Promise<BasecallFile[]> {
  const saved: BasecallFile[] = [];
  for (const file of files) {
    const { path } = file;
    if (path !== '-' && (await stat(path)).isFile()) {
      saved.push(file);
      continue;
    }
    const copy = folder.scratch(`piped-input-${saved.length + 1}`);
    await pipeline(path === '-' ? process.stdin : createReadStream(path), createWriteStream(copy)).catch((error) =>
      Promise.reject(fileError(error, 'write', copy)),
    );
    saved.push({ path: copy, bytes: (await stat(copy)).size });
  }
  return saved;
}

function sortByTables(
  job: SplitJob,
  basecalls: BasecallFile[] | undefined,
  decisions: DecisionJoin,
  folder: OutputFolder,
): Promise<string> {
  const output = outputOf(job, folder);
  return splitByDecision(basecalls ? basecallsOf(job, basecalls, output) : readSignal(job.paths), decisions, output);
}

export async function runExperimentSplit(job: ExperimentJob): Promise<string> {
  await refuseFilledFolder(job.outDir);
  const given = await basecallsAmong(job);
  return OutputFolder.fill(job.outDir, [], async (folder) => {
    const basecalls = given && (await savedIfPiped(given, folder));
    const out = await folder.reserve('decisions.tsv');
    await job.replay(basecalls, out).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      // The user knows nothing of the copy of a pipe.
      for (const [at, { path }] of basecalls?.entries() ?? [])
        error.message = error.message.replace(path, () => given![at].path);
      throw error;
    });
    return sortByTables(job, basecalls, await DecisionJoin.load([out]), folder);
  });
}

/** Sorts by what a run's own decision tables say. */
export async function runDecisionSplit(job: SplitJob, tables: string[]): Promise<string> {
  await refuseFilledFolder(job.outDir);
  const basecalls = await basecallsAmong(job);
  const decisions = await DecisionJoin.load(tables);
  return OutputFolder.fill(job.outDir, [], (folder) => sortByTables(job, basecalls, decisions, folder));
}
