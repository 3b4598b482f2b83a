import type { MethodSettings } from '../engine/mappers/settings.js';
import { type Action, ACTIONS } from '../formats/decision-table.js';
import type { SampleSheet } from '../formats/sample-sheet.js';
import type { TargetList } from '../formats/targets.js';
import type { GoalPlan } from './goals/plan.js';

export { type Action, ACTIONS };
export type FinalAction = Exclude<Action, 'proceed'>;

export const MAPPED_REASONS = ['single_on', 'multi_on', 'single_off', 'multi_off'] as const;
/** What the evidence alone says of a read. */
export const EVIDENCE_REASONS = [...MAPPED_REASONS, 'no_map', 'no_seq'] as const;
export type EvidenceReason = (typeof EVIDENCE_REASONS)[number];

/** The reasons to which an experiment file gives an action. */
export const ACTION_KEYS = [...EVIDENCE_REASONS, 'below_min_chunks', 'above_max_chunks'] as const;
export type ActionKey = (typeof ACTION_KEYS)[number];

export type Reason = ActionKey | 'goal_met' | 'duplex_override' | 'first_read_override';

export const DUPLEX_MODES = ['simplex', 'duplex', 'duplex_simple'] as const;
export type DuplexMode = (typeof DUPLEX_MODES)[number];

/** The rules for one region of the flow cell, or for one barcode. */
export interface Condition {
  name: string;
  /** Where it stands in the experiment file. */
  line?: number;
  control: boolean;
  targets: TargetList;
  minChunks: number;
  maxChunks: number;
  actions: Record<ActionKey, Action>;
  /** Its actions come from a mode, so they wait for the signal of a moving strand. */
  hasMode: boolean;
  /** A read of which nothing was called is kept at the chunk limit, whatever `above_max_chunks` says. */
  sparesUncalled: boolean;
  /** A mapped read waits while its side of the targets is in doubt. Only where a mode gives all four of its actions. */
  weighsRisk: boolean;
  /** Where risk is not weighed, `multi_on` waits while the read may as well come from a place off target. */
  sparesAmbiguous: boolean;
}

export interface BasecallSettings {
  kind: 'basecall';
  /** A built-in name, or the absolute path of a model. */
  model?: string;
  /** The `config` of a `dorado` or `guppy` table. Absent when `model` is given. */
  doradoConfig?: string;
  barcodeKits: string[];
  /** Absolute path of a FASTQ log. */
  debugLog?: string;
}

export type CallerSettings = BasecallSettings | { kind: 'none' };

export interface MapperSettings extends MethodSettings {
  /** Absolute path of a PAF log. */
  debugLog?: string;
}

/** Both ends count. */
export type ChannelRange = [first: number, last: number];

/** Channels on which every read is kept, whatever their region. */
export type ControlChannels = 'even' | 'odd' | ChannelRange[];

/** An experiment file, checked and with every default filled in. Plain data, so it can go to a worker. */
export interface Experiment {
  /** The file as the user named it. */
  path: string;
  /** Absolute; absent where nothing is mapped. */
  reference?: string;
  caller: CallerSettings;
  mapper: MapperSettings;
  /** 1 puts regions side by side, 0 stacks them. */
  splitAxis: 0 | 1;
  regions: Condition[];
  /** By barcode. Either empty, or holding `classified` and `unclassified`. */
  barcodes: Record<string, Condition>;
  controlChannels?: ControlChannels;
  sampleSheet?: SampleSheet;
  goals?: GoalPlan;
  /** For the log: what was converted, ignored or assumed. */
  notices: string[];
}

/** Each once: a sample with two barcodes has one condition. */
export function conditionsOf(experiment: Experiment): Condition[] {
  return [...experiment.regions, ...new Set(Object.values(experiment.barcodes))];
}

/** Those of the conditions and of the goals, each once. */
export function targetListsOf(experiment: Experiment): TargetList[] {
  const ofGoals = experiment.goals?.places?.list ?? [];
  return [
    ...new Set(
      conditionsOf(experiment)
        .map(({ targets }) => targets)
        .concat(ofGoals),
    ),
  ];
}

export function barcodeKitsOf({ caller }: Experiment): string[] {
  return caller.kind === 'basecall' ? caller.barcodeKits : [];
}

export function looksForBarcodes(experiment: Experiment): boolean {
  return barcodeKitsOf(experiment).length > 0;
}

export function sameActionAlways(action: Action): Record<ActionKey, Action> {
  return Object.fromEntries(ACTION_KEYS.map((key) => [key, action])) as Record<ActionKey, Action>;
}

function unconditional(name: string, action: FinalAction): Condition {
  return {
    name,
    control: action === 'stop_receiving',
    targets: { file: '', records: [], wholeReference: false },
    minChunks: 1,
    maxChunks: 2,
    actions: sameActionAlways(action),
    hasMode: false,
    sparesUncalled: false,
    weighsRisk: false,
    sparesAmbiguous: false,
  };
}

export const CONTROL_REGIONS = {
  even: unconditional('even_channels_control', 'stop_receiving'),
  odd: unconditional('odd_channels_control', 'stop_receiving'),
  ranges: unconditional('control_channels', 'stop_receiving'),
};

/** Stands in for the region on the control channels. */
export function controlRegionOf(channels: ControlChannels): Condition {
  return CONTROL_REGIONS[Array.isArray(channels) ? 'ranges' : channels];
}

/** For a read to which neither a region nor a barcode applies. It is kept. */
export const UNASSIGNED = unconditional('unassigned', 'stop_receiving');

export function unblockAllExperiment(): Experiment {
  return {
    path: 'unblock-all',
    caller: { kind: 'none' },
    mapper: {},
    splitAxis: 1,
    regions: [unconditional('unblock all', 'unblock')],
    barcodes: {},
    notices: [],
  };
}
