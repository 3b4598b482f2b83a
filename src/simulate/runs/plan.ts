import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError } from '../../errors.js';
import type { Sample } from '../sample.js';

export const DEFAULT_READS = 1000;
const PER_RUN = ['out', 'truth', 'summary', 'plot', 'outMdf'] as const;
const PER_SAMPLE = ['outVcf', 'outReference'] as const;
export type Paths = Partial<Record<(typeof PER_RUN)[number] | (typeof PER_SAMPLE)[number], string>>;

/** How much to make, and where it goes. These take the place of what the sample says. */
export interface RunSettings extends Paths {
  reads?: number;
  depth?: number[];
  replicates?: number;
  seed: number;
}

function isPlainFile(path?: string): path is string {
  if (path === undefined || path === '-' || /^\/(dev|proc)\//.test(path)) return false;
  try {
    return statSync(path).isFile();
  } catch {
    return true;
  }
}

export interface RunPlan {
  seed: number;
  /** Its place among the runs, which gives it random numbers of its own. */
  index: number;
  count?: number;
  depth?: number;
  replicate: number;
  paths: Paths;
}

/** Where there are several runs, their files are told apart before the suffix: reads.30x.2.fastq.gz. */
export function planRuns({ reads: settings, isEndless }: Sample, given: RunSettings): RunPlan[] {
  const depths = [...new Set(given.reads === undefined ? (given.depth ?? settings.depth ?? [undefined]) : [undefined])];
  const replicates = given.replicates ?? settings.replicates ?? 1;
  const plans = depths.flatMap((depth) =>
    Array.from({ length: replicates }, (_, index) => {
      const label = (depths.length > 1 ? `.${depth}x` : '') + (replicates > 1 ? `.${index + 1}` : '');
      if (label !== '' && !isPlainFile(given.out))
        throw new UsageError('Several depths or replicates need files. Give --out.');
      const paths: Paths = Object.fromEntries(
        PER_RUN.map((key) => [key, given[key]?.replace(/(\.\w+)?(\.gz)?$/i, `${label}$&`)]),
      );
      if (isPlainFile(paths.out)) paths.summary ??= `${paths.out}.summary.json`;
      paths.out ??= '-';
      const count =
        depth === undefined ? (given.reads ?? settings.count ?? (isEndless ? DEFAULT_READS : undefined)) : undefined;
      return { count, depth, replicate: index + 1, paths };
    }),
  );
  for (const key of PER_SAMPLE) plans[0].paths[key] = given[key];
  const seen = new Set<string>();
  for (const path of plans.flatMap(({ paths }) => Object.values(paths))) {
    if (path !== undefined && path !== '/dev/null' && seen.size === seen.add(resolve(path)).size) {
      throw new UsageError(
        `Two outputs would go to ${path === '-' ? 'standard output' : path}. Give each its own name.`,
      );
    }
  }
  return plans.map((plan, index) => ({ ...plan, seed: given.seed, index }));
}
