import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { crc32 } from 'node:zlib';
import { UsageError } from '../../errors.js';
import type { Sample } from '../sample.js';

export const DEFAULT_READS = 1000;
const PER_RUN = ['out', 'out2', 'truth', 'bam', 'summary', 'plot', 'outMdf', 'outRejected'] as const;
const PER_SAMPLE = ['outVcf', 'outReference'] as const;
export type Paths = Partial<Record<(typeof PER_RUN)[number] | (typeof PER_SAMPLE)[number], string>>;

/** How much to make, and where it goes. These take the place of what the sample says. */
export interface RunSettings extends Paths {
  reads?: number;
  depth?: number[];
  replicates?: number;
  seed: number;
  contaminantFiles?: boolean;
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
  /** The number of the run's own stream of random numbers. */
  stream: number;
  count?: number;
  depth?: number;
  replicate: number;
  paths: Paths;
  /** The further outputs of each contaminant's reads. */
  contaminantPaths: [name: string, paths: Paths][];
}

/** A name goes before the suffix, without the characters that a file's name cannot hold. */
function labelled(paths: Paths, keys: readonly (keyof Paths)[], labels: (string | false | undefined)[]): Paths {
  const label = labels.map((text) => (text ? `.${text.replace(/[/\\<>"|?*]/g, '_')}` : '')).join('');
  if (label !== '' && !isPlainFile(paths.out)) throw new UsageError('Several sets of reads need files. Give --out.');
  return Object.fromEntries(keys.map((key) => [key, paths[key]?.replace(/(\.\w+)?(\.b?gz)?$/i, (end) => label + end)]));
}

/**
 * Where there are several runs, their files are told apart before the suffix: reads.30x.2.fastq.gz.
 * @param assembly The sample's name, where each assembly has a sample of its own.
 */
export function planRuns(sample: Sample, given: RunSettings, assembly?: string): RunPlan[] {
  const { reads: settings, isEndless } = sample;
  const depths = [...new Set(given.reads === undefined ? (given.depth ?? settings.depth ?? [undefined]) : [undefined])];
  const replicates = given.replicates ?? settings.replicates ?? 1;
  const contaminants = given.contaminantFiles ? sample.contaminants : [];
  if (given.contaminantFiles && contaminants.length === 0)
    throw new UsageError('--contaminant-files needs a table of contaminants. Give --contaminants.');
  const plans = depths.flatMap((depth) =>
    Array.from({ length: replicates }, (_, index) => {
      const labels = [assembly, depths.length > 1 && `${depth}x`, replicates > 1 && `${index + 1}`];
      const paths = labelled(given, PER_RUN, labels);
      if (isPlainFile(paths.out)) paths.summary ??= `${paths.out}.summary.json`;
      paths.out ??= '-';
      const contaminantPaths = contaminants.map((name): [string, Paths] => [
        name,
        labelled(paths, ['out', 'out2'], ['contaminant', name]),
      ]);
      const count =
        depth === undefined ? (given.reads ?? settings.count ?? (isEndless ? DEFAULT_READS : undefined)) : undefined;
      return { count, depth, replicate: index + 1, paths, contaminantPaths };
    }),
  );
  Object.assign(plans[0].paths, labelled(given, PER_SAMPLE, [assembly]));
  const seen = new Set<string>();
  const sets = plans.flatMap(({ paths, contaminantPaths }) => [paths, ...contaminantPaths.map(([, own]) => own)]);
  for (const path of sets.flatMap((paths) => Object.values(paths))) {
    if (path !== undefined && path !== '/dev/null' && seen.size === seen.add(resolve(path)).size) {
      throw new UsageError(
        `Two outputs would go to ${path === '-' ? 'standard output' : path}. Give each its own name.`,
      );
    }
  }
  // By its name, an assembly's reads stay the same when others join its folder.
  return plans.map((plan, index) => ({ ...plan, seed: given.seed, stream: crc32(assembly ?? '') + index }));
}
