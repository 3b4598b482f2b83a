import { DEFAULT_CHEMISTRY } from '../../formats/chemistry.js';
import type { Random } from '../random.js';
import { quantileOfSorted } from '../statistics.js';
import { claimedError, type Profile } from './profile.js';
import { type ErrorMix, type Identity, MIN_IDENTITY, PRESETS, type ReadSettings } from './settings.js';

const DEFAULT_QUALITY_SPREAD = 0.35;

/** How reads differ from their molecules. */
export interface ErrorModel {
  /** Draws the error rate that a read's qualities will imply. */
  drawError(length: number, random: Random): number;
  /** The true error rate over the implied one. It is 1, unless a real run's qualities were miscalibrated. */
  calibration: number;
  qualitySpread: number;
  mix: ErrorMix;
  homopolymer: number;
}

/** A beta distribution from 0 to the maximum. */
function drawIdentity({ mean, maximum, deviation }: Identity, random: Random): number {
  if (deviation === 0) return mean;
  const weight = (mean * (maximum - mean)) / deviation ** 2 - 1;
  const [above, below] = [mean, maximum - mean].map((part) => random.gamma((weight * part) / maximum));
  return Math.max(MIN_IDENTITY, above + below > 0 ? (maximum * above) / (above + below) : mean);
}

/** A profile stands in for the preset, unless that is `perfect`. An identity overrides both. */
export function errorModel({ preset: name = DEFAULT_CHEMISTRY, identity }: ReadSettings, given?: Profile): ErrorModel {
  const preset = PRESETS[name];
  const profile = name === 'perfect' ? undefined : given;
  const rates = profile?.errors;
  const model: ErrorModel = {
    drawError: (_, random) => 1 - drawIdentity(identity ?? preset.identity, random) / 100,
    calibration: 1,
    qualitySpread: profile?.qualities?.spread ?? DEFAULT_QUALITY_SPREAD,
    mix: rates ?? preset.mix,
    homopolymer: preset.homopolymer,
  };
  if (identity || !profile) return model;
  const measured = rates && rates.mismatch + rates.insertion + rates.deletion;
  const bins = profile.qualities?.byLength;
  if (!bins) return measured === undefined ? model : { ...model, drawError: () => measured };
  return {
    ...model,
    drawError: (length, random) =>
      quantileOfSorted(
        (bins.find(({ longest }) => length <= longest) ?? bins[bins.length - 1]).errors,
        random.uniform(),
      ),
    calibration: measured === undefined ? 1 : measured / claimedError(profile.lengths.quantiles, bins),
  };
}
