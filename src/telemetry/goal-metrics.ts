import { Gauge, type Registry } from 'prom-client';
import { type GoalProgress, STAGES } from '../decide/goals/board.js';

/** A scrape runs on the thread that makes the decisions, so its size is bounded. */
const MAX_GOALS_SHOWN = 1000;

type Fill = (gauge: Gauge, progress: GoalProgress[]) => void;

/** Gauges, not counters: they go on from saved values after a restart, and begin again with each run. */
export class GoalMetrics {
  private progress: () => GoalProgress[] = () => [];

  constructor(private readonly registry: Registry) {
    this.gauge('goals', 'Coverage goals, by whether they are met.', ['state'], (gauge, progress) => {
      const met = progress.filter((goal) => goal.met).length;
      gauge.set({ state: 'met' }, met);
      gauge.set({ state: 'open' }, progress.length - met);
    });
    this.gauge('goal_reads', 'Reads for a goal in this run, by stage.', ['goal', 'stage'], (gauge, progress) => {
      for (const goal of progress.slice(0, MAX_GOALS_SHOWN)) {
        for (const stage of STAGES) gauge.set({ goal: goal.name, stage }, goal[stage]);
      }
    });
    this.gauge('goal_progress_ratio', 'What has finished, as a share of the goal.', ['goal'], (gauge, progress) => {
      for (const { name, amount, reached } of progress.slice(0, MAX_GOALS_SHOWN)) {
        gauge.set({ goal: name }, amount === 0 ? 1 : reached / amount);
      }
    });
    const positionsHelp = 'Positions of a goal per position: full, thin, or out of reach.';
    this.gauge('goal_positions', positionsHelp, ['goal', 'state'], (gauge, progress) => {
      for (const { name: goal, positions } of progress.slice(0, MAX_GOALS_SHOWN)) {
        if (!positions) continue;
        gauge.set({ goal, state: 'full' }, positions.full);
        gauge.set({ goal, state: 'thin' }, positions.inReach - positions.full);
        gauge.set({ goal, state: 'out_of_reach' }, positions.outOfReach);
      }
    });
  }

  show(progress: () => GoalProgress[]): void {
    this.progress = progress;
  }

  private gauge(name: string, help: string, labelNames: string[], fill: Fill): void {
    const collect = (): void => {
      gauge.reset();
      const progress = this.progress();
      if (progress.length > 0) fill(gauge, progress);
    };
    const gauge = new Gauge({ name: `porekeeper_${name}`, help, labelNames, registers: [this.registry], collect });
  }
}
