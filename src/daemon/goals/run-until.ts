import { messageOf } from '../../errors.js';
import type { Position } from '../../minknow/index.js';
import type { Reporter } from '../reporter.js';
import { now } from '../scheduler.js';

/** Tells the operator when every goal is met and, only if asked to, stops the run a while later. */
export class RunUntil {
  /** The latest connection, which may have been lost. */
  position?: Pick<Position, 'stopProtocol'>;
  /** When the operator was told that every goal is met, and the wait before the stop that was announced then. */
  private told?: { at: number; wait: number | undefined };
  private isOver = false;
  private hasFailed = false;

  constructor(
    private readonly runId: string,
    private readonly dryRun: boolean,
    private readonly reporter: Pick<Reporter, 'tell'>,
    private readonly clock = now,
  ) {}

  /** New rules can reopen a goal or change the wait, which calls off a stop or starts its wait again. */
  async check(allMet: boolean, wait: number | undefined): Promise<void> {
    const { reporter, runId } = this;
    if (this.isOver) return;
    if (!allMet) {
      if (this.told) reporter.tell('info', `The goals have changed, and run ${runId} goes on.`);
      this.told = undefined;
      return;
    }
    if (!this.told || this.told.wait !== wait) {
      this.told = { at: this.clock(), wait };
      reporter.tell('warning', this.announcement(wait));
    }
    if (wait !== undefined && !this.dryRun && this.clock() >= this.told.at + wait) await this.stopRun();
  }

  private announcement(wait: number | undefined): string {
    const run = `run ${this.runId}`;
    if (this.dryRun) return `Every goal is met in ${run}. This is a dry run, so nothing is ejected or stopped.`;
    if (wait !== undefined) return `Every goal is met. porekeeper will stop ${run} in ${wait} s.`;
    return `Every goal is met, so you can stop ${run}. Until then, further reads for the goals are ejected.`;
  }

  private async stopRun(): Promise<void> {
    const { reporter, runId, position } = this;
    if (!position) return;
    try {
      const stopped = await position.stopProtocol(runId);
      this.isOver = true;
      reporter.tell(
        'info',
        stopped ? `Stopped run ${runId}, since every goal is met.` : `Run ${runId} was over already.`,
      );
    } catch (error) {
      if (!this.hasFailed) reporter.tell('warning', `Cannot stop run ${runId}: ${messageOf(error)} Trying again.`);
      this.hasFailed = true;
    }
  }
}
