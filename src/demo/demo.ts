import { copyFile, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import { sequencedPart } from '../analysis/ledger-reads.js';
import type { OutputFolder } from '../analysis/output-folder.js';
import { type Comparison, RunAccount } from '../analysis/run-account.js';
import { Rulebook } from '../decide/rulebook.js';
import { loadExperiment } from '../experiment/load-experiment.js';
import { formatFasta } from '../formats/sequence-file.js';
import type { LedgerRow } from '../sequencer/index.js';
import { LedgerFile } from '../formats/ledger.js';
import { genomeSource } from '../simulate/genomes.js';
import { signalSource } from '../simulate/signal/signal-source.js';
import { Log } from '../telemetry/log.js';
import { experimentText, makeCommunity } from './community.js';
import { runLive } from './live-run.js';
import { affordableChannels, channelCount, type Load, loadWithin } from './load.js';
import { type Pace, paceOf } from './pace.js';
import { demoReport } from './report.js';

const MODEL = 'r10.4.1';
const REFERENCE = 'demo-community.fa';

export interface DemoSettings {
  seconds: number;
  /** In times real speed. Default: what this computer can serve. */
  speed?: number;
  seed: number;
  workers: number;
}

export interface DemoObserver {
  onLoad(load: Load): void;
  /** `account` grows as reads end. The returned function is called when the run is over. */
  onStart(account: RunAccount, pageUrl: string | undefined): () => void;
}

export interface DemoResult {
  comparison?: Comparison;
  pace: Pace;
}

/** Selects for the community's rare member on a virtual MinION, and writes the run's files and report to `folder`. */
export async function runDemo(
  folder: OutputFolder,
  settings: DemoSettings,
  observer: DemoObserver,
): Promise<DemoResult> {
  const genomes = makeCommunity(settings.seed);
  const contigs = genomes.flatMap((genome) => genome.contigs);
  const source = await signalSource(genomeSource(genomes), { chemistry: MODEL });
  const affordable = await affordableChannels(source, MODEL, Math.min(settings.workers, availableParallelism()));
  const { selecting, speed } = loadWithin(affordable, settings.speed);
  observer.onLoad({ selecting, speed });

  const [reference, toml] = [await folder.reserve(REFERENCE), await folder.reserve('demo.toml')];
  await writeFile(reference, contigs.map((contig) => formatFasta(contig, 80)).join(''));
  await writeFile(toml, experimentText(basename(reference), `${selecting + 1}-${channelCount}`));
  // The path is made absolute, or an earlier demo's reference in the working directory would be found first.
  const experiment = { ...(await loadExperiment(toml)), reference: resolve(reference) };
  const lengths = contigs.map(({ name, sequence }) => ({ name, length: sequence.length }));
  const account = new RunAccount(new Rulebook(experiment, { channelCount }), lengths);

  const rows: LedgerRow[] = [];
  const log = new Log({ file: await folder.reserve('demo.log'), write: () => undefined });
  let stopProgress: (() => void) | undefined;
  const result = await runLive({
    ...settings,
    experiment,
    log,
    model: MODEL,
    scratch: folder.scratch('run'),
    source,
    speed,
    onStart: (pageUrl) => (stopProgress = observer.onStart(account, pageUrl)),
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
  await folder.save('report.html', demoReport({ account, pace, model: MODEL.toUpperCase(), seed: settings.seed }));
  return { comparison: account.comparisons().at(0), pace };
}
