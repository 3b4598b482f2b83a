// `plan`: what an experiment can be expected to give, before a flow cell is spent on it.
import { TargetSet } from '../analysis/target-set.js';
import { barcodeKitsOf, conditionsOf, type Experiment } from '../decide/experiment.js';
import { loadModel } from '../engine/callers/models.js';
import type { Contig } from '../engine/mappers/align/alignment-index.js';
import type { OnIndexProgress } from '../engine/mappers/mapper.js';
import { UserError } from '../errors.js';
import { checkAgainstReference } from '../experiment/check-reference.js';
import { spellOutClasses } from '../experiment/class-targets.js';
import { chooseCaller, methodOf } from '../experiment/engine-loader.js';
import { CHEMISTRY_TABLE, chemistryNamed, DEFAULT_CHEMISTRY } from '../formats/chemistry.js';
import { measureNeeds, type Needs } from './computer.js';
import { type Assumptions, type Forecast, Forecaster } from './forecast.js';
import { paddedBed } from './minknow-bed.js';
import { type PaddingCurve, paddingCurve } from './padding.js';
import { findRepetitiveTargets, type RepeatCheck } from './repetitive-targets.js';

/** The library's N50 is set beside these multiples of it. */
const N50_FACTORS = [0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3];

export interface PlanSettings extends Omit<Assumptions, 'basesPerSecond'> {
  /** Takes the place of the experiment's own. */
  padding?: number;
  /** False leaves the reference unindexed, and so the repeats and the computer's needs unknown. */
  measure: boolean;
  onProgress?: OnIndexProgress;
}

export interface Plan extends Forecast {
  experiment: Experiment;
  contigs: readonly Contig[];
  assumed: Assumptions;
  paddings?: PaddingCurve;
  /** The first condition's enrichment with shorter or longer reads. */
  byN50: { n50: number; enrichment: number }[];
  /** These two are known only for the method `align`. */
  repeats?: RepeatCheck;
  needs?: Needs;
  warnings: string[];
}

export async function makePlan(experiment: Experiment, settings: PlanSettings): Promise<Plan> {
  const { path, goals } = experiment;
  const hasTargets = conditionsOf(experiment).some(({ targets }) => targets.records.length > 0);
  if (goals && (goals.places?.kind === 'amplicons' || !hasTargets)) {
    const fix = 'To see what its goals would do, give "porekeeper replay" the signal of an earlier run.';
    throw new UserError(`What ${path} gains depends on how uneven the sample is, which cannot be forecast. ${fix}`);
  }
  const method = await methodOf(experiment);
  if (!method) throw new UserError(`${path} has no reference, so there are no targets to forecast for. Add one.`);
  const fixed = (await chooseCaller(experiment, method, undefined)).choice?.fixed;
  const chemistry = chemistryNamed(fixed?.chemistry ?? fixed?.model?.chemistry) ?? DEFAULT_CHEMISTRY;
  const model =
    settings.measure && method.name === 'align' ? (fixed?.model ?? (await loadModel(chemistry))) : undefined;
  const mapper = model && (await method.load({ model }, settings.onProgress));
  const contigs = await method.contigs();
  const warnings = checkAgainstReference(experiment, contigs);
  if (contigs.some(({ classes }) => classes)) spellOutClasses(experiment, contigs);

  const assumed = { ...settings, basesPerSecond: CHEMISTRY_TABLE[chemistry].simulatedBasesPerSecond };
  const { n50 } = assumed.lengths;
  const forecaster = new Forecaster(experiment, contigs, assumed);
  const forecast = forecaster.forecast(settings.padding);
  if (forecast.conditions.length === 0) {
    throw new UserError(`No condition of ${path} enriches or depletes its targets, so there is nothing to forecast.`);
  }
  const byN50 = N50_FACTORS.map((factor) => {
    const lengths = assumed.lengths.scaled(factor);
    const other = new Forecaster(experiment, contigs, { ...assumed, lengths }).forecast(settings.padding);
    return { n50: factor * n50, enrichment: other.conditions[0].enrichment };
  });
  const plan = { ...forecast, experiment, contigs, assumed, warnings, byN50, paddings: paddingCurve(forecaster, n50) };
  if (!model || mapper?.method !== 'align') return plan;

  const barcodeKits = barcodeKitsOf(experiment);
  const targets = [...new Set(forecast.conditions.flatMap((each) => each.targets))];
  return {
    ...plan,
    repeats: targets.length > 0 ? findRepetitiveTargets(targets, mapper.index) : undefined,
    needs: await measureNeeds({ model, mapper, barcodeKits }, mapper.index, { ...forecast, ...assumed }),
  };
}

/** The plan's targets for MinKNOW's own adaptive sampling, which has one set of them for the whole flow cell. */
export function bedForMinknow({ conditions, contigs, experiment }: Plan): string {
  const [text, other] = new Set(
    conditions.map((each) => paddedBed(new TargetSet(each.conditions[0], contigs).targets, each.padding, contigs)),
  );
  if (other === undefined) return text;
  throw new UserError(`The conditions of ${experiment.path} have different targets, and one BED file holds one set.`);
}
