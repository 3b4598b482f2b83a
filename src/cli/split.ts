import { readdir, stat } from 'node:fs/promises';
import { type Command, Option } from 'commander';
import { mapReads } from '../analysis/map-reads.js';
import { OutputFolder } from '../analysis/output-folder.js';
import { Repeats } from '../analysis/repeats.js';
import { type MappedRead, splitByAmplicon } from '../analysis/split/by-amplicon.js';
import { splitByDecision } from '../analysis/split/by-decision.js';
import { asText, type GroupedTable } from '../analysis/stats/grouped-table.js';
import { type Engine, withEngine } from '../engine/pools/thread-pool.js';
import { expectedAccuracy } from '../engine/callers/models.js';
import { UsageError, UserError } from '../errors.js';
import { fitScheme, readScheme } from '../formats/amplicons.js';
import { type Basecall, type BasecallFile, findBasecallFiles } from '../formats/basecalls.js';
import { findSignalFiles, isSignalPath, readSignal } from '../formats/signal-files.js';
import type { SignalRead } from '../formats/signal-read.js';
import type { Log } from '../telemetry/log.js';
import { BASECALL_ACCURACY, flowCellOption, readWithProgress } from './basecall-input.js';
import { addExperimentOptions, addUnblockOptions } from './judging-options.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { decimal, integer } from './options.js';
import { Progress } from './progress.js';
import { openReference } from './reference-input.js';
import { replay } from './replay.js';
import { openSignal, SIGNAL_BATCHING } from './signal-input.js';
import { replayBasecalls, type ReplayFlags } from './split/replay-basecalls.js';

interface Flags extends Omit<ReplayFlags, 'toml' | 'out'>, LogOptions {
  outDir: string;
  toml?: string;
  amplicons?: string;
  reference?: string;
  depth?: number;
  balanced?: boolean;
}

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

async function* mappedBasecalls(engine: Engine, reads: AsyncIterable<Basecall>): AsyncGenerator<MappedRead, void> {
  for await (const [read, [best]] of mapReads(engine, reads)) {
    yield { read, length: read.sequence.length, best };
  }
}

async function* mappedSignal(engine: Engine, reads: AsyncIterable<SignalRead>): AsyncGenerator<MappedRead, void> {
  const progress = new Progress('Calling', 'reads');
  try {
    for await (const [read, { bases, alignments }] of engine.stream('callAndMap', reads, SIGNAL_BATCHING)) {
      progress.advance();
      yield { read, length: bases, best: alignments[0] };
    }
  } finally {
    progress.stop();
  }
}

async function byAmplicon(
  paths: string[],
  file: string,
  reference: string,
  flags: Flags,
  repeats: Repeats,
): Promise<GroupedTable> {
  const scheme = await readScheme(file);
  const basecalls = await basecallsAmong(paths);
  const signal = basecalls ? undefined : await openSignal(paths, flags);
  const index = await openReference(reference, {
    accuracy: signal ? expectedAccuracy(signal.model) : BASECALL_ACCURACY,
  });
  const plan = { ...flags, scheme: fitScheme(scheme, index.contigs) };
  return OutputFolder.fill(flags.outDir, [], (folder) =>
    withEngine({ index, model: signal?.model }, flags.workers, (engine) =>
      splitByAmplicon(
        signal ? mappedSignal(engine, signal.reads) : mappedBasecalls(engine, readWithProgress(basecalls!, repeats)),
        folder,
        plan,
      ),
    ),
  );
}

async function byExperiment(
  paths: string[],
  toml: string,
  flags: Flags,
  log: Log,
  repeats: Repeats,
): Promise<GroupedTable> {
  const basecalls = await basecallsAmong(paths);
  for (const { path } of basecalls ?? []) {
    if (path === '-' || !(await stat(path)).isFile()) {
      throw new UserError(`${path} is a pipe, and with --toml the reads are needed twice. Save it first.`);
    }
  }
  return OutputFolder.fill(flags.outDir, [], async (folder) => {
    const out = await folder.reserve('decisions.tsv');
    if (basecalls) await replayBasecalls(basecalls, { ...flags, toml, out }, log);
    else await replay(paths, { ...flags, toml, out }, log);
    return splitByDecision(basecalls ? readWithProgress(basecalls, repeats) : readSignal(paths), out, folder);
  });
}

async function split(paths: string[], flags: Flags, log: Log): Promise<void> {
  const { toml, amplicons, reference, outDir } = flags;
  if (flags.balanced && flags.depth === undefined) throw new UsageError('--balanced needs a --depth.');
  // Reads of an earlier split would pass for this one's.
  if ((await readdir(outDir).catch(() => [])).some((name) => !name.startsWith('.'))) {
    throw new UserError(`${outDir} is not empty. Give a new folder for --out-dir.`);
  }
  const repeats = new Repeats();
  let table: GroupedTable;
  if (toml !== undefined) table = await byExperiment(paths, toml, flags, log, repeats);
  else if (amplicons !== undefined && reference !== undefined)
    table = await byAmplicon(paths, amplicons, reference, flags, repeats);
  else throw new UsageError('Say how to sort the reads: give --toml, or --amplicons with --reference.');
  process.stdout.write(asText(table));
  for (const remark of repeats.remarks()) log.warning(remark);
}

export function define(command: Command): void {
  command
    .argument('<input...>', 'signal files, or FASTQ or BAM files, or folders of them')
    .requiredOption('-o, --out-dir <folder>', 'a new or empty folder')
    .option('--amplicons <file>', 'sort by amplicon: an ARTIC primer BED, a plain BED or name:start-stop lines')
    .option('--reference <file>', 'the reference of the amplicons')
    .option('--depth <n>', 'copy only the best so many reads of each amplicon', integer(1))
    .option('--balanced', 'put them all in one folder')
    .addOption(new Option('--chunk-seconds <s>', "MinKNOW's chunk length").argParser(decimal(0.05, 10)).default(0.8))
    .addOption(flowCellOption().default(undefined, "minion, or for signal the first read's"));
  addLogOptions(addUnblockOptions(addExperimentOptions(command)));
  command.options
    .find(({ long }) => long === '--toml')!
    .makeOptionMandatory(false)
    .conflicts(['amplicons', 'reference', 'depth', 'balanced']).description =
    'sort by what this experiment would decide';
  command.action((paths: string[], flags: Flags) => withLog(flags, (log) => split(paths, flags, log)));
}
