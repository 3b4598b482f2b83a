// What `targets` and `unblock-all` share: their flags, and running the daemon as a process.
import type { Command } from 'commander';
import { Daemon } from '../daemon/daemon.js';
import type { DaemonSettings } from '../daemon/settings.js';
import type { Experiment } from '../decide/experiment.js';
import type { Log } from '../telemetry/log.js';
import { addConnectionOptions, type ConnectionFlags, connectionOptions } from './connection-options.js';
import { addUnblockOptions, type JudgingFlags, judgingSettings } from './judging-options.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { addOldOptions, oldFlagNotices, type OldFlags, selectingChannels } from './old-flags.js';
import { addMetricsOptions, metricsAddress, type MetricsFlags } from './metrics-options.js';
import { type NatsFlags, natsServers } from './nats-options.js';
import { decimal, integer } from './options.js';

export interface LiveFlags extends ConnectionFlags, JudgingFlags, LogOptions, MetricsFlags, NatsFlags, OldFlags {
  experimentName?: string;
  unblockDuration: number;
  throttle?: number;
  dryRun?: boolean;
  follow?: boolean;
  waitForReady: number;
  debugLog?: string | false;
  outDir?: string;
  alertSeconds: number;
  insist?: boolean;
  record?: string;
  recordLimit: number;
}

/** After this, a hung disk or MinKNOW no longer holds up the exit. */
const STOP_PATIENCE_MS = 1700;

export function addLiveOptions(command: Command): Command {
  addUnblockOptions(command)
    .option('--dry-run', 'decide and log, but eject nothing')
    .option('--insist', 'eject even where the calibration is missing, or the run does not fit the model')
    .option('--follow', 'wait for MinKNOW, and stay up to attach to each new run')
    .option('--experiment-name <name>', 'a name for the log')
    .option('--unblock-duration <s>', 'how long the voltage is reversed', decimal(0, 60), 0.1)
    .option('--out-dir <folder>', 'where the decision table and the other run files go')
    .option('--debug-log <file>', 'the decision table (default: RUN_readfish.tsv)')
    .option('--no-debug-log', 'write no decision table')
    .option('--record <file>', 'keep what MinKNOW sent, raw signal included, and the actions, for replay')
    .option('--record-limit <MB>', 'the size at which the recording ends', decimal(0.01), 1000)
    .option('--wait-for-ready <s>', "how long MinKNOW is given to make the run's folder", integer(0), 120)
    .option('--alert-seconds <s>', 'the stretch of time over which trouble is judged', decimal(1, 3600), 30)
    .option('--throttle <s>', "readfish's loop period; no effect, since chunks are handled as they arrive", decimal(0));
  addMetricsOptions(command, 'the live page, /metrics, /healthz and /readyz');
  return addConnectionOptions(addLogOptions(addOldOptions(command)));
}

function daemonSettings(flags: LiveFlags): DaemonSettings {
  return {
    ...judgingSettings(flags),
    selectingChannels: selectingChannels(flags),
    name: flags.experimentName,
    connection: connectionOptions(flags),
    model: flags.model,
    workers: flags.workers ?? 1,
    follow: flags.follow ?? false,
    dryRun: flags.dryRun ?? false,
    insist: flags.insist ?? false,
    record: flags.record === undefined ? undefined : { path: flags.record, maxBytes: 1e6 * flags.recordLimit },
    unblockSeconds: flags.unblockDuration,
    files: { outDir: flags.outDir, decisionTable: flags.debugLog, waitForFolderSeconds: flags.waitForReady },
    metrics: metricsAddress(flags),
    alertSeconds: flags.alertSeconds,
  };
}

/** @param runSeconds Where given, the daemon stops after so long. */
function obeySignals(daemon: Daemon, log: Log, runSeconds?: number): void {
  let isStopping = false;
  const stop = (): void => {
    // Under npx or timeout, one Ctrl-C arrives twice.
    if (isStopping) return;
    isStopping = true;
    const exit = (): void => void log.close().then(() => process.exit(0));
    // Loading a reference cannot be interrupted, and until a run's files are open there is nothing to flush.
    if (!daemon.hasRunFiles) exit();
    daemon.stop();
    setTimeout(exit, STOP_PATIENCE_MS - 200).unref();
    setTimeout(() => process.exit(1), STOP_PATIENCE_MS).unref();
  };
  const timeIsUp = (): void => {
    log.warning(`--run-time of ${runSeconds} s is over, so selection ends. The run goes on without it.`);
    stop();
  };
  if (runSeconds !== undefined) setTimeout(timeIsUp, 1000 * runSeconds).unref();
  process
    .on('SIGINT', stop)
    .on('SIGTERM', stop)
    .on('SIGHUP', () => daemon.reload());
}

export async function runLive(
  flags: LiveFlags,
  load: () => Promise<Experiment>,
  { watchesFile }: { watchesFile: boolean },
): Promise<void> {
  const settings = { ...daemonSettings(flags), nats: await natsServers(flags) };
  const notices = oldFlagNotices(flags);
  // A closed terminal, or a full disk behind standard error, must not end the selection.
  process.stderr.on('error', () => undefined);
  return withLog(flags, async (log) => {
    const experiment = await load();
    experiment.notices.push(...notices);
    if (flags.throttle !== undefined)
      experiment.notices.push('--throttle has no effect: chunks are handled as they arrive.');
    const daemon = new Daemon(experiment, settings, log, watchesFile);
    obeySignals(daemon, log, flags.runTime);
    await daemon.run();
  });
}
