// The virtual sequencer and the daemon, joined by gRPC as in a real run.
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Daemon } from '../daemon/daemon.js';
import type { DaemonSettings } from '../daemon/settings.js';
import { UserError } from '../errors.js';
import { DEFAULT_MAX_UNBLOCK_SECONDS } from '../decide/chunk-limits.js';
import { DEFAULT_MIN_MAPPED_PERCENT } from '../decide/mapping-guard.js';
import type { Experiment } from '../decide/experiment.js';
import { type LedgerRow, type MoleculeSource, VirtualSequencer } from '../sequencer/index.js';
import type { Log } from '../telemetry/log.js';

const POLL_MS = 20;
const PATIENCE_SECONDS = 60;
const OVERTIME_SECONDS = 2;

export interface LiveRunPlan {
  source: MoleculeSource;
  experiment: Experiment;
  model: string;
  /** Real seconds. */
  seconds: number;
  /** How many times faster than real time the sequencer runs. It magnifies each of the daemon's delays as much. */
  speed: number;
  seed: number;
  workers: number;
  /** For the certificates and the daemon's run files. */
  scratch: string;
  log: Log;
  onStart(pageUrl: string | undefined): void;
  onRead(row: LedgerRow): void;
}

export interface LiveRunResult {
  decisionTable: string;
  chunkSeconds: number;
  speed: number;
}

function daemonSettings({ model, workers, scratch }: LiveRunPlan, { connection }: VirtualSequencer): DaemonSettings {
  return {
    chemistry: 'simplex',
    maxUnblockSeconds: DEFAULT_MAX_UNBLOCK_SECONDS,
    minMappedPercent: DEFAULT_MIN_MAPPED_PERCENT,
    mappingGuard: true,
    // Environment variables are hidden, since they may hold the credentials of a real MinKNOW.
    connection: { ...connection, environment: {} },
    model,
    workers,
    follow: true,
    dryRun: false,
    unblockSeconds: 0.1,
    files: { outDir: scratch, waitForFolderSeconds: 0 },
    metrics: { host: '127.0.0.1', port: 0 },
    alertSeconds: 30,
  };
}

/** Resolves when the run is over and the daemon's files are complete. */
export async function runLive(plan: LiveRunPlan): Promise<LiveRunResult> {
  const { source, seed, seconds, speed, scratch } = plan;
  const sequencer = await VirtualSequencer.start({
    source,
    seed,
    port: 0,
    stateDir: join(scratch, 'sequencer'),
    speed,
    runs: Infinity,
    idleSeconds: Infinity,
    finishingSeconds: 0.2,
  });
  let run = { id: '', stage: 'over' };
  sequencer.on('run', (latest) => (run = latest));
  const daemon = new Daemon(plan.experiment, daemonSettings(plan, sequencer), plan.log, false);
  const running = daemon.run();
  const stopped = Promise.race([running, sequencer.finished]);

  async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
    for (const deadline = performance.now() + 1000 * PATIENCE_SECONDS; !(await holds());) {
      if (performance.now() > deadline) {
        throw new UserError(`The demo gave up waiting for ${what}. Run it again when this computer is less busy.`);
      }
      await Promise.race([delay(POLL_MS), stopped]);
    }
  }
  const isUp = async (gauge: 'connected' | 'selecting'): Promise<boolean> =>
    (await daemon.metrics[gauge].get()).values[0]?.value === 1;

  try {
    await until('the daemon to connect', () => isUp('connected'));
    // The daemon starts its workers on its first run, and keeps every read until they are up. That would lower the
    // enrichment of so short a demo, so a warm-up run comes first.
    sequencer.startRun();
    await until('the workers to start', () => isUp('selecting'));
    sequencer.stopRun();
    await until('the first run to end', async () => run.stage === 'over' && !(await isUp('selecting')));

    sequencer.on('read', (row) => plan.onRead(row));
    sequencer.startRun();
    await Promise.race([once(sequencer, 'run'), stopped]);
    plan.onStart(daemon.pageUrl);
    // On a busy computer the sequencer's clock slips, and the demo should still end on time.
    const overdue = delay(1000 * (seconds + OVERTIME_SECONDS), undefined, { ref: false });
    await Promise.race([sequencer.elapse(seconds * speed), overdue, stopped]);
    sequencer.stopRun();
    await until('the daemon to finish', () => run.stage === 'over' && !daemon.hasRunFiles);
  } finally {
    daemon.stop();
    await running.finally(() => sequencer.stop());
  }
  return {
    decisionTable: join(scratch, `${run.id}_readfish.tsv`),
    chunkSeconds: sequencer.settings.chunkSeconds,
    speed,
  };
}
