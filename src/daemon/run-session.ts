import type { Engine } from '../engine/engine.js';
import type { RecordingWriter } from '../formats/recording.js';
import { isThisComputer, type Position, type Run, type StreamEnd } from '../minknow/index.js';
import { packageVersion } from '../package.js';
import { channelsToml } from '../experiment/channels-toml.js';
import type { ContigSize } from '../experiment/check-reference.js';
import { Decider } from '../decide/decider.js';
import type { Experiment } from '../decide/experiment.js';
import { RunFiles } from '../telemetry/run-files.js';
import { CallLogs } from '../telemetry/call-logs.js';
import { GoalKeeper } from './goals/goal-keeper.js';
import type { GoalTracker } from '../decide/goals/tracker.js';
import { MappingGuard } from '../decide/mapping-guard.js';
import type { Reporter } from './reporter.js';
import { now, Scheduler } from './scheduler.js';
import { RunStream } from './run-stream.js';
import type { DaemonSettings } from './settings.js';

export interface RunParts {
  run: Run;
  experiment: Experiment;
  engine: Engine | undefined;
  contigs?: readonly ContigSize[];
  /** The run was already sequencing when we first saw it. */
  startedMidRun: boolean;
  settings: DaemonSettings;
  reporter: Reporter;
  recording?: RecordingWriter;
  /** Why nothing may be ejected. The settings are then those of a dry run. */
  hold?: string;
}

export interface StreamListener {
  onFirstSignal(): void;
  onEnd(end: StreamEnd): void;
}

/** All that lasts for one run: the channels' history and the files. Streams come and go within it. */
export class RunSession {
  readonly id: string;
  readonly channelCount: number;
  readonly chunkSeconds: number;
  readonly isCalibrated: boolean;
  readonly hold?: string;
  readonly guard?: MappingGuard;
  /** When MinKNOW last sent a chunk, or the stream was opened. */
  heardAt = 0;
  /** Streams opened since the last chunk came. */
  silentStreams = 0;
  private readonly decider: Decider;
  private readonly scheduler?: Scheduler;
  private readonly files: RunFiles;
  private readonly callLogs: CallLogs;
  private readonly goals: GoalKeeper;
  private stream?: RunStream;
  private hasStreamed = false;

  /** @throws UserError where the experiment does not fit the flow cell. */
  constructor(private readonly parts: RunParts) {
    const { run, experiment, engine, settings, reporter, startedMidRun } = parts;
    const { channelCount } = run;
    const onFailure = (error: Error): void => reporter.fileFailed(error);
    this.id = run.id;
    this.channelCount = channelCount;
    this.chunkSeconds = run.chunkSeconds;
    this.isCalibrated = run.isCalibrated;
    this.hold = parts.hold;
    this.decider = new Decider(experiment, { ...settings, channelCount, startedMidRun, contigs: parts.contigs });
    this.scheduler = engine && new Scheduler(engine, reporter);
    if (engine && experiment.reference)
      this.guard = new MappingGuard(settings.minMappedPercent, settings.mappingGuard, true);
    this.callLogs = new CallLogs(experiment, onFailure);
    const isLocal = isThisComputer(settings.connection.host ?? 'localhost');
    const context = {
      runId: run.id,
      runFolder: isLocal ? run.outputPath : undefined,
      onFailure,
      follow: settings.follow,
      onPlaced: (paths: string[]) => reporter.log.info(`Writing ${paths.join(' and ')}.`),
    };
    this.files = new RunFiles(
      settings.files,
      { ...context, experimentPath: experiment.path.replace(/_live$/, '') },
      channelsToml(experiment, channelCount, settings.selectingChannels),
    );
    this.goals = new GoalKeeper({ ...context, tracker: this.decider.goals, settings, reporter });
  }

  get goalTracker(): GoalTracker {
    return this.decider.goals;
  }

  get isStreaming(): boolean {
    return this.stream !== undefined;
  }

  /** A stream is open, and has brought a chunk. */
  get hasSignal(): boolean {
    return this.stream?.hasSignal ?? false;
  }

  /** Whether any channel's reads are judged by their signal. */
  get needsEvidence(): boolean {
    return this.decider.selectsOnEvidence;
  }

  async openStream(position: Position, run: Run, listener: StreamListener): Promise<void> {
    const { settings, reporter, recording } = this.parts;
    const { decider, scheduler, guard, goals } = this;
    await goals.attach(position);
    if (!this.hasStreamed) this.recordRun(position);
    const stream = new RunStream({
      ...{ position, run, decider, guard, scheduler, goals, settings, reporter, recording },
      isResumed: this.hasStreamed,
      onSignal: (isFirst) => {
        this.heardAt = now();
        this.silentStreams = 0;
        if (isFirst) listener.onFirstSignal();
      },
      onDecided: (records) => {
        for (const record of records) this.callLogs.record(record);
        this.files.record(records);
      },
      onEnd: (end) => {
        this.stream = undefined;
        listener.onEnd(end);
      },
    });
    await stream.open();
    this.stream = stream;
    this.hasStreamed = true;
    this.silentStreams++;
    this.heardAt = now();
  }

  closeStream(): void {
    this.stream?.close();
  }

  /** If it throws, the old rules stay. */
  replaceRules(experiment: Experiment): void {
    this.decider.replaceRules(experiment);
    this.files.setChannels(channelsToml(experiment, this.channelCount, this.parts.settings.selectingChannels));
  }

  async close(): Promise<void> {
    this.closeStream();
    await Promise.all([this.files.close(), this.callLogs.close(), this.goals.close()]);
  }

  private recordRun(position: Position): void {
    const { run, settings, startedMidRun, recording } = this.parts;
    const { description, calibrations, chunkSeconds } = run;
    const { chemistry, maxUnblockSeconds, minMappedPercent, mappingGuard, padding, insist, dryRun } = settings;
    const { selectingChannels, model } = settings;
    recording?.write({
      kind: 'run',
      id: run.id,
      run: { description, calibrations, chunkSeconds },
      versions: `MinKNOW ${position.version}, porekeeper ${packageVersion()}`,
      startedMidRun,
      dryRun,
      flags: {
        chemistry,
        maxUnblockSeconds,
        minMappedPercent,
        mappingGuard,
        padding,
        insist,
        selectingChannels,
        model,
      },
    });
  }
}
