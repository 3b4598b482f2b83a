import { z } from 'zod';
import { readJsonFile } from '../../formats/json-file.js';
import { mean, quantileOfSorted } from '../statistics.js';

export const PROFILE_HEADER = { format: 'porekeeper-read-profile', version: 1 } as const;

const RATE = z.number().min(0).max(1);
const PROFILE = z.object({
  format: z.literal(PROFILE_HEADER.format),
  version: z.literal(PROFILE_HEADER.version, 'it is from another version of porekeeper'),
  reads: z.int().min(1),
  lengths: z.object({ quantiles: z.array(z.number().positive()).min(1) }),
  qualities: z
    .object({
      /** The standard deviation of a read's qualities, as a share of their mean. */
      spread: z.number().min(0).max(2),
      /** For reads up to each length, quantiles of the error rate that their qualities claim. */
      byLength: z.array(z.object({ longest: z.number(), errors: z.array(RATE.positive()).min(1) })).min(1),
    })
    .optional(),
  /** For each column of the reads' alignments. */
  errors: z.object({ mismatch: RATE, insertion: RATE, deletion: RATE }).optional(),
});

/** What a real run's reads were like. */
export type Profile = z.infer<typeof PROFILE>;
export type QualityBins = NonNullable<Profile['qualities']>['byLength'];

export function readProfile(path: string): Promise<Profile> {
  return readJsonFile(path, PROFILE, 'a profile from porekeeper simulate profile');
}

/** What the qualities claim over all bases of reads drawn from these lengths and bins. */
export function claimedError(lengths: number[], bins: QualityBins): number {
  const evenly = (quantiles: number[]): number[] =>
    Array.from({ length: 1000 }, (_, at) => quantileOfSorted(quantiles, (at + 0.5) / 1000));
  const means = bins.map(({ errors }) => mean(evenly(errors)));
  const drawn = evenly(lengths);
  return (
    mean(drawn.map((length) => length * means.at(bins.findIndex(({ longest }) => length <= longest))!)) / mean(drawn)
  );
}
