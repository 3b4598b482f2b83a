import type { Evidence, Hit, Place } from '../engine/evidence.js';
import { type Decision, withChunkLimits } from './chunk-limits.js';
import {
  type Action,
  type DuplexMode,
  type Experiment,
  type FinalAction,
  looksForBarcodes,
  UNASSIGNED,
} from './experiment.js';
import type { DecisionRecord, ReadSoFar, Safeguard } from './decision-record.js';
import type { Claim } from './goals/board.js';
import { GoalTracker, type TrackerOptions } from './goals/tracker.js';
import { MODE_DEFAULTS } from './modes.js';
import { type RuleMatch, Rulebook, type RulebookOptions } from './rulebook.js';

export interface DeciderOptions extends RulebookOptions, TrackerOptions {
  chemistry?: DuplexMode;
  dryRun?: boolean;
  /** Reads were already in the pores, so the first on each channel is of unknown age and is kept. */
  startedMidRun?: boolean;
}

export type ReadWithEvidence = Pick<ReadSoFar, 'channel' | 'count'> & Partial<ReadSoFar> & { evidence: Evidence };

const SURE_MAPQ = 60;

const isUnplaced = ({ hits, awaitsBarcode = false }: Evidence): boolean => hits.length === 0 || awaitsBarcode;

/** Evidence and channel history in, action out. It does no I/O, and remembers one read for each channel. */
export class Decider {
  readonly goals: GoalTracker;
  private rulebook: Rulebook;
  private midRun: boolean;
  private readonly lastActions = new Map<number, FinalAction>();
  /** Channels on which a read has been settled since the start. */
  private readonly settled = new Set<number>();
  /** The id of a channel's first read, where that had to wait for its place and so may end unsettled. */
  private readonly firstReads = new Map<number, string>();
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

  /** False where no channel's reads are judged by their signal, as with `unblock-all` or nothing but controls. */
  get selectsOnEvidence(): boolean {
    const { caller, regions } = this.experiment;
    return caller.kind !== 'none' && (regions.length === 0 || regions.some(({ control }) => !control));
  }

  /** A final action enters the channel's history, so a read must not be decided again after one. */
  decide(read: ReadWithEvidence): DecisionRecord {
    const { channel, count, evidence, readId = '', seconds = 0, unseenSeconds, stalled } = read;
    const match = this.rulebook.match(channel, evidence);
    const onControlChannel = match.region?.control === true;
    const claim = stalled ? undefined : this.goals.claimFor(evidence, onControlChannel, unseenSeconds);
    // Whose rules apply is not yet known, and those for unclassified reads often eject.
    const waits = onControlChannel ? this.awaitsPlace(read) : evidence.awaitsBarcode === true;
    const byRule: Decision = waits ? { ...match, action: 'proceed' } : this.byRule(match, read, claim);
    const override = this.overrideFor(read, byRule.action, claim);
    const { reason, action } = override ?? byRule;
    if (override?.action === 'proceed') this.firstReads.set(channel, readId);
    const previousAction = this.lastActions.get(channel);
    const withheld = action === 'unblock' && this.options.dryRun === true;
    if (action !== 'proceed') {
      this.record(channel, action, action === 'stop_receiving' && !override ? evidence.hits : undefined);
      this.goals.decided({ channel, onControlChannel, readId, seconds, claim, isKept: action === 'stop_receiving' });
    }
    return {
      readId,
      channel,
      count,
      seconds,
      stalled,
      bases: evidence.bases,
      condition: match.condition.name,
      control: onControlChannel || (match.control && !waits),
      onControlChannel: onControlChannel || undefined,
      reason,
      isUnmappedByMode:
        (reason === 'above_max_chunks' && match.condition.sparesUncalled && !looksForBarcodes(this.experiment)) ||
        undefined,
      action,
      send: action === 'proceed' ? undefined : withheld ? 'stop_receiving' : action,
      barcode: evidence.barcode,
      previousAction,
      overridden: override !== undefined || withheld,
      claim: action === 'proceed' ? undefined : claim,
    };
  }

  /** Such a read is kept whatever the evidence, and its signal may begin anywhere along the strand. */
  isOfUnknownAge({ channel, readId = '', joinedLate = false }: Omit<ReadWithEvidence, 'evidence'>): boolean {
    return joinedLate || (this.isFirstRead(channel) && (this.firstReads.get(channel) ?? readId) === readId);
  }

  /** False where the channel's read can be decided with empty evidence, to the same effect. */
  needsEvidence(channel: number): boolean {
    // A first read is kept in any case, but still counts towards a goal.
    if (this.experiment.caller.kind === 'none' || (this.isFirstRead(channel) && !this.goals.plan)) return false;
    return this.goals.depthMap !== undefined || this.rulebook.regionOf(channel)?.control !== true;
  }

  /** Keeps a read without asking the rules. No complement is expected after it. */
  keep({ readId, channel, count, seconds }: ReadSoFar, reason: Safeguard | 'first_read_override'): DecisionRecord {
    const previousAction = this.lastActions.get(channel);
    this.record(channel, 'stop_receiving');
    return {
      readId,
      channel,
      count,
      seconds,
      bases: 0,
      condition: (this.rulebook.regionOf(channel) ?? UNASSIGNED).name,
      control: false,
      reason,
      action: 'stop_receiving',
      send: 'stop_receiving',
      barcode: undefined,
      previousAction,
      overridden: true,
    };
  }

  /** Keeps a read that the rules have just ejected. */
  spare(record: DecisionRecord, reason: Safeguard): DecisionRecord {
    this.record(record.channel, 'stop_receiving');
    return { ...record, reason, action: 'stop_receiving', send: 'stop_receiving', overridden: true };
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

  private byRule(match: RuleMatch, read: ReadWithEvidence, claim: Claim | undefined): Decision {
    const { condition, control } = match;
    if (control) return match;
    if (condition.hasMode && read.stalled) return { reason: 'no_seq', action: 'proceed' };
    const count = condition.hasMode ? (read.movingCount ?? read.count) : read.count;
    const decision = withChunkLimits(condition, this.rulebook.weigh(match, read.evidence, count), count);
    const isSurplus =
      claim && decision.action !== 'unblock' && count >= condition.minChunks && !this.goals.wants(claim);
    if (!isSurplus) return decision;
    const verdict = this.rulebook.verdictOn(condition, read.evidence, count, (place) =>
      this.needs(place, read.evidence),
    );
    if (verdict === 'unsettled') return { reason: decision.reason, action: 'proceed' };
    return verdict === 'wanted' ? decision : { reason: 'goal_met', action: 'unblock' };
  }

  /** Whether the goals would take the read, were it sure to come from this place. */
  private needs(place: Place, evidence: Evidence): boolean {
    const claim = this.goals.claimFor({ ...evidence, hits: [{ ...place, mapq: SURE_MAPQ }] });
    return !claim || this.goals.wants(claim);
  }

  /** Goals per position show their depth against the control's, so its reads are placed too. */
  private awaitsPlace({ evidence, count, movingCount = count }: ReadWithEvidence): boolean {
    return this.goals.depthMap !== undefined && isUnplaced(evidence) && movingCount <= MODE_DEFAULTS.control.maxChunks;
  }

  private isFirstRead(channel: number): boolean {
    return this.midRun && !this.settled.has(channel);
  }

  private overrideFor(read: ReadWithEvidence, action: Action, claim: Claim | undefined): Decision | undefined {
    if (this.isOfUnknownAge(read)) {
      return { reason: 'first_read_override', action: !claim && this.mayYetCount(read) ? 'proceed' : 'stop_receiving' };
    }
    const isSpared = action === 'unblock' && this.mayBeComplement(read.channel, read.evidence.hits);
    return isSpared ? { reason: 'duplex_override', action: 'stop_receiving' } : undefined;
  }

  /** Whether more of a kept read's signal could show which goal it counts towards. */
  private mayYetCount({ channel, count, evidence, stalled = false }: ReadWithEvidence): boolean {
    if (!this.goals.plan || !this.needsEvidence(channel) || count > MODE_DEFAULTS.control.maxChunks) return false;
    return stalled || isUnplaced(evidence);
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
