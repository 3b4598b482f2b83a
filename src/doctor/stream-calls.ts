// The calls that `targets` makes around the live stream. The stream itself would disturb a selector that is at work.
import { setTimeout as delay } from 'node:timers/promises';
import { STUCK_PROGRESS_NOTICE } from '../daemon/stream-lag.js';
import { UserError } from '../errors.js';
import type { Position, Run } from '../minknow/index.js';
import { attempt, type Finding } from './finding.js';

/** Long enough for a watch to end, and for the sample clock to move. */
const WATCH_MS = 1200;

/** Gives what is wrong with MinKNOW's watches. */
async function watchBriefly(position: Position): Promise<string[]> {
  const fallbacks = new Map<string, string>();
  const lost = new Promise<never>((_, onLost) => {
    position.watchRun({
      onChange: () => undefined,
      onLost,
      onFallback: (call, message) => fallbacks.set(call, message),
    });
  });
  await Promise.race([delay(WATCH_MS), lost]);
  return [...fallbacks.values()];
}

/** Closing the position ends the watch that this begins. */
export async function checkStreamCalls(position: Position, run: Run | undefined): Promise<Omit<Finding, 'check'>> {
  const progress = (): Promise<number | UserError> => attempt(() => position.acquiredSamples());
  const isSequencing = run?.state === 'sequencing';
  const before = isSequencing && (await progress());
  const notes = await attempt(() => watchBriefly(position));
  if (notes instanceof UserError) return { status: 'fail', text: notes.message };
  if (!isSequencing) {
    return {
      status: 'skip',
      text: [`${position.name} must be sequencing for all calls to be tried.`, ...notes].join('\n'),
    };
  }
  const classes = await attempt(() => position.checkStream(run));
  if (classes instanceof UserError) return { status: 'fail', text: classes.message };
  const after = await progress();
  if (after instanceof UserError) notes.push(`The signal's delay cannot be measured. ${after.message}`);
  else if (after === before) notes.push(STUCK_PROGRESS_NOTICE);
  const summary = `${position.name} answers the calls that come before the live stream, which was not opened. Read classes: ${classes.join(', ')}.`;
  return { status: notes.length > 0 ? 'warn' : 'ok', text: [summary, ...notes].join('\n') };
}
