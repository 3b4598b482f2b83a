import type { Evidence, Hit, Place } from '../engine/evidence.js';
import type { ReferenceContig } from '../engine/mappers/mapper.js';
import type { TargetList } from '../formats/targets.js';
import type { Decision } from './chunk-limits.js';
import {
  type Action,
  type ChannelRange,
  type Condition,
  type EvidenceReason,
  type Experiment,
  UNASSIGNED,
  conditionsOf,
} from './experiment.js';
import { type RegionLookup, layOutRegions } from './regions.js';
import { type Verdict, weighRisk } from './risk.js';
import { TargetIndex } from './target-index.js';

export interface RulebookOptions {
  channelCount: number;
  /** Bases added upstream of each target, in place of the experiment's own padding. */
  padding?: number;
  /** Left out, the targets are taken to be half of the reference when risk is weighed. */
  contigs?: readonly ReferenceContig[];
  /** Where given, reads on other channels are all kept. */
  selectingChannels?: ChannelRange;
}

/** The rule that a read falls under. */
export interface RuleMatch {
  /** Whose rules apply: the barcode's where there is one, and otherwise the region's. */
  condition: Condition;
  region?: Condition;
  /** Whether the region or the barcode is a control. */
  control: boolean;
  reason: EvidenceReason;
  /** Before chunk limits and the channel's history. */
  action: Action;
}

function reasonFor({ bases, hits }: Evidence, isOnTarget: boolean): EvidenceReason {
  if (hits.length === 0) return bases === 0 ? 'no_seq' : 'no_map';
  if (hits.length === 1) return isOnTarget ? 'single_on' : 'single_off';
  return isOnTarget ? 'multi_on' : 'multi_off';
}

function keepsTargets({ actions }: Condition): boolean {
  return actions.single_on === 'stop_receiving';
}

function mayLieOffTarget(hits: Hit[], onTarget: Hit[]): boolean {
  return onTarget.length < hits.length && (onTarget[0] !== hits[0] || hits[0].mapq === 0);
}

/** The part of the rules that has no memory: which condition a read falls under, and what its evidence says. */
export class Rulebook {
  readonly regionOf: RegionLookup;
  private readonly barcodes: Map<string, Condition>;
  private readonly indexes = new Map<TargetList, TargetIndex>();
  private readonly targetShares = new Map<TargetList, number>();

  /** @throws UserError where the regions do not fit the flow cell. */
  constructor(
    readonly experiment: Experiment,
    { channelCount, contigs, padding, selectingChannels }: RulebookOptions,
  ) {
    this.regionOf = layOutRegions(experiment, channelCount, selectingChannels);
    this.barcodes = new Map(Object.entries(experiment.barcodes));
    for (const { targets } of conditionsOf(experiment)) {
      if (this.indexes.has(targets)) continue;
      const index = new TargetIndex(targets, padding);
      this.indexes.set(targets, index);
      if (contigs) this.targetShares.set(targets, index.coveredShare(contigs));
    }
  }

  match(channel: number, evidence: Evidence): RuleMatch {
    const region = this.regionOf(channel);
    const condition = this.barcodeCondition(evidence.barcode) ?? region ?? UNASSIGNED;
    const control = condition.control || region?.control === true;
    const index = this.indexes.get(condition.targets);
    const onTarget = evidence.hits.filter((hit) => index?.isOnTarget(hit));
    const reason = reasonFor(evidence, onTarget.length > 0);
    const waits = reason === 'multi_on' && condition.sparesAmbiguous && mayLieOffTarget(evidence.hits, onTarget);
    const action = control ? 'stop_receiving' : waits ? 'proceed' : condition.actions[reason];
    return { condition, region, control, reason, action };
  }

  /**
   * Nothing where the condition does not weigh risk, or the evidence does not allow it.
   * @param isNeeded False for a place that the condition wants, but that has reads enough.
   */
  verdictOn(
    condition: Condition,
    { origins, hits }: Evidence,
    count: number,
    isNeeded?: (place: Place) => boolean,
  ): Verdict | undefined {
    const index = this.indexes.get(condition.targets);
    if (!condition.weighsRisk || !origins || !index) return undefined;
    const enriches = keepsTargets(condition);
    const targetShare = this.targetShares.get(condition.targets) ?? 0.5;
    const isWanted = (place: Place): boolean => index.isOnTarget(place) === enriches && (isNeeded?.(place) ?? true);
    return weighRisk(origins, {
      isWanted,
      hasWantedHit: hits.some((hit) => isWanted({ ...hit, probability: 0 })),
      wantedShare: enriches ? targetShare : 1 - targetShare,
      canWait: count <= condition.maxChunks,
    });
  }

  /** What the evidence calls for, with its risk weighed. The reason names the side that the read is taken to lie on. */
  weigh(match: RuleMatch, evidence: Evidence, count: number): Decision {
    const { condition } = match;
    const verdict = this.verdictOn(condition, evidence, count);
    if (!verdict) return match;
    if (verdict === 'unsettled') return { reason: match.reason, action: 'proceed' };
    const reason = reasonFor(evidence, (verdict === 'wanted') === keepsTargets(condition));
    return { reason, action: condition.actions[reason] };
  }

  private barcodeCondition(barcode: string | undefined): Condition | undefined {
    return barcode === undefined ? undefined : (this.barcodes.get(barcode) ?? this.barcodes.get('classified'));
  }
}
