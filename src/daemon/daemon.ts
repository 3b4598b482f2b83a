import { mkdir, rm } from 'node:fs/promises';
import { fileError, UserError } from '../errors.js';
import { connectToPosition, MinknowError, type Run } from '../minknow/index.js';
import { packageVersion } from '../package.js';
import { describeExperiment } from '../experiment/describe.js';
import type { Experiment } from '../decide/experiment.js';
import { filesOf, type FileVersions, versionsOf } from '../experiment/file-versions.js';
import { checkRegionsFit } from '../decide/regions.js';
import { ruleWarnings } from '../experiment/warnings.js';
import { checkDecisionTablePath } from '../formats/decision-table.js';
import { RecordingWriter } from '../formats/recording.js';
import { announceCore } from '../telemetry/core-info.js';
import type { Log } from '../telemetry/log.js';
import { includeProcessMetrics, type Metrics } from '../telemetry/metrics.js';
import { type Probe, serveStatus, type StatusServer } from '../telemetry/status-server.js';
import { reportToSystemd } from '../telemetry/systemd.js';
import { checkCallLogPaths } from '../telemetry/call-logs.js';
import { CurrentRules } from './current-rules.js';
import { TICKS_IN_WINDOW } from './health.js';
import { LivePage, type LiveView, type ShownRun } from './page/live-page.js';
import { RunTally } from './page/run-tally.js';
import { lockPosition } from './position-lock.js';
import type { RemoteEngines } from './remote/remote-engines.js';
import { Reporter } from './reporter.js';
import { fitnessOf } from './run-fitness.js';
import { RunSession } from './run-session.js';
import type { DaemonSettings } from './settings.js';
import { noRunError, Supervisor } from './supervisor.js';
import { type KnownRun, EngineLoader } from '../experiment/engine-loader.js';

type Engines = EngineLoader | RemoteEngines;

/** Selects reads on one position. It wires the parts together, and takes them apart again. */
export class Daemon {
  /** The live page's address, once it is served. */
  pageUrl?: string;
  private readonly reporter: Reporter;
  private readonly stopping = new AbortController();
  private supervisor?: Supervisor;
  private rules?: CurrentRules;
  /** The present run, or else the last; kept only for the live page. */
  private shownRun?: ShownRun;
  private remote?: RemoteEngines;
  private recording?: RecordingWriter;

  /** @param watchesFile False for an experiment that came from no file. */
  constructor(
    private readonly experiment: Experiment,
    private readonly settings: DaemonSettings,
    private readonly log: Log,
    private readonly watchesFile = true,
  ) {
    this.reporter = new Reporter(log, settings.alertSeconds);
    this.metrics.workers.set(settings.nats ? 0 : settings.workers);
  }

  get metrics(): Metrics {
    return this.reporter.metrics;
  }

  /** Resolves, with every file flushed, once the run has ended or `stop` has been called. */
  async run(): Promise<void> {
    const { settings, log } = this;
    if (settings.files.decisionTable) checkDecisionTablePath(settings.files.decisionTable);
    checkCallLogPaths(this.experiment);
    const versions = await versionsOf(this.watchesFile ? filesOf(this.experiment) : []);
    const undo: (() => unknown)[] = [];
    try {
      const lock = await lockPosition(settings.connection);
      undo.push(() => lock.release());
      const run = settings.follow ? undefined : await this.findRun();
      await this.makeOutDir();
      undo.push(this.startRecording());
      const server = await this.serveMetrics();
      undo.push(() => server?.close());
      const engines = await this.loadEngines(run && this.known(run));
      undo.push(() => engines.close());
      log.info(`Version ${packageVersion()}${settings.name === undefined ? '' : `, experiment "${settings.name}"`}.`);
      if (!settings.nats) announceCore(log, this.metrics.registry);
      for (const notice of this.experiment.notices) log.info(notice);
      if (this.recording) log.info(`Recording to ${this.recording.path}. It holds raw signal, which is genetic data.`);
      this.pageUrl = server?.url;
      if (server) log.info(`Metrics are at ${server.url}metrics`);
      if (server) log.info(`The live page is at ${server.url}`);

      const rules = (this.rules = this.currentRules(engines, versions));
      undo.push(() => rules.close());
      if (this.watchesFile) await rules.watchAfresh();

      const supervisor = (this.supervisor = new Supervisor({
        settings,
        reporter: this.reporter,
        beginRun: (run, startedMidRun) => this.beginRun(engines, rules, run, startedMidRun),
        afterRun: async () => {
          this.shownRun?.tally.end();
          if (this.watchesFile && settings.follow) await rules.watchAfresh();
        },
        stop: this.stopping.signal,
      }));
      undo.push(this.startTicking(supervisor));
      undo.push(reportToSystemd(() => this.health(), log));
      await supervisor.run();
    } finally {
      for (const step of undo.reverse()) await step();
    }
  }

  /** Whether anything has been opened that `stop` would have to flush. */
  get hasRunFiles(): boolean {
    return this.supervisor?.hasRunFiles ?? false;
  }

  stop(): void {
    this.stopping.abort();
  }

  reload(): void {
    this.rules?.reload();
  }

  /** A wrong device name, or no run, should not have to wait for a large reference to load. */
  private async findRun(): Promise<Run | undefined> {
    const position = await connectToPosition(this.settings.connection);
    try {
      const run = await position.currentRun();
      if (!run || run.state === 'ended') throw noRunError(position.name);
      if (run.state === 'waiting') return undefined;
      checkRegionsFit(this.experiment, run.channelCount);
      return run;
    } catch (error) {
      // A run that is still starting has no calibration yet.
      if (error instanceof MinknowError && error.link === 'run' && error.waitingMayCure) return undefined;
      throw error;
    } finally {
      position.close();
    }
  }

  private async loadEngines(run: KnownRun | undefined): Promise<Engines> {
    const { experiment, settings, log } = this;
    const { nats } = settings;
    if (!nats) return EngineLoader.load(experiment, settings, log, run);
    const { RemoteEngines } = await import('./remote/remote-engines.js');
    this.remote = await RemoteEngines.load(experiment, { ...settings, nats }, log, run);
    this.remote.reportTo(this.metrics);
    return this.remote;
  }

  private known({ description }: Run): KnownRun {
    return { description, source: `the run on ${this.settings.connection.device}` };
  }

  private async serveMetrics(): Promise<StatusServer | undefined> {
    const { metrics, settings } = this;
    if (!settings.metrics) return undefined;
    includeProcessMetrics(metrics.registry);
    const page = new LivePage(() => this.view());
    return serveStatus(settings.metrics.host, settings.metrics.port, {
      registry: metrics.registry,
      health: () => this.health(),
      readiness: () => this.readiness(),
      page: () => page.render(),
    });
  }

  private async makeOutDir(): Promise<void> {
    const { outDir } = this.settings.files;
    if (outDir === undefined) return;
    await mkdir(outDir, { recursive: true }).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw fileError(error, 'write', outDir);
      throw new UserError(`${outDir} is a file. Give --out-dir a folder.`);
    });
  }

  private startRecording(): () => Promise<void> {
    const { record } = this.settings;
    const recording =
      record && new RecordingWriter(record.path, record.maxBytes, (message) => this.log.warning(message));
    this.recording = recording;
    return async () => {
      await recording?.close();
      // A start that failed must not stand in the way of the next.
      if (recording?.isEmpty) await rm(recording.path, { force: true });
    };
  }

  private currentRules(engines: Engines, versions: FileVersions): CurrentRules {
    const { reporter, settings } = this;
    const apply = (experiment: Experiment): void => {
      this.supervisor?.replaceRules(experiment);
      if (this.supervisor?.session) this.shownRun?.tally.replaceRules(experiment);
    };
    return new CurrentRules(this.experiment, versions, {
      contigs: engines.contigs,
      circumstances: () => ({ ...settings, chunkSeconds: this.supervisor?.session?.chunkSeconds }),
      reporter,
      apply,
    });
  }

  private async beginRun(engines: Engines, rules: CurrentRules, run: Run, startedMidRun: boolean): Promise<RunSession> {
    const { settings, reporter, log } = this;
    const engine = await engines.engineFor(this.known(run));
    await rules.warnIfOutdated();
    const { experiment } = rules;
    const { hold, warnings } = fitnessOf(run, engines.reading, settings.insist);
    const session = new RunSession({
      run,
      experiment,
      engine,
      contigs: engines.contigs,
      startedMidRun,
      settings: hold === undefined ? settings : { ...settings, dryRun: true },
      reporter,
      recording: this.recording,
      hold,
    });
    reporter.startRun();
    if (settings.metrics) {
      this.shownRun = {
        tally: new RunTally(experiment, run.channelCount, engines.contigs, settings.selectingChannels),
        goals: session.goalTracker,
      };
      reporter.metrics.observer = this.shownRun.tally;
    }
    const { contigs, method } = engines;
    const circumstances = {
      ...settings,
      channelCount: run.channelCount,
      chunkSeconds: run.chunkSeconds,
      contigs,
      method,
    };
    log.info(
      `The run has ${run.channelCount} channels at ${run.description.sampleRate} Hz, in chunks of ${run.chunkSeconds} s.`,
    );
    if (this.watchesFile) {
      const caller = { ...experiment.caller, ...(settings.model === undefined ? {} : { model: settings.model }) };
      for (const line of describeExperiment({ ...experiment, caller }, circumstances)) if (line) log.info(line);
      for (const warning of ruleWarnings(experiment, circumstances)) reporter.tell('warning', warning);
    }
    for (const warning of warnings) reporter.tell('warning', warning);
    if (hold !== undefined) reporter.raise('not_selecting', hold);
    return session;
  }

  private startTicking(supervisor: Supervisor): () => void {
    const { reporter, log, settings } = this;
    let ticks = 0;
    const timer = setInterval(
      () => {
        const { circumstances } = supervisor;
        reporter.tick({ ...circumstances, troubles: { ...circumstances.troubles, no_workers: this.remote?.trouble } });
        if (++ticks % TICKS_IN_WINDOW === 0 && supervisor.session?.isStreaming)
          log.info(`So far: ${reporter.summary()}`);
      },
      (1000 * settings.alertSeconds) / TICKS_IN_WINDOW,
    );
    return () => clearInterval(timer);
  }

  private view(): LiveView {
    const { name, connection, dryRun } = this.settings;
    const {
      session,
      circumstances,
      activity = 'porekeeper is starting, and loading its reference.',
    } = this.supervisor ?? {};
    const [sequencing, streaming] = [circumstances?.sequencing ?? false, session?.isStreaming ?? false];
    return {
      title: `porekeeper on ${connection.device}${name === undefined ? '' : `: ${name}`}`,
      state: { activity, sequencing, streaming, dryRun, alerts: this.reporter.health.standing },
      run: this.shownRun,
    };
  }

  /** Fails only where a restart could help. Waiting for MinKNOW is not such a case. */
  private health(): Probe {
    if (this.reporter.health.isStuck) return { ok: false, detail: 'Reads are arriving, but none gets a decision.' };
    if (this.supervisor?.isStuck) return { ok: false, detail: 'The loop that follows MinKNOW has stopped.' };
    return { ok: true, detail: this.readiness().detail };
  }

  private readiness(): Probe {
    const { standing } = this.reporter.health;
    const { session, circumstances, activity = 'Starting.' } = this.supervisor ?? {};
    const failure = circumstances?.troubles?.not_selecting ?? this.remote?.trouble ?? standing.get('no_decisions');
    if (failure !== undefined) return { ok: false, detail: failure };
    return { ok: session?.hasSignal ?? false, detail: activity };
  }
}
