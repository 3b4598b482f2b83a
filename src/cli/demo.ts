import { copyFile, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { bases, count } from '../analysis/figures.js';
import { sequencedPart } from '../analysis/ledger-reads.js';
import { OutputFolder } from '../analysis/output-folder.js';
import { verdict } from '../analysis/report/enrichment-section.js';
import { type Comparison, RunAccount } from '../analysis/run-account.js';
import { UserError } from '../errors.js';
import { formatFasta } from '../formats/sequence-file.js';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import { loadExperiment } from '../experiment/load-experiment.js';
import { Rulebook } from '../decide/rulebook.js';
import type { LedgerRow } from '../sequencer/index.js';
import { LedgerFile } from '../sequencer/ledger.js';
import { genomeSource } from '../simulate/genomes.js';
import { signalSource } from '../simulate/signal/signal-source.js';
import { Log } from '../telemetry/log.js';
import { experimentText, makeCommunity, MEMBERS, STRIPS, TARGET } from './demo/community.js';
import { runLive } from './demo/live-run.js';
import { paceOf } from './demo/outcome.js';
import { demoReport, paceInWords, speedInWords } from './demo/report.js';
import { affordableSpeed, SPEEDS } from './demo/speed.js';
import { decimal, integer, workersOption } from './options.js';

interface Flags {
  seconds: number;
  outDir: string;
  speed?: number;
  seed: number;
  workers: number;
}

const MODEL = 'r10.4.1';
const REFERENCE = 'demo-community.fa';
const PROGRESS_EVERY_SECONDS = 3;
/** More would have nothing to do, and each takes time to start. */
const MAX_WORKERS = 4;
const { channelCount } = FLOW_CELLS.minion;
const SELECTING = channelCount / STRIPS;

const say = (text: string): void => void process.stderr.write(`${text}\n`);

function introduce(): void {
  const { abundance } = MEMBERS.find(({ name }) => name === TARGET)!;
  say(`Simulating a MinION run in which ${abundance}% of the molecules are from a rare microbe.`);
  say(`porekeeper selects for it on ${SELECTING} channels; the other ${channelCount - SELECTING} are the control.`);
}

/** Prints a line every few seconds, of the reads that have ended. Returns the function that stops it. */
function showProgress(account: RunAccount, { seconds }: Flags): () => void {
  const startedAt = performance.now();
  const timer = setInterval(() => {
    const elapsed = Math.min(seconds, (performance.now() - startedAt) / 1000);
    const { ejected, onTarget } = account.lengths.selecting;
    const reads = `${count(ejected.reads).padStart(5)} ejected, ${count(onTarget.reads).padStart(3)} target reads finished`;
    say(`${count(elapsed).padStart(4)} s of ${seconds}: ${reads} (${bases(onTarget.bases)})`);
  }, 1000 * PROGRESS_EVERY_SECONDS);
  return () => clearInterval(timer);
}

async function sequenceInto(folder: OutputFolder, flags: Flags): Promise<{ comparison?: Comparison; pace: string }> {
  const genomes = makeCommunity(flags.seed);
  const contigs = genomes.flatMap((genome) => genome.contigs);
  const [reference, toml] = [await folder.reserve(REFERENCE), await folder.reserve('demo.toml')];
  await writeFile(reference, contigs.map((contig) => formatFasta(contig, 80)).join(''));
  await writeFile(toml, experimentText(basename(reference)));
  // An earlier demo's community, in the working directory, would be found first.
  const experiment = { ...(await loadExperiment(toml)), reference: resolve(reference) };
  const lengths = contigs.map(({ name, sequence }) => ({ name, length: sequence.length }));
  const account = new RunAccount(new Rulebook(experiment, { channelCount }), lengths);

  const source = await signalSource(genomeSource(genomes), { chemistry: MODEL });
  const speed =
    flags.speed ?? (await affordableSpeed(source, MODEL, SELECTING, Math.min(flags.workers, availableParallelism())));
  say(
    `The sequencer runs at ${speedInWords(speed)}: ${count(flags.seconds * speed)} s of sequencing in ${flags.seconds} s.\n`,
  );

  const rows: LedgerRow[] = [];
  const log = new Log({ file: await folder.reserve('demo.log'), write: () => undefined });
  let stopProgress: (() => void) | undefined;
  const result = await runLive({
    ...flags,
    experiment,
    log,
    model: MODEL,
    scratch: folder.scratch('run'),
    source,
    speed,
    onStart: () => (stopProgress = showProgress(account, flags)),
    onRead(row) {
      rows.push(row);
      account.add(sequencedPart(row));
    },
  }).finally(() => {
    stopProgress?.();
    return log.close();
  });

  const ledger = new LedgerFile(await folder.reserve('demo-ledger.tsv'));
  for (const row of rows) ledger.add(row);
  ledger.close();
  await copyFile(result.decisionTable, await folder.reserve('demo-decisions.tsv'));
  const pace = await paceOf(rows, result);
  await folder.save('report.html', demoReport({ account, pace, model: MODEL.toUpperCase(), seed: flags.seed }));
  return { comparison: account.comparisons().at(0), pace: paceInWords(pace) };
}

async function demo(flags: Flags): Promise<void> {
  const { comparison, pace } = await OutputFolder.fill(flags.outDir, [], (folder) => {
    introduce();
    return sequenceInto(folder, flags);
  });
  if (!comparison?.enrichment) throw new UserError('The run was too short to measure anything. Raise --seconds.');
  const lines = [
    '',
    verdict(comparison),
    pace,
    `Open the report in a browser: ${resolve(flags.outDir, 'report.html')}`,
    '',
    'On-target yield over control, simulated:',
    `enrichment: ${comparison.enrichment.fold.toFixed(1)}x`,
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
}

export function define(command: Command): void {
  command
    .option('--seconds <s>', 'how long to sequence, in real time', decimal(1, 3600), 30)
    .option('--out-dir <folder>', "where report.html and the run's files go", 'porekeeper-demo')
    .option(
      '--speed <times>',
      `times real speed (default: ${SPEEDS.least} to ${SPEEDS.most}, as this computer allows)`,
      integer(1, 16),
    )
    .option('--seed <n>', 'another community and other molecules', integer(0), 1)
    .addOption(workersOption().default(Math.min(MAX_WORKERS, availableParallelism()), `up to ${MAX_WORKERS}`))
    .action(demo);
}
