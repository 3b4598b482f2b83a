import { once } from 'node:events';
import { hostname } from 'node:os';
import type { Experiment } from '../../decide/experiment.js';
import type { Calling } from '../../engine/callers/caller-choice.js';
import type { NatsLink, ServerAddress } from '../../engine/pools/nats/link.js';
import { NatsWorker, type WorkDone } from '../../engine/pools/nats/nats-worker.js';
import type { RollCall } from '../../engine/pools/nats/roll-call.js';
import { differences, type Setup, subjectOf, withModel } from '../../engine/pools/nats/setup.js';
import { messageOf, UserError } from '../../errors.js';
import { EngineLoader, type EngineSettings } from '../../experiment/engine-loader.js';
import { packageVersion } from '../../package.js';
import { announceCore } from '../../telemetry/core-info.js';
import type { Log } from '../../telemetry/log.js';
import { includeProcessMetrics } from '../../telemetry/metrics.js';
import { WorkerMetrics } from '../../telemetry/remote-metrics.js';
import { type Probe, serveStatus } from '../../telemetry/status-server.js';
import { reportToSystemd } from '../../telemetry/systemd.js';
import { experimentSetup } from './experiment-setup.js';
import { loggedLink } from './logged-link.js';

export interface WorkerSettings extends EngineSettings {
  nats: ServerAddress[];
  name?: string;
  metrics?: { host: string; port: number };
}

/** A model that no daemon has asked for in this time may make way for another. */
const MODEL_KEPT_MS = 3000;
const FAILURE_LOGGED_EVERY_MS = 10_000;
/** A worker that fails every batch only takes them from those that work. */
const BROKEN_AFTER_FAILURES = 20;

/** The process of `porekeeper worker`: it loads an engine, and lends it to every daemon whose setup is the same. */
export class WorkerService {
  private readonly name: string;
  private readonly link: NatsLink;
  private readonly metrics: WorkerMetrics;
  private readonly stopping = new AbortController();
  private loaded?: { engines: EngineLoader; setup: Setup; worker: NatsWorker };
  private serving?: { subject: string; wantedAt: number };
  private changingModel?: Promise<void>;
  /** The subjects of daemons that this worker cannot serve. */
  private readonly unfit = new Set<string>();
  private failures = { inARow: 0, loggedAt: -Infinity };

  constructor(
    private readonly experiment: Experiment,
    private readonly settings: WorkerSettings,
    private readonly log: Log,
  ) {
    this.name = settings.name ?? `${hostname()}:${process.pid}`;
    this.link = loggedLink(settings.nats, `porekeeper worker ${this.name}`, log);
    const isConnected = (): boolean => this.link.connection !== undefined;
    this.metrics = new WorkerMetrics({ threads: settings.workers, isConnected });
  }

  /** Until then it has taken no batch, and can simply be ended. */
  get isLoaded(): boolean {
    return this.loaded !== undefined;
  }

  /** Resolves after `stop`, once the batches in hand have been answered. */
  async run(): Promise<void> {
    const { settings, log, link, stopping } = this;
    const { registry } = this.metrics;
    const stopped = once(stopping.signal, 'abort');
    const undo: (() => unknown)[] = [];
    try {
      if (settings.metrics) includeProcessMetrics(registry);
      const source = { registry, health: () => this.health(), readiness: () => this.readiness() };
      const server = settings.metrics && (await serveStatus(settings.metrics.host, settings.metrics.port, source));
      undo.push(() => server?.close());
      const engines = await EngineLoader.load(this.experiment, settings, log);
      undo.push(
        () => engines.close(),
        () => link.close(),
      );
      const worker = await this.prepare(engines);
      await link.open({ waits: true });
      log.info(`Version ${packageVersion()}, worker ${this.name}. Waiting for batches.`);
      announceCore(log, registry);
      if (server) log.info(`Metrics are at ${server.url}metrics`);
      undo.push(reportToSystemd(() => this.health(), log));
      await stopped;
      await worker.leave();
      await this.changingModel;
      log.info('The worker has stopped.');
    } finally {
      for (const step of undo.reverse()) await step();
    }
  }

  stop(): void {
    this.stopping.abort();
  }

  private async prepare(engines: EngineLoader): Promise<NatsWorker> {
    const { experiment, link, name, settings } = this;
    if (!engines.choice) throw new UserError(`${experiment.path} examines no signal, so it needs no worker.`);
    const setup = await experimentSetup(experiment, engines.method);
    const worker = new NatsWorker({
      link,
      name,
      threads: settings.workers,
      setup,
      onRollCall: (call) => this.heard(call),
      onWorkDone: (work) => this.record(work),
    });
    this.loaded = { engines, setup, worker };
    if (engines.choice.fixed) await this.serve(engines.choice.fixed);
    return worker;
  }

  private async serve(calling: Calling): Promise<void> {
    if (!this.loaded) return;
    const { engines, worker } = this.loaded;
    const setup = withModel(this.loaded.setup, calling);
    this.serving = undefined;
    await worker.pause();
    worker.serve(await engines.engineWith(calling), setup);
    this.serving = { subject: subjectOf(setup), wantedAt: performance.now() };
  }

  /** Unless the user has fixed the model, it is the built-in one for the runs that ask. */
  private heard({ setup, run }: RollCall): void {
    const { loaded, serving, unfit } = this;
    const choice = loaded?.engines.choice;
    if (!loaded || !choice || choice.fixed || !run || this.changingModel || this.stopping.signal.aborted) return;
    const subject = subjectOf(setup);
    if (subject === serving?.subject) serving.wantedAt = performance.now();
    const isInUse = serving !== undefined && performance.now() - serving.wantedAt < MODEL_KEPT_MS;
    if (isInUse || unfit.has(subject) || differences(loaded.setup, setup).length > 0) return;
    this.changingModel = choice
      .forRun(run, "a daemon's run")
      .then(async (calling) => {
        if (subjectOf(withModel(loaded.setup, calling)) === subject) return this.serve(calling);
        throw new UserError(`It uses the model ${setup.model}. Give this worker the same --model.`);
      })
      .catch((error: unknown) => {
        unfit.add(subject);
        this.log.warning(`A daemon cannot be served. ${messageOf(error)}`);
      })
      .finally(() => (this.changingModel = undefined));
  }

  private record(work: WorkDone): void {
    const { failures } = this;
    this.metrics.record(work);
    if (work.outcome === 'answered') failures.inARow = 0;
    if (work.outcome !== 'failed') return;
    failures.inARow++;
    if (performance.now() - failures.loggedAt < FAILURE_LOGGED_EVERY_MS) return;
    failures.loggedAt = performance.now();
    this.log.error(`A batch failed (${work.error}). Its daemon keeps those reads.`);
  }

  /** Fails only where a restart could help. */
  private health(): Probe {
    if (this.failures.inARow >= BROKEN_AFTER_FAILURES) return { ok: false, detail: 'Every batch is failing.' };
    return { ok: true, detail: this.readiness().detail };
  }

  private readiness(): Probe {
    const { connection, trouble } = this.link;
    return connection ? { ok: true, detail: 'Taking batches.' } : { ok: false, detail: trouble ?? 'Starting.' };
  }
}
