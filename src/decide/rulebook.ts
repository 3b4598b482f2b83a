import type { Evidence, Hit } from '../engine/evidence.js';
import type { TargetList } from '../formats/targets.js';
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
import { TargetIndex } from './target-index.js';

export interface RulebookOptions {
  channelCount: number;
  /** Bases added upstream of each target, in place of the experiment's own padding. */
  padding?: number;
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

function reasonFor({ bases, hits }: Evidence, onTarget: number): EvidenceReason {
  if (hits.length === 0) return bases === 0 ? 'no_seq' : 'no_map';
  if (hits.length === 1) return onTarget > 0 ? 'single_on' : 'single_off';
  return onTarget > 0 ? 'multi_on' : 'multi_off';
}

function mayLieOffTarget(hits: Hit[], onTarget: Hit[]): boolean {
  return onTarget.length < hits.length && (onTarget[0] !== hits[0] || hits[0].mapq === 0);
}

/** The part of the rules that has no memory: which condition a read falls under, and what its evidence says. */
export class Rulebook {
  readonly regionOf: RegionLookup;
  private readonly barcodes: Map<string, Condition>;
  private readonly indexes = new Map<TargetList, TargetIndex>();

  /** @throws UserError where the regions do not fit the flow cell. */
  constructor(
    readonly experiment: Experiment,
    { channelCount, padding, selectingChannels }: RulebookOptions,
  ) {
    this.regionOf = layOutRegions(experiment, channelCount, selectingChannels);
    this.barcodes = new Map(Object.entries(experiment.barcodes));
    for (const { targets } of conditionsOf(experiment)) {
      if (!this.indexes.has(targets)) this.indexes.set(targets, new TargetIndex(targets, padding));
    }
  }

  match(channel: number, evidence: Evidence): RuleMatch {
    const region = this.regionOf(channel);
    const condition = this.barcodeCondition(evidence.barcode) ?? region ?? UNASSIGNED;
    const control = condition.control || region?.control === true;
    const index = this.indexes.get(condition.targets);
    const onTarget = evidence.hits.filter((hit) => index?.isOnTarget(hit));
    const reason = reasonFor(evidence, onTarget.length);
    const waits = reason === 'multi_on' && condition.sparesAmbiguous && mayLieOffTarget(evidence.hits, onTarget);
    const action = control ? 'stop_receiving' : waits ? 'proceed' : condition.actions[reason];
    return { condition, region, control, reason, action };
  }

  private barcodeCondition(barcode: string | undefined): Condition | undefined {
    return barcode === undefined ? undefined : (this.barcodes.get(barcode) ?? this.barcodes.get('classified'));
  }
}
