import type { Command } from 'commander';
import { WorkerService } from '../daemon/remote/worker-service.js';
import { loadExperiment } from '../experiment/load-experiment.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { addMetricsOptions, type MetricsFlags, metricsAddress } from './metrics-options.js';
import { addNatsSecurityOptions, type NatsFlags, natsServers } from './nats-options.js';
import { workersOption } from './options.js';
import { modelOption } from './signal-input.js';

interface WorkerFlags extends NatsFlags, MetricsFlags, LogOptions {
  toml: string;
  model?: string;
  workers: number;
  name?: string;
}

/** After this, a hung thread no longer holds up the exit. */
const STOP_PATIENCE_MS = 4000;
const MAX_NAME_LENGTH = 100;

async function work(flags: WorkerFlags): Promise<void> {
  const nats = (await natsServers(flags)) ?? [];
  // A closed terminal, or a full disk behind standard error, must not end the work.
  process.stderr.on('error', () => undefined);
  await withLog(flags, async (log) => {
    const name = flags.name?.slice(0, MAX_NAME_LENGTH);
    const settings = { model: flags.model, workers: flags.workers, name, nats, metrics: metricsAddress(flags) };
    const service = new WorkerService(await loadExperiment(flags.toml), settings, log);
    const stop = (): void => {
      // Loading a reference cannot be interrupted.
      if (!service.isLoaded) void log.close().then(() => process.exit(0));
      service.stop();
      setTimeout(() => process.exit(0), STOP_PATIENCE_MS).unref();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
    await service.run();
  });
}

export function define(command: Command): void {
  command
    .requiredOption('--toml <file>', 'an experiment with the reference, model and mapper settings of the daemons')
    .requiredOption('--nats <url>', 'the NATS server, as nats://HOST:PORT or tls://HOST:PORT')
    .addOption(modelOption())
    .addOption(workersOption())
    .option('--name <name>', "its name in the daemons' logs (default: HOST:PID)");
  addLogOptions(addMetricsOptions(addNatsSecurityOptions(command), '/metrics, /healthz and /readyz')).action(work);
}
