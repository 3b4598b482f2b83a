// A pore takes one molecule after another, so its yield is that of the mean molecule over the mean time that one takes.
// Ejection shortens that time. docs/plan.md states the assumptions.
import { entryOf, sum } from '../analysis/figures.js';
import { TargetSet } from '../analysis/target-set.js';
import { fateOf } from '../decide/chunk-limits.js';
import { type Condition, type Experiment, looksForBarcodes } from '../decide/experiment.js';
import { layOutRegions } from '../decide/regions.js';
import type { Contig } from '../engine/mappers/align/alignment-index.js';
import { UserError } from '../errors.js';
import { quoted } from '../formats/problems.js';
import type { Target, TargetList } from '../formats/targets.js';
import type { ReadLengths } from './read-lengths.js';
import { type Catch, TargetLayout } from './target-layout.js';

/** In seconds. `plan` in `npm run bench` sets the forecast beside the virtual sequencer. */
export const TIMING = {
  /** The stall and the adapter, before the first base of the sample. */
  adapter: 0.12,
  /** From the end of a chunk until its action takes effect. */
  delay: 0.15,
  /** The voltage is reversed. */
  unblock: 0.1,
};
/** The mean number of further chunks that a read needs before it is placed. */
const EXTRA_CHUNKS = 0.15;

export interface Assumptions {
  channelCount: number;
  lengths: ReadLengths;
  /** What the flow cell would give without selection, in bases. */
  yieldBases: number;
  /** The share of the sample's DNA that lies in the targets. By default, their share of the reference. */
  targetShare?: number;
  /** The share of its working time that a selecting pore loses by blocking sooner. */
  poreWear: number;
  captureSeconds: number;
  chunkSeconds: number;
  basesPerSecond: number;
}

/** With and without selection. */
export interface Gain {
  selected: number;
  unselected: number;
}

/** For a condition, or for each of several barcodes that have the same targets. */
export interface ConditionForecast {
  conditions: Condition[];
  depletes: boolean;
  targetShare: number;
  padding: number;
  /** As `stats` measures it: the wanted reads' bases per selecting pore over those per control pore, before any wear. */
  enrichment: number;
  /** The bases of wanted reads over the run. */
  wanted: Gain;
  /** How long an ejected read is. */
  ejectedBases: number;
  targets: Target[];
  depthOf(target: Target): Gain;
}

export interface Forecast {
  conditions: ConditionForecast[];
  /** The seconds of signal that must be examined in each second, while every channel has a pore. */
  signalLoad: number;
}

/** Channels whose pores meet the same molecules: a region, or with barcodes the whole flow cell. */
interface Pool {
  channels: number;
  /** Each has an equal share of the molecules. */
  conditions: Condition[];
}

/** How one condition treats a molecule. */
interface Treatment {
  seconds: number;
  examinedSeconds: number;
  /** Absent where the condition neither enriches nor depletes. */
  selection?: Pick<ConditionForecast, 'depletes' | 'targetShare' | 'padding' | 'ejectedBases' | 'targets'> & {
    wanted: Gain;
    basesOn: (target: Target) => Gain;
  };
}

function poolsOf(experiment: Experiment, channelCount: number): { pools: Pool[]; controlChannels: number } {
  const regionOf = layOutRegions(experiment, channelCount);
  const { barcodes } = experiment;
  const { classified } = barcodes;
  const named = Object.keys(barcodes).flatMap((key) => (key.startsWith('barcode') ? barcodes[key] : []));
  const samples = classified && looksForBarcodes(experiment) ? (named.length > 0 ? named : [classified]) : undefined;
  const pools = new Map<Condition | undefined, Pool>();
  for (let channel = 1; channel <= channelCount; channel++) {
    const region = regionOf(channel);
    const conditions = samples ?? (region ? [region] : []);
    if (region?.control || conditions.length === 0) continue;
    entryOf(pools, conditions[0], () => ({ channels: 0, conditions })).channels++;
  }
  const selecting = sum(Array.from(pools.values(), ({ channels }) => channels));
  return { pools: [...pools.values()], controlChannels: channelCount - selecting };
}

export class Forecaster {
  private readonly layouts = new Map<TargetList, { layout: TargetLayout; all: Catch }>();
  private readonly referenceBases: number;

  constructor(
    private readonly experiment: Experiment,
    private readonly contigs: readonly Contig[],
    private readonly assumed: Assumptions,
  ) {
    this.referenceBases = sum(contigs.map(({ length }) => length));
  }

  /** @param padding Takes the place of each condition's own. */
  forecast(padding?: number): Forecast {
    const { channelCount, yieldBases, lengths, poreWear } = this.assumed;
    const { pools, controlChannels } = poolsOf(this.experiment, channelCount);
    const moleculesPerChannel = yieldBases / lengths.mean / channelCount;
    const result: Forecast = { conditions: [], signalLoad: 0 };
    for (const { channels, conditions } of pools) {
      const groups = alike(conditions).map((group) => ({ group, ...this.treat(group[0], padding) }));
      const meanOf = (key: 'seconds' | 'examinedSeconds'): number =>
        sum(groups.map((each) => each[key] * each.group.length)) / conditions.length;
      const speedUp = this.keptSeconds() / meanOf('seconds');
      result.signalLoad += (channels * meanOf('examinedSeconds')) / meanOf('seconds');
      // Control channels add their reads to the depth, too.
      const overRun = ({ selected, unselected }: Gain): Gain => {
        const molecules = moleculesPerChannel / conditions.length;
        return {
          selected: molecules * (channels * speedUp * (1 - poreWear) * selected + controlChannels * unselected),
          unselected: molecules * (channels + controlChannels) * unselected,
        };
      };
      for (const { group, selection } of groups) {
        if (!selection) continue;
        const { basesOn, wanted, ...rest } = selection;
        const depthOf = (target: Target): Gain => scaled(overRun(basesOn(target)), 1 / (target.end - target.start));
        const enrichment = (speedUp * wanted.selected) / wanted.unselected;
        result.conditions.push({ ...rest, conditions: group, enrichment, wanted: overRun(wanted), depthOf });
      }
    }
    return result;
  }

  private keptSeconds(): number {
    const { captureSeconds, lengths, basesPerSecond } = this.assumed;
    return captureSeconds + TIMING.adapter + lengths.mean / basesPerSecond;
  }

  /** When a read with this evidence is settled, and how long it then holds its pore. */
  private fate(
    condition: Condition,
    evidence: 'single_on' | 'single_off' | 'no_map',
  ): Treatment & { isEjected: boolean; bases: number } {
    const { captureSeconds, chunkSeconds, lengths, basesPerSecond } = this.assumed;
    const { action, count } = fateOf(condition, evidence);
    const chunks = Math.min(count, condition.maxChunks + 1) + (count === 1 ? EXTRA_CHUNKS : 0);
    const examinedSeconds = Math.min(chunks * chunkSeconds, lengths.mean / basesPerSecond);
    const bases = Math.max(0, chunks * chunkSeconds + TIMING.delay - TIMING.adapter) * basesPerSecond;
    if (action !== 'unblock') return { isEjected: false, bases, examinedSeconds, seconds: this.keptSeconds() };
    const inPore = lengths.meanCutAt(bases) / basesPerSecond + lengths.shareLongerThan(bases) * TIMING.unblock;
    return { isEjected: true, bases, examinedSeconds, seconds: captureSeconds + TIMING.adapter + inPore };
  }

  private treat(condition: Condition, override?: number): Treatment {
    if (condition.control) return { seconds: this.keptSeconds(), examinedSeconds: this.assumed.chunkSeconds };
    const { lengths, basesPerSecond } = this.assumed;
    const { layout, all } = entryOf(this.layouts, condition.targets, () => {
      const made = new TargetLayout(new TargetSet(condition, this.contigs).targets, this.contigs, lengths);
      return { layout: made, all: made.catchAll() };
    });
    const ofReference = layout.bases / (2 * this.referenceBases);
    const { targetShare = ofReference } = this.assumed;
    // Where the targets are most of the reference, the rest of the sample is not in it.
    const isRestUnmapped = ofReference > 0.5 && targetShare < ofReference;
    const [on, off] = [
      this.fate(condition, 'single_on'),
      this.fate(condition, isRestUnmapped ? 'no_map' : 'single_off'),
    ];
    if (layout.bases === 0) return off;
    if (targetShare >= 1 && on.isEjected !== off.isEjected) {
      throw new UserError(
        `The targets of ${quoted(condition.name)} are the whole reference, which does not say how much of the sample they are. ` +
          `Give --target-share, such as ${on.isEjected ? '90%' : '5%'}.`,
      );
    }

    const padding = override ?? condition.targets.padding ?? 0;
    const kept = layout.catchKept(padding, on.bases - TIMING.delay * basesPerSecond);
    const perStart = targetShare / layout.bases;
    const onShare = Math.min(1, kept.starts * perStart);
    const mixed = (key: 'seconds' | 'examinedSeconds'): number => onShare * on[key] + (1 - onShare) * off[key];
    const times = { seconds: mixed('seconds'), examinedSeconds: mixed('examinedSeconds') };
    if (on.isEjected === off.isEjected) return times;

    const depletes = on.isEjected;
    const wanted = depletes
      ? scaled({ selected: 1 - Math.max(onShare, targetShare), unselected: 1 - targetShare }, lengths.mean)
      : scaled({ selected: kept.readBases, unselected: all.readBases }, perStart);
    const basesOn = (target: Target): Gain =>
      scaled({ selected: kept.basesOn(target), unselected: all.basesOn(target) }, perStart);
    const [targets, ejectedBases] = depletes ? [[], on.bases] : [layout.targets, off.bases];
    return { ...times, selection: { depletes, targetShare, padding, ejectedBases, targets, wanted, basesOn } };
  }
}

const scaled = ({ selected, unselected }: Gain, factor: number): Gain => ({
  selected: selected * factor,
  unselected: unselected * factor,
});

/** Groups the conditions that have the same targets and rules. */
function alike(conditions: Condition[]): Condition[][] {
  const groups = new Map<TargetList, Map<string, Condition[]>>();
  for (const condition of conditions) {
    const { targets, control, actions, minChunks, maxChunks } = condition;
    const byRules = entryOf(groups, targets, () => new Map<string, Condition[]>());
    entryOf(byRules, JSON.stringify([control, actions, minChunks, maxChunks]), (): Condition[] => []).push(condition);
  }
  return [...groups.values()].flatMap((byRules) => [...byRules.values()]);
}
