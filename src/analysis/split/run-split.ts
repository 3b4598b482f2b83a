// `split`: sorts recorded reads into folders, by amplicon or by what an experiment would decide.
import { readdir, stat } from 'node:fs/promises';
import { mapReads } from '../map-reads.js';
import { OutputFolder } from '../output-folder.js';
import type { Repeats } from '../repeats.js';
import { type MappedRead, splitByAmplicon } from './by-amplicon.js';
import { splitByDecision } from './by-decision.js';
import type { GroupedTable } from '../stats/grouped-table.js';
import { type ThreadPool, withEngine } from '../../engine/pools/thread-pool.js';
import { expectedAccuracy } from '../../engine/callers/models.js';
import { UserError } from '../../errors.js';
import { fitScheme, readScheme } from '../../formats/amplicons.js';
import { type Basecall, type BasecallFile, findBasecallFiles } from '../../formats/basecalls.js';
import { findSignalFiles, isSignalPath, readSignal } from '../../formats/signal-files.js';
import type { SignalRead } from '../../formats/signal-read.js';
import type { Model } from '../../formats/models/model.js';
import { BASECALL_ACCURACY, type InputOpener } from '../inputs.js';

export interface SplitJob {
  /** Signal files, or FASTQ or BAM files, or folders of them. */
  paths: string[];
  outDir: string;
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
async function basecallsAmong(paths: string[]): Promise<BasecallFile[] | undefined> {
  const kinds = new Set<'signal' | 'basecalls'>();
  for (const path of paths) {
    if (!(await stat(path).catch(() => undefined))?.isDirectory()) {
      kinds.add((await isSignalPath(path)) ? 'signal' : 'basecalls');
      continue;
    }
    const [signal, basecalls] = await Promise.allSettled([findSignalFiles([path]), findBasecallFiles([path])]);
    // A folder that has neither gets the complaint about signal, which also names a damaged file.
    if (signal.status === 'fulfilled' || basecalls.status === 'rejected') kinds.add('signal');
    if (basecalls.status === 'fulfilled') kinds.add('basecalls');
  }
  if (kinds.size > 1)
    throw new UserError('The input holds both signal and basecalls. Name the files or folders of one.');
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

/** Reads of an earlier split would pass for this one's. */
async function refuseFilledFolder(outDir: string): Promise<void> {
  if ((await readdir(outDir).catch(() => [])).some((name) => !name.startsWith('.'))) {
    throw new UserError(`${outDir} is not empty. Give a new folder for --out-dir.`);
  }
}

export async function runAmpliconSplit(job: AmpliconJob): Promise<GroupedTable> {
  await refuseFilledFolder(job.outDir);
  const scheme = await readScheme(job.amplicons);
  const basecalls = await basecallsAmong(job.paths);
  const signal = basecalls ? undefined : await job.openSignal();
  const index = await job.open.reference(job.reference, signal ? expectedAccuracy(signal.model) : BASECALL_ACCURACY);
  const plan = { ...job, scheme: fitScheme(scheme, index.contigs) };
  return OutputFolder.fill(job.outDir, [], (folder) =>
    withEngine({ mapper: { method: 'align', index }, model: signal?.model }, job.workers, (engine) => {
      const reads = signal
        ? mappedSignal(engine, signal.reads)
        : mappedBasecalls(engine, job.open.basecalls(basecalls!, job.repeats));
      return splitByAmplicon(reads, folder, plan);
    }),
  );
}

export async function runExperimentSplit(job: ExperimentJob): Promise<GroupedTable> {
  await refuseFilledFolder(job.outDir);
  const basecalls = await basecallsAmong(job.paths);
  for (const { path } of basecalls ?? []) {
    if (path === '-' || !(await stat(path)).isFile()) {
      throw new UserError(`${path} is a pipe, and with --toml the reads are needed twice. Save it first.`);
    }
  }
  return OutputFolder.fill(job.outDir, [], async (folder) => {
    const out = await folder.reserve('decisions.tsv');
    await job.replay(basecalls, out);
    return splitByDecision(basecalls ? job.open.basecalls(basecalls, job.repeats) : readSignal(job.paths), out, folder);
  });
}
