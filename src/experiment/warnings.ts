import { nameOfTarget } from '../formats/amplicons.js';
import { findBarcodeKit } from '../formats/barcode-kits.js';
import { located, quoted } from '../formats/problems.js';
import type { TargetList } from '../formats/targets.js';
import { DEFAULT_MAX_UNBLOCK_SECONDS, fateOf, USUAL_CHUNK_SECONDS } from '../decide/chunk-limits.js';
import {
  type Condition,
  conditionsOf,
  type EvidenceReason,
  type Experiment,
  looksForBarcodes,
} from '../decide/experiment.js';
import { goalWarnings } from './goal-warnings.js';
import { oneStrandTargets } from './strands.js';

export interface RuleCircumstances {
  padding?: number;
  /** Left out where there is no run to ask. */
  chunkSeconds?: number;
  /** MinKNOW's limit for ejecting a read; 0 for none. */
  maxUnblockSeconds?: number;
}

/** Many reads need this much signal before they map. */
const MIN_SECONDS_TO_MAP = 2;
/** About the number of bases in one chunk. */
const NARROW_TARGET_BASES = 400;
/** Beside a longer target, the reads that are lost at its ends hardly count. */
const MAX_GENE_BASES = 250_000;

/** The decisions that real strands can get. */
function possibleDecisions({ caller, reference }: Experiment, { targets }: Condition): EvidenceReason[] {
  if (caller.kind === 'none') return ['no_seq'];
  if (reference === undefined) return ['no_map'];
  const on: EvidenceReason[] = targets.wholeReference || targets.records.length > 0 ? ['single_on', 'multi_on'] : [];
  const off: EvidenceReason[] = targets.wholeReference ? [] : ['single_off', 'multi_off'];
  return [...on, ...off, 'no_map'];
}

function ejectedDecisions(experiment: Experiment, condition: Condition): EvidenceReason[] {
  if (condition.control) return [];
  return possibleDecisions(experiment, condition).filter(
    (decision) => fateOf(condition, decision).action === 'unblock',
  );
}

/** Why the evidence cannot tell reads apart, where that is so. */
function whyAllReadsAlike({ caller, reference }: Experiment, { targets }: Condition): string {
  if (caller.kind === 'none') return ': with the no_op caller every read is no_seq';
  if (reference === undefined) return ': with the no_op mapper no read maps';
  return targets.wholeReference || targets.records.length > 0 ? '' : ': it has no targets';
}

function* limitWarnings(
  condition: Condition,
  ejected: EvidenceReason[],
  { chunkSeconds = USUAL_CHUNK_SECONDS, maxUnblockSeconds = DEFAULT_MAX_UNBLOCK_SECONDS }: RuleCircumstances,
): Generator<string> {
  const { minChunks, maxChunks, actions } = condition;
  if (minChunks > maxChunks) yield `has min_chunks (${minChunks}) above max_chunks (${maxChunks}). Swap them.`;
  if (minChunks > 1 && actions.below_min_chunks === 'unblock') {
    yield 'ejects every read that is decided before min_chunks, on target or not. Set below_min_chunks = "proceed".';
  }
  const latest = Math.max(...ejected.map((decision) => fateOf(condition, decision).count).filter(Number.isFinite));
  if (maxUnblockSeconds > 0 && latest * chunkSeconds >= maxUnblockSeconds) {
    yield (
      `ejects some reads only at chunk ${latest}, after about ${(latest * chunkSeconds).toFixed(1)} s, and ` +
      `MinKNOW refuses that after ${maxUnblockSeconds} s. Lower its chunk limits, or raise --max-unblock-read-length-seconds.`
    );
  }
  const unmapped = fateOf(condition, 'no_map');
  const seconds = unmapped.count * chunkSeconds;
  const ejectsAtChunkLimit = unmapped.reason === 'above_max_chunks' && ejected.includes('no_map');
  if (ejectsAtChunkLimit && chunkSeconds < USUAL_CHUNK_SECONDS && seconds < MIN_SECONDS_TO_MAP) {
    yield (
      `ejects reads that have not mapped after only ${seconds.toFixed(1)} s, since this run's chunks last ${chunkSeconds} s. ` +
      'Some on target will be among them. Raise max_chunks.'
    );
  }
}

/** Genes from an annotation, or mostly named intervals of a gene's size, as in a panel's BED file. */
function looksLikeGenes({ genes, records }: TargetList): boolean {
  const named = records.filter(({ name, start, end }) => name !== undefined && end - start < MAX_GENE_BASES);
  return genes !== undefined || named.length > records.length / 2;
}

function* targetWarnings(
  { goals }: Experiment,
  condition: Condition,
  ejected: EvidenceReason[],
  padding?: number,
): Generator<string> {
  const { actions, targets } = condition;
  const { records } = targets;
  if (records.length > 0 && actions.single_on === actions.single_off && actions.multi_on === actions.multi_off) {
    yield 'treats reads on and off target alike, so its targets have no effect. Check its actions.';
  }
  const depletes = ejected.includes('single_on') && !ejected.includes('single_off');
  if (depletes && ejected.includes('no_map') && actions.no_map === 'proceed') {
    yield (
      'depletes its targets, but at max_chunks also ejects reads that map nowhere, which may be the ones you want. ' +
      'Set above_max_chunks = "stop_receiving".'
    );
  }
  const enriches = ejected.includes('single_off') && !ejected.includes('single_on');
  const lone = (enriches || depletes) && targets.ignoresStrand === undefined ? oneStrandTargets(targets) : [];
  if (lone.length > 0) {
    const which =
      lone.length === records.length
        ? 'no target with a partner'
        : `${lone.length} of ${records.length} targets, first ${nameOfTarget(lone[0])}, without a partner`;
    yield (
      `has ${which} on the other strand, so about half of the reads from those places will be ${enriches ? 'ejected' : 'kept'}. ` +
      'Set ignore_strand = true to take both strands, or false if one is meant.'
    );
  }
  const narrow = records.filter(({ start, end }) => end - start + (padding ?? 0) < NARROW_TARGET_BASES).length;
  const areAmplicons = goals?.places?.kind === 'amplicons';
  if (enriches && narrow > records.length / 2) {
    yield (
      `has mostly targets under ${NARROW_TARGET_BASES} bases. A read is judged by the one place it has reached, ` +
      'so most reads that span them will be ejected. Widen them, or set padding.'
    );
  } else if (enriches && padding === undefined && !areAmplicons && looksLikeGenes(targets)) {
    yield (
      'has no padding, so reads that begin before a target and would run into it are ejected, and its ends get little ' +
      'depth. Set padding to about twice the read N50; "porekeeper plan" finds the best value. padding = 0 ends this warning.'
    );
  }
}

function* conditionWarnings(
  experiment: Experiment,
  condition: Condition,
  circumstances: RuleCircumstances,
): Generator<string> {
  const ejected = ejectedDecisions(experiment, condition);
  const cause = whyAllReadsAlike(experiment, condition);
  const isRegion = experiment.regions.includes(condition);
  if (ejected.length === possibleDecisions(experiment, condition).length) {
    yield condition === experiment.barcodes.unclassified
      ? 'would eject every read on which no barcode is found, those on target too. Check that this is meant.'
      : `would eject every read${cause}. Check that this is meant.`;
  } else if (ejected.length === 0 && !experiment.goals && (isRegion || condition.targets.records.length > 0)) {
    yield `can never eject a read${cause}. Check its actions and targets, or make it a control.`;
  } else {
    yield* targetWarnings(experiment, condition, ejected, circumstances.padding ?? condition.targets.padding);
  }
  yield* limitWarnings(condition, ejected, circumstances);
}

function isInKits({ caller }: Experiment, barcode: string): boolean {
  return caller.kind === 'basecall' && caller.barcodeKits.some((name) => findBarcodeKit(name)?.barcodes.has(barcode));
}

/** Rules that are allowed but are unlikely to be meant, one line each. */
export function ruleWarnings(experiment: Experiment, circumstances: RuleCircumstances = {}): string[] {
  const { path, regions } = experiment;
  const warnings: string[] = [];
  const warn = (condition: Condition, text: string): void =>
    void warnings.push(located(path, condition.line, `${quoted(condition.name)} ${text}`));

  const hasBarcodeTables = Object.keys(experiment.barcodes).length > 0;
  const findsBarcodes = looksForBarcodes(experiment);
  const names = new Set<string>();
  const aliases = [...(experiment.sampleSheet?.aliases.values() ?? [])];
  let selects = experiment.goals !== undefined;
  for (const condition of conditionsOf(experiment)) {
    if (names.has(condition.name) && !aliases.includes(condition.name))
      warn(condition, 'names two conditions, which logs and metrics will merge. Rename one.');
    names.add(condition.name);
    if (condition.control) continue;
    const ejects = ejectedDecisions(experiment, condition).length > 0;
    const isRegion = regions.includes(condition);
    if (isRegion && hasBarcodeTables && findsBarcodes) {
      if (ejects) warn(condition, "has rules that can never act: every read follows its barcode's. Move them there.");
      continue;
    }
    selects ||= ejects;
    for (const text of conditionWarnings(experiment, condition, circumstances)) warn(condition, text);
  }
  for (const [key, condition] of Object.entries(experiment.barcodes)) {
    if (findsBarcodes && key.startsWith('barcode') && !isInKits(experiment, key)) {
      warn(condition, `can never act: no kit in barcode_kits has ${key}. Check the number and the kit.`);
    }
  }
  warnings.push(...goalWarnings(experiment, circumstances.padding).map((text) => `${path}: ${text}`));
  if (hasBarcodeTables && !findsBarcodes) {
    warnings.push(`${path}: the barcode tables can never act, since no barcodes are looked for. Give barcode_kits.`);
  }
  if (warnings.length === 0 && (!selects || (regions.length > 0 && regions.every(({ control }) => control)))) {
    warnings.push(`${path}: no rule can ever eject a read, so the run will be as without selection.`);
  }
  return warnings;
}
