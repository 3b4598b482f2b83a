import type { DecisionRecord } from '../decide/decision-record.js';
import { beginStream, type StreamParts } from '../decide/stream.js';
import type { StreamIntake } from '../decide/stream-intake.js';
import type { RecordingWriter } from '../formats/recording.js';
import type { ActionResult, Chunk, LiveReads, Position, Run, StreamEnd } from '../minknow/index.js';
import type { GoalKeeper } from './goals/goal-keeper.js';
import { LiveSelection } from './live-selection.js';
import type { Reporter } from './reporter.js';
import { now, type Scheduler } from './scheduler.js';
import type { DaemonSettings } from './settings.js';
import { StreamLag, STUCK_PROGRESS_NOTICE } from './stream-lag.js';
import { UnblockOutcomes } from './unblock-outcomes.js';

export interface RunStreamParts extends Pick<StreamParts, 'decider' | 'guard' | 'isResumed'> {
  position: Position;
  run: Run;
  scheduler?: Scheduler;
  goals: GoalKeeper;
  settings: DaemonSettings;
  reporter: Reporter;
  recording?: RecordingWriter;
  onSignal(isFirst: boolean): void;
  /** Their actions have been sent. */
  onDecided(records: DecisionRecord[]): void;
  onEnd(end: StreamEnd): void;
}

/** One live stream: chunks in, actions out, and what became of those. */
export class RunStream {
  /** It has brought a chunk. */
  hasSignal = false;
  private readonly intake: StreamIntake;
  private readonly selection: LiveSelection;
  private readonly lag: StreamLag;
  private readonly outcomes = new UnblockOutcomes();
  private reads?: LiveReads<DecisionRecord>;

  constructor(private readonly parts: RunStreamParts) {
    const { position, run, settings, reporter, recording } = parts;
    const { intake, loop } = beginStream({
      ...parts,
      listener: reporter,
      maxUnblockSeconds: settings.maxUnblockSeconds,
      onRuleFailure: (error) => reporter.rulesFailed(error),
    });
    this.intake = intake;
    this.selection = new LiveSelection({
      loop,
      scheduler: parts.scheduler,
      get chunkSeconds() {
        return intake.chunkSeconds;
      },
      onReply: ({ soFar: { channel, readId, count } }, shed) =>
        recording?.write({ kind: 'reply', channel, readId, count, shed }),
      deliver: (records) => this.act(records),
    });
    this.lag = new StreamLag(
      position,
      run.description.sampleRate,
      (seconds) => reporter.lagMeasured(seconds),
      () => reporter.fallback('progress', STUCK_PROGRESS_NOTICE),
    );
  }

  async open(): Promise<void> {
    const { position, run, settings, reporter, recording, decider } = this.parts;
    this.reads = await position.openLiveReads<DecisionRecord>(run, settings, {
      onChunks: (chunks) => this.receive(chunks),
      onResults: (results) => results.forEach((result) => this.answered(result)),
      onEnd: (end) => {
        recording?.write({ kind: 'end', cause: end.cause });
        this.selection.close();
        decider.goals.streamEnded();
        reporter.metrics.streamClosed();
        this.parts.onEnd(end);
      },
    });
    const { description, calibrations, chunkSeconds } = run;
    recording?.write({ kind: 'stream', run: { description, calibrations, chunkSeconds } });
  }

  close(): void {
    this.reads?.close();
  }

  private receive(chunks: Chunk[]): void {
    if (chunks.length === 0) return;
    const { reporter, recording, run, settings } = this.parts;
    const receivedAt = now();
    recording?.write({ kind: 'chunks', at: receivedAt, chunks });
    const isFirst = !this.hasSignal;
    this.hasSignal = true;
    if (isFirst) reporter.metrics.streamOpened(run, settings.unblockSeconds);
    this.parts.onSignal(isFirst);
    const checked = this.intake.take(chunks, receivedAt);
    this.noticeEjections(checked, receivedAt);
    reporter.received(chunks, checked, this.intake.chunkSeconds);
    this.selection.receive(checked, receivedAt);
    if (this.intake.trustsClocks && checked.length > 0) void this.lag.saw(checked);
  }

  private act(records: DecisionRecord[]): void {
    const { goals, reporter, recording } = this.parts;
    const actions = records
      .filter((record) => record.send !== undefined && !goals.follows(record))
      .map((tag) => ({
        kind: tag.send === 'unblock' ? ('unblock' as const) : ('stop' as const),
        channel: tag.channel,
        readId: tag.readId,
        tag,
      }));
    this.reads?.send(actions);
    const sentAt = now();
    if (actions.length > 0) {
      recording?.write({
        kind: 'actions',
        at: sentAt,
        actions: actions.map(({ kind, channel, readId }) => ({ kind, channel, readId })),
      });
    }
    for (const record of records) {
      reporter.decided(record, sentAt - (record.receivedAt ?? sentAt));
      if (record.send) this.outcomes.sent(record, sentAt);
    }
    this.parts.onDecided(records);
  }

  private answered(result: ActionResult<DecisionRecord>): void {
    const { tag, outcome } = result;
    this.parts.reporter.answered(outcome);
    if (outcome === 'unanswered' || tag.send !== 'unblock') return;
    if (this.outcomes.answered(tag, outcome === 'success')) this.concluded(result);
  }

  private noticeEjections(chunks: Chunk[], receivedAt: number): void {
    for (const { record, outcome } of this.outcomes.saw(chunks, receivedAt)) {
      if (outcome === 'ignored') {
        this.parts.reporter.unblockIgnored();
        continue;
      }
      const message = "MinKNOW does not answer actions, so an ejection is told by its read's early end.";
      this.parts.reporter.fallback('unanswered', message);
      this.concluded({ tag: record, outcome: outcome === 'ejected' ? 'success' : 'read_finished' });
    }
  }

  /** An unblock is known to have worked, or not to have. */
  private concluded(result: ActionResult<DecisionRecord>): void {
    const { tag, outcome } = result;
    this.parts.recording?.write({ kind: 'result', channel: tag.channel, readId: tag.readId, outcome });
    this.parts.reporter.unblockConcluded(tag, outcome === 'success');
    this.parts.goals.answered(result);
  }
}
