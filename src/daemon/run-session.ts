import type { Engine } from '../engine/engine.js';
import {
  type Chunk,
  isThisComputer,
  type LiveReads,
  type Position,
  type Run,
  type StreamEnd,
} from '../minknow/index.js';
import { channelsToml } from '../experiment/channels-toml.js';
import type { ContigSize } from '../experiment/check-reference.js';
import { Decider } from '../decide/decider.js';
import type { Experiment } from '../decide/experiment.js';
import type { DecisionRecord } from '../decide/decision-record.js';
import { RunFiles } from '../telemetry/run-files.js';
import { CallLogs } from '../telemetry/call-logs.js';
import { GoalKeeper } from './goals/goal-keeper.js';
import { MappingGuard } from '../decide/mapping-guard.js';
import type { Reporter } from './reporter.js';
import { now, Scheduler } from './scheduler.js';
import { ReadLoop } from '../decide/read-loop.js';
import { LiveSelection } from './live-selection.js';
import type { DaemonSettings } from './settings.js';
import { StreamLag } from './stream-lag.js';

export interface RunParts {
  run: Run;
  experiment: Experiment;
  engine: Engine | undefined;
  contigs?: readonly ContigSize[];
  /** The run was already sequencing when we first saw it. */
  startedMidRun: boolean;
  settings: DaemonSettings;
  reporter: Reporter;
}

/** Allows for the time between reading the sample clock and MinKNOW's setting up the stream. */
const SETUP_SECONDS = 0.5;

/** All that lasts for one run: the channels' history and the files. Streams come and go within it. */
export class RunSession {
  readonly id: string;
  readonly channelCount: number;
  readonly chunkSeconds: number;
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
  private stream?: { reads: LiveReads<DecisionRecord>; acquisitionId: string };
  private hasStreamed = false;

  /** @throws UserError where the experiment does not fit the flow cell. */
  constructor(private readonly parts: RunParts) {
    const { run, experiment, engine, settings, reporter, startedMidRun } = parts;
    const { channelCount } = run;
    const onFailure = (error: Error): void => reporter.fileFailed(error);
    this.id = run.id;
    this.channelCount = channelCount;
    this.chunkSeconds = run.chunkSeconds;
    this.decider = new Decider(experiment, { ...settings, channelCount, startedMidRun, contigs: parts.contigs });
    this.scheduler = engine && new Scheduler(engine, reporter);
    if (engine && experiment.reference) this.guard = new MappingGuard(settings.minMappedPercent, settings.mappingGuard);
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
      channelsToml(experiment, channelCount),
    );
    this.goals = new GoalKeeper({ ...context, tracker: this.decider.goals, settings, reporter });
  }

  /** The acquisition whose reads are streaming in, if any. */
  get streaming(): string | undefined {
    return this.stream?.acquisitionId;
  }

  async openStream(position: Position, run: Run, onEnd: (end: StreamEnd) => void): Promise<void> {
    const { settings, reporter } = this.parts;
    const { decider, scheduler, guard, goals } = this;
    await goals.attach(position);
    // MinKNOW counts a read's age from the stream's setup, so one already in a pore looks younger than it is.
    const setupSamples = SETUP_SECONDS * run.description.sampleRate;
    const watchedFromSample = this.hasStreamed ? (await position.acquiredSamples()) + setupSamples : 0;
    if (this.hasStreamed) decider.resumed();

    const { chunkSeconds, calibrations, description } = run;
    const loop = new ReadLoop({
      decider,
      guard,
      chunkSeconds,
      maxUnblockSeconds: settings.maxUnblockSeconds,
      watchedFromSample,
      scaleOf: (channel) => calibrations[channel - 1] && { calibration: calibrations[channel - 1], run: description },
      onRuleFailure: (error) => reporter.rulesFailed(error),
    });
    const selection = new LiveSelection({
      loop,
      scheduler,
      chunkSeconds,
      deliver: (records) => this.act(reads, records),
    });
    const lag = new StreamLag(position, run.description.sampleRate, (seconds) => reporter.lagMeasured(seconds));
    const reads = await position.openLiveReads<DecisionRecord>(run, settings, {
      onChunks: (chunks) => this.receive(chunks, selection, lag),
      onResults: (results) => {
        for (const result of results) {
          reporter.answered(result);
          goals.answered(result);
        }
      },
      onEnd: (end) => {
        selection.close();
        decider.goals.streamEnded();
        this.stream = undefined;
        reporter.metrics.streamClosed();
        onEnd(end);
      },
    });
    this.stream = { reads, acquisitionId: run.acquisitionId };
    this.hasStreamed = true;
    this.silentStreams++;
    this.heardAt = now();
    reporter.metrics.streamOpened(run, settings.unblockSeconds);
  }

  closeStream(): void {
    this.stream?.reads.close();
  }

  /** If it throws, the old rules stay. */
  replaceRules(experiment: Experiment): void {
    this.decider.replaceRules(experiment);
    this.files.setChannels(channelsToml(experiment, this.channelCount));
  }

  async close(): Promise<void> {
    this.closeStream();
    await Promise.all([this.files.close(), this.callLogs.close(), this.goals.close()]);
  }

  private receive(chunks: Chunk[], selection: LiveSelection, lag: StreamLag): void {
    if (chunks.length === 0) return;
    this.heardAt = now();
    this.silentStreams = 0;
    this.parts.reporter.metrics.received(chunks);
    this.goals.saw(chunks, this.parts.run.description.sampleRate);
    selection.receive(chunks);
    void lag.saw(chunks);
  }

  private act(reads: LiveReads<DecisionRecord>, records: DecisionRecord[]): void {
    reads.send(
      records
        .filter((record) => record.send !== undefined && !this.goals.follows(record))
        .map((tag) => ({
          kind: tag.send === 'unblock' ? 'unblock' : 'stop',
          channel: tag.channel,
          readId: tag.readId,
          tag,
        })),
    );
    const sentAt = now();
    for (const record of records) {
      this.parts.reporter.decided(record, sentAt - (record.receivedAt ?? sentAt));
      this.callLogs.record(record);
    }
    this.files.record(records);
  }
}
