import type { Evidence, Hit } from '../engine/evidence.js';
import { type Outcome, withChunkLimits } from './chunk-limits.js';
import {
  type Action,
  type DuplexMode,
  type Reason,
  type Experiment,
  type FinalAction,
  UNASSIGNED,
} from './experiment.js';
import type { Claim } from './goals/board.js';
import { GoalTracker, type TrackerOptions } from './goals/tracker.js';
import { type Assessment, Rulebook, type RulebookOptions } from './rulebook.js';

export interface DeciderOptions extends RulebookOptions, TrackerOptions {
  chemistry?: DuplexMode;
  dryRun?: boolean;
  /** Reads were already in the pores, so the first on each channel is of unknown age and is kept. */
  startedMidRun?: boolean;
}

export interface ReadSoFar {
  channel: number;
  /** Chunks received for this read, from 1. */
  count: number;
  evidence: Evidence;
  /** Needed to follow a read that is kept for a goal. */
  readId?: string;
  /** Its start was not seen, so it is kept whatever the evidence. */
  joinedLate?: boolean;
}

export interface Verdict {
  condition: string;
  /** Whether the read's region or barcode is a control. */
  control: boolean;
  decision: Reason;
  /** As logged. */
  action: Action;
  /** What goes to MinKNOW: nothing for `proceed`, and never an unblock in a dry run. */
  send: FinalAction | undefined;
  barcode: string | undefined;
  /** The channel's last final action before this one. */
  previousAction: FinalAction | undefined;
  overridden: boolean;
  /** The goals for which the read has been counted. */
  claim?: Claim;
}

/** Evidence and channel history in, action out. It does no I/O, and remembers one read for each channel. */
export class Decider {
  readonly goals: GoalTracker;
  private rulebook: Rulebook;
  private midRun: boolean;
  private readonly lastActions = new Map<number, FinalAction>();
  /** Channels on which a read has been settled since the start. */
  private readonly settled = new Set<number>();
  /** The hits of a channel's last read, where a rule kept it, so that its complement may follow. */
  private readonly templates = new Map<number, Hit[]>();

  /** @throws UserError where the regions do not fit the flow cell. */
  constructor(
    experiment: Experiment,
    private readonly options: DeciderOptions,
  ) {
    this.rulebook = new Rulebook(experiment, options);
    this.goals = new GoalTracker(experiment.goals, options);
    this.midRun = options.startedMidRun ?? false;
  }

  get experiment(): Experiment {
    return this.rulebook.experiment;
  }

  /** A final action enters the channel's history, so a read must not be decided again after one. */
  decide({ channel, count, evidence, readId = '', joinedLate }: ReadSoFar): Verdict {
    const assessment = this.rulebook.assess(channel, evidence);
    const claim = this.goals.claimFor(evidence);
    // Whose rules apply is not yet known, and those for unclassified reads often eject.
    const waits = evidence.awaitsBarcode === true && assessment.region?.control !== true;
    const byRule: Outcome = waits ? { ...assessment, action: 'proceed' } : this.byRule(assessment, count, claim);
    const override = joinedLate ? 'first_read_override' : this.overrideFor(channel, byRule.action, evidence.hits);
    const { decision, action }: Outcome = override ? { decision: override, action: 'stop_receiving' } : byRule;
    const previousAction = this.lastActions.get(channel);
    const withheld = action === 'unblock' && this.options.dryRun === true;
    if (action !== 'proceed') {
      this.record(channel, action, action === 'stop_receiving' && !override ? evidence.hits : undefined);
    }
    if (claim && action === 'unblock') this.goals.ejected(claim);
    if (claim && action === 'stop_receiving') this.goals.kept(claim, channel, readId);
    return {
      condition: assessment.condition.name,
      control: assessment.control && !waits,
      decision,
      action,
      send: action === 'proceed' ? undefined : withheld ? 'stop_receiving' : action,
      barcode: evidence.barcode,
      previousAction,
      overridden: override !== undefined || withheld,
      claim: action === 'proceed' ? undefined : claim,
    };
  }

  /** False where the channel's read can be decided with empty evidence, to the same effect. */
  needsEvidence(channel: number): boolean {
    // A first read is kept in any case, but still counts towards a goal.
    if (this.experiment.caller.kind === 'none' || (this.isFirstRead(channel) && !this.goals.plan)) return false;
    return this.rulebook.regionOf(channel)?.control !== true;
  }

  /** The name that stands for a channel while no barcode is known. */
  conditionName(channel: number): string {
    return (this.rulebook.regionOf(channel) ?? UNASSIGNED).name;
  }

  /** Notes a read that was kept without a rule. No complement is expected after it. Gives the action before it. */
  keep(channel: number): FinalAction | undefined {
    const previous = this.lastActions.get(channel);
    this.record(channel, 'stop_receiving');
    return previous;
  }

  /** Reads have gone by unseen. From now on, those of unknown age must come marked `joinedLate`. */
  resumed(): void {
    this.midRun = false;
    this.templates.clear();
  }

  /** Keeps history and options. If it throws, the old rules stay. */
  replaceRules(experiment: Experiment): void {
    this.rulebook = new Rulebook(experiment, this.options);
    this.goals.replacePlan(experiment.goals);
  }

  private byRule(assessment: Assessment, count: number, claim: Claim | undefined): Outcome {
    const { condition, control } = assessment;
    if (control) return assessment;
    const outcome = withChunkLimits(condition, assessment, count);
    const isSurplus = claim && outcome.action !== 'unblock' && count >= condition.minChunks && !this.goals.wants(claim);
    return isSurplus ? { decision: 'goal_met', action: 'unblock' } : outcome;
  }

  private isFirstRead(channel: number): boolean {
    return this.midRun && !this.settled.has(channel);
  }

  private overrideFor(channel: number, action: Action, hits: Hit[]): Reason | undefined {
    if (this.isFirstRead(channel)) return 'first_read_override';
    return action === 'unblock' && this.mayBeComplement(channel, hits) ? 'duplex_override' : undefined;
  }

  private mayBeComplement(channel: number, hits: Hit[]): boolean {
    const template = this.templates.get(channel);
    if (!template) return false;
    if (this.options.chemistry !== 'duplex') return this.options.chemistry === 'duplex_simple';
    return hits.some(({ contig, strand }) => template.some((hit) => hit.contig === contig && hit.strand !== strand));
  }

  private record(channel: number, action: FinalAction, template?: Hit[]): void {
    this.lastActions.set(channel, action);
    this.settled.add(channel);
    if (template) this.templates.set(channel, template);
    else this.templates.delete(channel);
  }
}
