import { once } from 'node:events';
import { hostname } from 'node:os';
import type { Experiment } from '../../decide/experiment.js';
import type { CallerChoice } from '../../engine/callers/caller-choice.js';
import type { Engine } from '../../engine/engine.js';
import type { Method } from '../../engine/mappers/method.js';
import { firstSampleNeeded } from '../../engine/needed-signal.js';
import type { NatsLink, ServerAddress } from '../../engine/pools/nats/link.js';
import { NatsPool, type PoolListener } from '../../engine/pools/nats/nats-pool.js';
import { type KnownWorker, Roster } from '../../engine/pools/nats/roster.js';
import { withModel } from '../../engine/pools/nats/setup.js';
import type { ContigSize } from '../../experiment/check-reference.js';
import {
  chooseCaller,
  type EngineLoader,
  type KnownRun,
  type LoadLog,
  loadEngineParts,
  methodOf,
} from '../../experiment/engine-loader.js';
import type { Metrics } from '../../telemetry/metrics.js';
import { poolMetrics } from '../../telemetry/remote-metrics.js';
import { experimentSetup } from './experiment-setup.js';
import { loggedLink } from './logged-link.js';

export interface RemoteSettings {
  nats: ServerAddress[];
  model?: string;
  insist?: boolean;
  /** A server that is not there yet is waited for. */
  follow: boolean;
}

/** Long enough for a worker to load the run's model. Without one, nothing could be selected meanwhile anyway. */
const FIRST_WORKER_MS = 3000;

export function describeDifferences({ name, differences }: KnownWorker): string {
  return `The worker ${name} is not used, since it differs in its ${differences.join(', and its ')}.`;
}

/** Stands in for `EngineLoader` where the workers are on other computers. It reads the reference's contigs, and no index. */
export class RemoteEngines {
  /** What the latest run's signal is read with. */
  reading?: EngineLoader['reading'];
  private listener?: PoolListener;

  private constructor(
    readonly contigs: ContigSize[] | undefined,
    readonly method: Method | undefined,
    private readonly choice: CallerChoice | undefined,
    readonly link: NatsLink,
    readonly roster: Roster,
  ) {}

  /** @param run Checked against the model before the reference is read. */
  static async load(
    experiment: Experiment,
    settings: RemoteSettings,
    log: LoadLog,
    run?: KnownRun,
  ): Promise<RemoteEngines> {
    const method = await methodOf(experiment);
    const { choice, notice } = await chooseCaller(experiment, method, settings.model, settings.insist);
    const calling = (run && (await choice?.forRun(run.description, run.source))) ?? choice?.fixed;
    const { contigs, warnings } = await loadEngineParts(experiment, method, undefined);
    const setup = await experimentSetup(experiment, method);

    const link = loggedLink(settings.nats, `porekeeper daemon on ${hostname()}`, log);
    const roster = new Roster(link, calling ? withModel(setup, calling) : setup, run?.description)
      .on('left', ({ name }) => log.info(`The worker ${name} has gone.`))
      .on('heard', (worker) => {
        const { name, threads, differences } = worker;
        log.info(
          differences.length > 0
            ? describeDifferences(worker)
            : `The worker ${name} has joined, with ${threads} thread${threads === 1 ? '' : 's'}.`,
        );
      });
    await link.open({ waits: settings.follow }).catch((error: unknown) => {
      roster.close();
      throw error;
    });
    if (notice) log.info(notice);
    for (const warning of warnings) log.warning(warning);
    return new RemoteEngines(contigs, method, choice, link, roster);
  }

  /** Why no read can be examined, with the fix. */
  get trouble(): string | undefined {
    const { link, roster, choice } = this;
    const result = 'so every read is being kept.';
    if (!choice) return undefined;
    if (link.trouble !== undefined) return `No worker can be reached, ${result} ${link.trouble}`;
    const isChosen = 'model' in roster.setup;
    if (isChosen ? roster.threads > 0 : roster.fitting.length > 0) return undefined;
    const [closest] = roster.workers.sort((a, b) => a.differences.length - b.differences.length);
    const fix = 'Start porekeeper worker with the same experiment and --model, on the same NATS server.';
    if (closest?.differences.length === 0)
      return `The worker ${closest.name} has not loaded this run's model, ${result} If that lasts, give it the same --model.`;
    const cause = closest ? ` ${describeDifferences(closest)}` : '';
    return `There is no worker for this experiment, ${result}${cause} ${fix}`;
  }

  reportTo(metrics: Metrics): void {
    const { link, roster } = this;
    const count = (): void => metrics.workers.set(roster.threads);
    roster.on('changed', count);
    count();
    this.listener = poolMetrics(metrics.registry, {
      isConnected: () => link.connection !== undefined,
      matchingWorkers: () => roster.fitting.length,
      differingWorkers: () => roster.workers.length - roster.fitting.length,
    });
  }

  /** None for an experiment that calls nothing. */
  async engineFor({ description, source }: KnownRun): Promise<Engine | undefined> {
    const { choice, method, link, roster, listener } = this;
    if (!choice) return undefined;
    const calling = await choice.forRun(description, source);
    this.reading = { calling, isNamed: choice.fixed !== undefined };
    roster.ask(withModel(roster.setup, calling), description);
    const signal = AbortSignal.timeout(FIRST_WORKER_MS);
    while (roster.threads === 0 && !signal.aborted) await once(roster, 'changed', { signal }).catch(() => undefined);
    return new NatsPool({
      link,
      roster,
      listener,
      firstSampleNeeded: (read) => firstSampleNeeded(calling, method, read),
    });
  }

  close(): Promise<void> {
    this.roster.close();
    return this.link.close();
  }
}
