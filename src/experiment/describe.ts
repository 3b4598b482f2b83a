import type { Method } from '../engine/mappers/method.js';
import type { TargetList } from '../formats/targets.js';
import type { ContigSize } from './check-reference.js';
import { fateOf } from '../decide/chunk-limits.js';
import {
  type Action,
  type CallerSettings,
  type Condition,
  EVIDENCE_REASONS,
  type EvidenceReason,
  type Experiment,
  looksForBarcodes,
} from '../decide/experiment.js';
import { flowCellOf } from '../formats/flow-cell.js';
import { describeGoals } from './describe-goals.js';
import { channelsByRegion } from '../decide/regions.js';
import { TargetIndex } from '../decide/target-index.js';

export interface DescribeOptions {
  channelCount: number;
  /** Without them, targets are not given as a share of the reference. */
  contigs?: readonly ContigSize[];
  method?: Pick<Method, 'name' | 'input'>;
  padding?: number;
}

const READS: Record<EvidenceReason, string> = {
  single_on: 'maps to one place, on target',
  multi_on: 'maps to several, some on target',
  single_off: 'maps to one place, off target',
  multi_off: 'maps to several, none on target',
  no_map: 'maps nowhere',
  no_seq: 'has no bases called',
};

const VERBS: Record<Action, string> = { unblock: 'eject', stop_receiving: 'keep', proceed: 'wait' };

const CATCH_ALLS = new Map([
  ['classified', 'Any other barcode'],
  ['unclassified', 'No barcode found'],
]);

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

function totalLength(contigs: readonly ContigSize[]): number {
  return contigs.reduce((sum, { length }) => sum + length, 0);
}

function callerInWords(caller: CallerSettings): string {
  if (caller.kind === 'none') return 'none';
  const { model, doradoConfig, barcodeKits } = caller;
  const chosen = model ?? (doradoConfig ? `one to match ${doradoConfig}` : "one to match the run's chemistry");
  return barcodeKits.length > 0 ? `${chosen}, with the barcodes of ${barcodeKits.join(' and ')}` : chosen;
}

function targetsInWords(targets: TargetList, { contigs, padding = targets.padding ?? 0 }: DescribeOptions): string {
  if (targets.wholeReference && contigs?.[0]?.classes) return 'every positive reference';
  if (targets.wholeReference) return 'the whole reference (100%)';
  if (targets.records.length === 0) return 'none';
  const index = new TargetIndex(targets, padding);
  const padded = padding > 0 ? `, padded upstream by ${counted(padding, 'base')}` : '';
  const genes = targets.genes && `${counted(new Set(targets.genes.records.map(({ name }) => name)).size, 'gene')}; `;
  const words = `${genes ?? ''}${counted(index.targetCount, 'interval')} (each strand counted) on ${counted(index.contigCount, 'contig')}${padded}`;
  if (!contigs) return words;
  const percent = 100 * index.coveredShare(contigs);
  return `${words}, ${percent.toFixed(percent > 0 && percent < 0.01 ? 5 : 2)}% of the reference`;
}

function fateInWords(condition: Condition, decision: EvidenceReason): string {
  const { action, count, reason: settledBy } = fateOf(condition, decision);
  if (count === Infinity) return 'wait until the read ends, which keeps it';
  const words = count === 1 ? VERBS[action] : `wait; ${VERBS[action]} if still so at chunk ${count}`;
  if (settledBy !== decision) return `${words} (${settledBy})`;
  return decision === 'multi_on' && condition.sparesAmbiguous
    ? `${words}, unless it may as well lie off target`
    : words;
}

function conditionInWords(title: string, condition: Condition, targets: string): string[] {
  if (condition.control) return ['', title, '  Control: every read is kept.'];
  const rows = EVIDENCE_REASONS.map((decision) => {
    const read = `${READS[decision].padEnd(31)} ${`(${decision})`.padEnd(12)}`;
    return `    ${read}  ${fateInWords(condition, decision)}`;
  });
  if (condition.weighsRisk && condition.maxChunks > 0) {
    rows.push(
      `  A read in a repeat that may lie on or off target waits, until chunk ${condition.maxChunks + 1} at most.`,
    );
  }
  return ['', title, `  Targets: ${targets}`, '  If a read', ...rows];
}

function flowCellInWords({ regions, splitAxis }: Experiment, channelCount: number): string {
  const label = flowCellOf(channelCount)?.label;
  const split = splitAxis === 1 ? 'side by side' : 'stacked';
  const parts = [label, counted(channelCount, 'channel'), regions.length > 1 && `${regions.length} regions ${split}`];
  return parts.filter(Boolean).join(', ');
}

/** What an experiment will do, in lines of plain words. */
export function describeExperiment(experiment: Experiment, options: DescribeOptions): string[] {
  const { channelCount, contigs, method } = options;
  const size = contigs ? ` (${counted(contigs.length, 'contig')}, ${counted(totalLength(contigs), 'base')})` : '';
  const lines = [
    `Reference: ${experiment.reference === undefined ? 'none' : experiment.reference + size}`,
    ...(method && method.name !== 'align' ? [`Method: ${method.name}, on ${method.input}`] : []),
    `Basecalling model: ${method?.input === 'signal' ? 'none is needed' : callerInWords(experiment.caller)}`,
    `Flow cell: ${flowCellInWords(experiment, channelCount)}`,
  ];
  const described = new Map<TargetList, string>();
  const add = (title: string, condition: Condition): void => {
    const targets = described.get(condition.targets) ?? targetsInWords(condition.targets, options);
    described.set(condition.targets, targets);
    lines.push(...conditionInWords(title, condition, targets));
  };
  const barcodes = Object.entries(experiment.barcodes);
  const followsBarcodes = barcodes.length > 0 && looksForBarcodes(experiment);
  for (const [region, channels] of channelsByRegion(experiment, channelCount)) {
    const title = `Region ${JSON.stringify(region.name)}: ${counted(channels.length, 'channel')}`;
    if (followsBarcodes && !region.control) lines.push('', title, "  Each read follows its barcode's rules.");
    else add(title, region);
  }
  for (const [key, condition] of barcodes) {
    add(`${CATCH_ALLS.get(key) ?? `Barcode ${key}`}: ${JSON.stringify(condition.name)}`, condition);
  }
  return experiment.goals ? [...lines, ...describeGoals(experiment.goals)] : lines;
}
