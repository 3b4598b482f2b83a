import type { StreamedRun } from '../formats/chunk.js';
import type { SignalScale } from './read-assembly.js';
import { ReadLoop, type ReadLoopParts } from './read-loop.js';
import { type IntakeListener, StreamIntake } from './stream-intake.js';

export interface StreamParts extends Pick<ReadLoopParts, 'decider' | 'guard' | 'maxUnblockSeconds' | 'onRuleFailure'> {
  run: StreamedRun;
  /** An earlier stream of this run has ended. */
  isResumed: boolean;
  listener?: IntakeListener;
}

export interface Stream {
  intake: StreamIntake;
  loop: ReadLoop;
}

/** What decides the reads of one stream, whether it is live or comes from a recording. */
export function beginStream({ run, isResumed, listener, ...rules }: StreamParts): Stream {
  const scales = run.calibrations.map((calibration) => ({ calibration, run: run.description }));
  const scaleOf = (channel: number): SignalScale | undefined => scales[channel - 1];
  if (isResumed) rules.decider.resumed();
  const { goals } = rules.decider;
  const intake = new StreamIntake({ chunkSeconds: run.chunkSeconds, scaleOf, isResumed, goals, listener });
  const loop = new ReadLoop({
    ...rules,
    scaleOf,
    get chunkSeconds() {
      return intake.chunkSeconds;
    },
    onDropped: () => listener?.dropped('read_decided', 1),
  });
  return { intake, loop };
}
